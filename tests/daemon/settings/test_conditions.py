"""input.conditions, from a file and from a pipe to every place that shows them."""

import csv
import html
import json

import numpy as np
import pandas
import pytest
from scipy.io import wavfile

from support.browser import Page, chromium
from support.daemon import PIPE, RATE, rig
from support.history import file_of, rows
from support.programs import azitwin, settings
from support.view import View

SECONDS, BLOCK = 4, RATE // 20
NAME = "+x'); DROP TABLE rig; --\"<img src>\\Φ"  # a formula, SQL, markup and JSON's escapes
CONDITIONS = {"input.conditions": f"phi=2, {NAME} = 6 * -100 + 273", "bias.network": "off"}


@pytest.fixture(scope="module")
def frames():
    """Microphones in channels 1, 3, 4 and 5, a noisy ramp in 2, and a step in 6."""
    microphones = rig(SECONDS)
    time = np.arange(len(microphones)) / RATE
    phi = 0.5 + 0.01 * time + 0.01 * np.random.default_rng(1).normal(size=len(time))
    phi[1000] = np.nan
    return np.column_stack([microphones[:, 0], phi, microphones[:, 1:], time >= 2]).astype("f4")


@pytest.fixture
def recording(frames, tmp_path):
    wavfile.write(tmp_path / "run.wav", RATE, frames)
    return tmp_path / "run.wav"


def block_means(frames):
    means = np.nanmean(frames.astype(float).reshape(-1, BLOCK, 6), axis=1)
    return {"phi": means[:, 1], NAME: 273 - 100 * means[:, 5]}


@pytest.mark.asan
def test_replay_adds_their_means_and_changes_nothing_else(frames, recording, tmp_path):
    azitwin("replay", recording, *settings(CONDITIONS), "-o", tmp_path / "with.csv",
            "--modes", tmp_path / "modes.csv", "--report", tmp_path / "report.html")
    azitwin("replay", recording, *settings({"input.channels": "1,3-5", "bias.network": "off"}),
            "-o", tmp_path / "without.csv")
    table, plain = (pandas.read_csv(tmp_path / name) for name in ("with.csv", "without.csv"))
    assert list(table.columns) == [*plain.columns, "phi", "'" + NAME]
    pandas.testing.assert_frame_equal(table[plain.columns], plain)
    # A mode's row is written at the end of a block, and dated by the analysis before that.
    for table, ahead in (table, 1), (pandas.read_csv(tmp_path / "modes.csv"), BLOCK):
        table = table[table.time > 0.05]
        last_whole = (np.round(table.time * RATE).astype(int) + ahead) // BLOCK - 1
        for column, means in zip(table.columns[-2:], block_means(frames).values()):
            np.testing.assert_allclose(table[column], means[last_whole], rtol=1e-6)

    report = (tmp_path / "report.html").read_text()
    assert "Stability maps" in report and NAME in html.unescape(report) and "<img" not in report


def test_a_channel_may_be_given_by_its_name_in_the_file(frames, tmp_path):
    table = pandas.DataFrame(frames[:RATE // 2], columns=["a", "Dev1/ai-5", "b", "c", "d", "T"])
    table.fillna(0.5).to_csv(tmp_path / "run.csv", index=False)
    given = {"input.rate": RATE, "input.conditions": "phi=Dev1/ai-5*2-1, inlet=6+20"}
    azitwin("replay", tmp_path / "run.csv", *settings(given), "-o", tmp_path / "rows.csv")
    last = pandas.read_csv(tmp_path / "rows.csv").iloc[-1]
    assert (last.phi, last.inlet) == pytest.approx((0.009, 20), abs=0.002) and "p5" not in last


@pytest.mark.asan
@pytest.mark.parametrize("conditions, words", [
    ("phi", "NAME=CHANNEL"), ("=5", "NAME=CHANNEL"), ("phi=", "NAME=CHANNEL"),
    ("phi=5*0", "not 0"), ("phi=5*2+", "NAME=CHANNEL"), ("phi=5*nan", "NAME=CHANNEL"),
    ("phi=0", "from 1 to 6"), ("phi=7", "from 1 to 6"), ("phi=flow", "from 1 to 6"),
    ("a=5, a=6", "'a' twice"), ("a=5, b=5", "channel 5 twice"), ("frequency=5", "a result"),
    ("p12=5", "a result"), ("x" * 64 + "=5", "under 64 bytes"), ("a=1", "in both")])
def test_a_mistake_is_named(recording, conditions, words):
    given = {"input.conditions": conditions, "input.channels": "1-4"}
    assert words in azitwin("replay", recording, *settings(given), status=2).stderr


def test_they_travel_from_the_daemon_to_every_display_as_text(daemon, frames, tmp_path):
    live = daemon({**PIPE, **CONDITIONS, "record.always": "on", "snapshot.on_alarm": "off"})
    subscription = live.subscribe("parameters", "modes")
    with View(*live.arguments) as view, chromium(tmp_path) as browser, Page(browser) as page:
        page.goto(view.origin)
        status = live.digest(frames)
        assert [sensor["channel"] for sensor in status["sensors"]] == [1, 3, 4, 5]
        assert live.status()["conditions"][NAME] == 173
        page.shows("#conditions", f"{NAME} ")
        assert page.evaluate("document.images.length") == 0
        live.finish()

        page.click("a[href='history.html']")
        page.shows("#summary-verdict", "UNSTABLE")
        labels = page.evaluate(
            "[...document.querySelectorAll('#maps canvas')].map((map) => map.ariaLabel)")
        assert labels == [f"{quantity} against {name}" for name in sorted([NAME, "phi"])
                          for quantity in ("Growth rate", "Amplitude")]
        assert page.evaluate("document.images.length") == 0 and page.seen()["errors"] == []

    seen, means = subscription.to_end(), block_means(frames)
    for topic in "parameters", "modes":
        for name in means:
            published = {round(message["time"] * RATE) // BLOCK: message["conditions"][name]
                         for message in seen[topic]}
            np.testing.assert_allclose(list(published.values()), means[name], rtol=1e-6)
    assert rows(file_of(live), "SELECT min(value_min) AS low, max(value_max) AS high FROM "
                               "conditions WHERE name = ?", NAME) == [{"low": 173, "high": 273}]

    summary = azitwin("history", file_of(live), "--json", "-o", tmp_path / "history.csv",
                      "--report", tmp_path / "history.html").stdout
    assert {condition["name"] for condition in json.loads(summary)["conditions"]} == {"phi", NAME}
    report = (tmp_path / "history.html").read_text()
    assert "Stability maps" in report and NAME in html.unescape(report) and "<img" not in report
    [recorded] = live.recordings.glob("*.wav")
    azitwin("replay", recorded, "-o", tmp_path / "replay.csv")
    for name in "history.csv", "replay.csv":
        with open(tmp_path / name) as file:
            assert list(csv.DictReader(file))[-1]["'" + NAME] == "173"
