"""A rig with three modes, of which the quietest goes unstable, through the daemon and `replay`."""

import json
import re

import numpy as np
import pytest
from scipy.io import wavfile

from support.daemon import PIPE, RATE, column, eventually, rig
from support.offline import summary, table
from support.programs import azitwin, settings
from support.view import View

FREQUENCIES, ORDERS = [250, 1090, 1800], [0, 1, 2]
ANGLES = {"rig.angles": "0,50,130,200"}
LOUDER = ("--mode", "250/0/-40/200", "--mode", "1090/1/-25/150", *settings(ANGLES))
STEADY = (8, *LOUDER, "--mode", "1800/2/-30/60")
ONSET = (9, *LOUDER, "--mode", "1800/2/-30:20/60", "--ramp", "4,7")
FIELDS = ("mode", "frequency", "order", "amplitude", "growth_rate", "growth_rate_sd", "stability",
          "extrapolated", "time_left")


def written(folder, samples):
    wavfile.write(folder / "rig.wav", RATE, samples)
    return folder / "rig.wav"


def assert_the_three(modes):
    assert column(modes, "frequency") == pytest.approx(FREQUENCIES, rel=0.02)
    assert [mode["order"] for mode in modes] == ORDERS


def test_replay_gives_the_modes_and_the_alarms_that_the_daemon_gave(daemon, tmp_path):
    """Without a network, since the two begin its training at different frames."""
    samples, values = rig(*ONSET), {**ANGLES, "bias.network": "off", "alarm.amplitude": 600}
    found = summary(written(tmp_path, samples), *settings(values), "--modes", tmp_path / "m.csv",
                    "--out", tmp_path / "rows.csv")
    live = daemon({**PIPE, **values})
    subscription = live.subscribe("modes", "event")
    live.feed(samples)
    live.finish()
    seen = subscription.to_end()

    sent = [{**message, **mode} for message in seen["modes"] for mode in message["modes"]]
    rows = table(tmp_path / "m.csv")
    for name in ("time", *FIELDS, "rig_stability"):
        np.testing.assert_array_equal(rows[name], column(sent, name), name)
    assert found["modes"] == seen["modes"][-1]["modes"]

    def alarms(events):
        return [(event["time"], event["name"], event["value"], event["text"])
                for event in events if event["kind"] == "alarm" and event["name"] != "fault"]
    assert alarms(found["events"]) == alarms(seen["event"])
    assert {name for _, name, _, _ in alarms(found["events"])} >= {"growth_rate", "amplitude"}

    assert_the_three(found["modes"])
    assert [mode["stability"] for mode in found["modes"]] == [-1, -1, 1]
    assert re.match(r"Unstable .* at 1[78]\d\d\.\d Hz, the least stable of 3", found["verdict"])
    assert found["mean"]["frequency"] == pytest.approx(1800, abs=5), "of one mode alone"
    crossing = 4 + 3 * 30 / 50
    assert crossing < found["first_unstable"] < crossing + 1.5
    leading = table(tmp_path / "rows.csv")
    assert (leading["order"][-1], leading["rig_stability"][-1]) == (2, 1)


def test_every_view_lists_them_and_silence_withdraws_every_verdict(daemon):
    live = daemon({**PIPE, **ANGLES})
    published = live.subscribe("modes")
    chunks = iter(rig(*STEADY).reshape(-1, RATE // 10, 4))
    with View(*live.arguments) as view:
        def scrape():
            live.digest(next(chunks))
            text = view.request("/metrics")[1].decode()
            return len(re.findall(r"^azitwin_mode_stability\S+ -1$", text, re.M)) == 3 and text
        text = eventually(scrape, "three stable modes")
    frequencies = re.findall(r'^azitwin_mode_frequency_hertz{mode="\d+"} (\S+)', text, re.M)
    assert list(map(float, frequencies)) == pytest.approx(FREQUENCIES, rel=0.02)

    status = live.wait(lambda status: status["input"] == "silent")
    published.until(lambda message: message["rig_stability"] == -1)
    last = published.until(lambda message: message["time"] > status["time"] - 0.01
                           and message["modes"][0]["state"] == "gap")
    for message in status, last:
        assert (message["rig_stability"], message["rig_verdict"]) == (0, "not_known")
        assert [(mode["stability"], mode["verdict"]) for mode in message["modes"]] == [
            (0, "not_known")] * 3


@pytest.mark.asan
def test_a_restart_resumes_every_mode(daemon):
    live = daemon({**PIPE, **ANGLES})
    before = live.digest(rig(*STEADY))
    assert_the_three(before["modes"])
    live.finish()

    # A fresh twin has found nothing this early.
    assert live.start().status()["resumed"]
    after = live.digest(rig(*STEADY)[:RATE // 5])
    assert_the_three(after["modes"])
    assert column(after["modes"], "mode").tolist() == column(before["modes"], "mode").tolist()
    assert after["network"] == before["network"]
    live.finish()

    live.values["rig.frequency"] = 1800
    assert live.start().status()["resumed"], "the named mode need not have been the leading one"
    assert live.digest(rig(*STEADY)[:RATE // 5])["order"] == 2
    live.digest(rig(*STEADY)[RATE // 5:2 * RATE])
    assert live.ask("forecast 0.5")["median"][-1] == pytest.approx(60, rel=0.4)


def test_a_mode_can_be_ignored_while_the_daemon_runs(daemon):
    live = daemon({**PIPE, **ANGLES})
    samples = rig(*STEADY)
    assert_the_three(live.digest(samples[:5 * RATE])["modes"])
    assert "cannot hold" in live.ask("set rig.ignore 1900-1700", ok=False)["error"]
    live.ask("set rig.ignore 1700-1900")
    assert [mode["order"] for mode in live.digest(samples[5 * RATE:])["modes"]] == ORDERS[:2]


def test_info_and_the_report_name_the_modes_that_replay_finds(tmp_path):
    path = written(tmp_path, rig(*STEADY))
    assert_the_three(json.loads(azitwin("info", path, *settings(ANGLES), "--json").stdout)["modes"])
    found = summary(path, *settings(ANGLES), "--report", tmp_path / "rig.html")
    assert_the_three(found["modes"])
    assert found["rig_verdict"] == "stable" and found["first_unstable"] is None
    page = (tmp_path / "rig.html").read_text()
    for mode in found["modes"]:
        assert f"<td>{mode['frequency']:.1f}<td>{mode['order']}" in page
        assert f">{mode['mode']}: {mode['frequency']:.0f} Hz" in page
