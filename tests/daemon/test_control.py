"""The control words, through pyzmq and through `azitwin ctl`."""

import json
import random
import signal

import numpy as np
import pytest

from support.daemon import PIPE, RATE, assert_none_missing, column, rig, strict_json
from support.programs import azitwin

STABLE = ("--phi", "0.4875")


def test_it_runs_free_with_assimilation_off_and_locks_again(daemon):
    samples = rig(8)
    live, steady = (daemon({**PIPE, "bias.network": "off"}) for _ in range(2))
    seen, judge = live.subscribe("pressure", "event"), steady.subscribe("pressure")
    live.digest(samples[:3 * RATE])
    reply = live.ask("assimilation off")
    assert reply["assimilating"] is False and reply["time"] == pytest.approx(3, abs=1e-4)
    before = live.status()
    assert (before["assimilating"], before["state"], before["stability"]) == (False, "free", 0)
    live.digest(samples[3 * RATE:7 * RATE])
    assert live.status()["analyses"] == before["analyses"]
    assert live.ask("assimilation on")["assimilating"] and live.status()["assimilating"]
    live.feed(samples[7 * RATE:])
    steady.feed(samples)
    live.finish()
    steady.finish()

    pressure, reference = seen.to_end()["pressure"], judge.to_end()["pressure"]
    assert_none_missing(pressure)
    times, p = column(pressure, "time"), column(pressure, "p")
    assert np.isfinite(p).all() and np.diff(times).max() < 1e-3
    # A twin that never stopped is the judge, at the instants that the two share.
    shared, ours, theirs = np.intersect1d(times, column(reference, "time"), return_indices=True)
    wanted = column(reference, "p")[theirs]
    error = np.linalg.norm(p[ours] - wanted, axis=1) / np.linalg.norm(wanted, axis=1).mean()
    assert error[(shared > 5) & (shared < 7)].mean() > 0.3
    assert error[shared > 7.3].max() < 0.05
    states = [event for event in seen.seen["event"] if event["kind"] == "state"]
    assert states[-1]["name"] == "tracking" and 7 <= states[-1]["time"] < 7.3


@pytest.mark.asan
@pytest.mark.tsan
def test_reset_retrain_set_and_forecast(daemon):
    samples = rig(9)  # a later training takes 4 s of data
    live = daemon(PIPE)
    events = live.subscribe("event")
    assert "no resonance" in live.ask("forecast 1", ok=False)["error"]
    live.digest(samples[:4 * RATE])
    status = live.wait(lambda status: status["network"] == "active")

    outlook = live.ask("forecast 2")
    assert (outlook["ahead"][0], outlook["ahead"][-1]) == (0, 2) and outlook["unstable"] > 0.99
    assert outlook["low"][-1] < outlook["median"][-1] < outlook["high"][-1]
    assert outlook["median"][-1] == pytest.approx(status["amplitude"], rel=0.3)

    live.ask("retrain")
    live.digest(samples[4 * RATE:])
    live.wait(lambda now: now["trainings"] > status["trainings"])

    live.ask("reset")
    status = live.status()
    assert (status["state"], status["network"], status["growth_rate"]) == (
        "searching", "learning", None)
    live.ask("  SET  rig.frequency\t4400\n")
    live.digest(samples[:RATE])
    assert live.status()["frequency"] == pytest.approx(4400, abs=30)
    assert events.event("command", "set")["text"].endswith("4400")


MISTAKES = [
    ("set twin.members 40", "only at a restart"),
    ("set twin.gama 2", "twin.gamma"),
    ("set twin.gamma -1", "0 to 1000"),
    ("set rig.frequency 40000", "rig.frequency"),
    ("set twin.gamma", "set KEY VALUE"),
    ("assimilation maybe", "on|off"),
    ("forecast nan", "up to 60"),
    ("reset now", "usage is: reset"),
]


def test_ctl_explains_a_mistake(daemon):
    live = daemon(PIPE)
    for words, said in MISTAKES:
        done = azitwin("ctl", *live.arguments, *words.split(), status=2)
        assert said in done.stderr and json.loads(done.stdout)["ok"] is False


def test_ctl_exits_with_0_or_1(daemon):
    live = daemon({**PIPE, "bias.network": "off"})
    assert json.loads(azitwin("ctl", "assimilation", "off", *live.arguments).stdout)["ok"]
    assert live.status()["assimilating"] is False
    azitwin("ctl", *live.arguments, "set", "alarm.growth_rate", "-5")
    assert "bias.network=auto" in azitwin("ctl", *live.arguments, "retrain", status=1).stderr
    live.kill()
    assert "no daemon" in azitwin("ctl", *live.arguments, "status", status=1).stderr


def malformed(dice):
    words = [b"status", b"assimilation", b"set", b"record", b"forecast", b"snapshot", b"reset"]
    return dice.choice([
        lambda: [b"\xff" + dice.randbytes(dice.randrange(200))],
        lambda: [dice.choice(words) + b" " + dice.choice([b"%n%s", b"\"\\", b"1e999", b"on on"])],
        lambda: [b"set " + dice.choice([b"twin.gamma", b"alarm.delay", b".", "é".encode() * 99])
                 + b" " + dice.choice([b"nan", b"-1", b"1,2", b"\"", b"x" * 700])],
        lambda: [b"assimilation off" + dice.choice([b"\0", b"\x1b[2J", b"\xc2\x9b", b" " * 1024])],
        lambda: [b"assimilation off", b"again"],
        lambda: [dice.choice([b"", b" ", b'{"command": "status"}', "€".encode() * 300])],
    ])()


@pytest.mark.asan
def test_ten_thousand_malformed_requests_each_get_an_error(daemon):
    live = daemon({"bias.network": "off"})
    live.tracking()
    dice = random.Random(1)
    for request in [[b"x" * 2_000_000], *(malformed(dice) for _ in range(9999))]:
        live.control.send_multipart(request)
        reply = strict_json(live.control.recv())
        assert reply["ok"] is False and reply["error"] and reply["mistake"], request
    status = live.status()
    assert (status["state"], status["assimilating"], status["restarts"]) == ("tracking", True, 0)
    assert status["frames_lost"] == status["messages_dropped"] == 0


def rig_alarms(status):
    """Those that are raised, but for `fault`: a test's pipe is silent between two signals."""
    return [name for name, raised in status["alarms"].items() if raised and name != "fault"]


@pytest.mark.asan
@pytest.mark.tsan
def test_an_onset_raises_both_alarms_and_is_saved(daemon):
    live = daemon({**PIPE, "alarm.amplitude": 500, "alarm.horizon": 0, "snapshot.before": 1,
                   "snapshot.after": 0.5})
    events = live.subscribe("event")
    assert not rig_alarms(live.digest(rig(3, *STABLE)))
    status = live.digest(rig(2, "--phi", "0.5625"))
    assert status["alarms"]["growth_rate"] and status["alarms"]["amplitude"]
    assert status["summary"].startswith("ALARM")

    def next_alarm():  # but for a fault, since the pipe is silent between two signals
        return events.until(lambda event: event["kind"] == "alarm" and event["name"] != "fault")

    raised = {event["name"]: event for event in (next_alarm(), next_alarm())}
    assert set(raised) == {"growth_rate", "amplitude"}
    assert all(event["value"] == 1 and 3.1 <= event["time"] < 4 for event in raised.values())
    events.event("snapshot", "saved")
    assert list(live.recordings.glob("snapshot*.wav"))
    assert live.has_logged("error: alarm: the amplitude")

    live.ask("set alarm.on_growth off")
    assert not rig_alarms(live.digest(rig(3, *STABLE)))
    assert [next_alarm()["value"] for _ in range(2)] == [0, 0]


@pytest.mark.parametrize("words", ["set rig.frequency 400", "set rig.frequency 3000", "reset",
                                   "assimilation off", "reload"])
def test_no_command_clears_the_alarm_of_a_limit_cycle(daemon, words):
    samples = rig(8, "--mode=400/0/-30/200", "--mode=1090/1/20", "--flame-pressure=3000")
    live = daemon(PIPE)
    events = live.subscribe("event")
    if words == "reload":
        live.ask("set rig.frequency 1090")
    assert live.digest(samples[:4 * RATE])["alarms"]["growth_rate"]
    if words == "reload":
        live.process.send_signal(signal.SIGHUP)
        assert "rig.frequency" in events.event("service", "reloaded")["text"]
    else:
        live.ask(words)
    live.digest(samples[4 * RATE:])
    live.finish()
    assert [event["value"] for event in events.to_end()["event"]
            if event["name"] == "growth_rate"] == [1]


def test_dead_microphones_stay_dead_through_a_reset_and_a_restart(daemon):
    hiss = np.random.default_rng(1).normal(0, 0.5, (3, 3 * RATE, 4))
    live = daemon(PIPE)
    live.digest(rig(3, *STABLE))
    assert live.digest(hiss[0])["health"] == "blind"
    live.ask("reset")
    assert live.digest(hiss[1])["health"] == "blind"
    live.finish()
    assert live.start().digest(hiss[2])["health"] == "blind"
    assert live.digest(rig(3, *STABLE))["health"] == "proven"


def test_the_last_microphone_of_a_ring_is_blind_after_a_restart_too(daemon):
    samples = rig(8, *STABLE).copy()
    samples[3 * RATE:, 1:] = np.random.default_rng(1).normal(0, 0.5, (5 * RATE, 3))
    live = daemon(PIPE)
    assert live.digest(samples[:5 * RATE])["health"] == "blind"
    live.finish()
    status = live.start().digest(samples[5 * RATE:])
    assert (status["health"], status["rig_stability"]) == ("blind", 0)
