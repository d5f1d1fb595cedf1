"""Faults of the source, the clock and the threads."""

import math
import signal
import time

import numpy as np
import pytest

from support.daemon import RATE, assert_none_missing, column, frozen, rig
from support.programs import BUILD, SANITIZED
from support.virtual import Card, now

PROBE = BUILD / "tests/daemon/probe.so"
TOPICS = ("pressure", "parameters", "event", "waveform")
LOOP = 20  # s of signal that the card plays over and over
needs_probe = pytest.mark.skipif(SANITIZED, reason="the sanitizer wraps the same functions")


def known_card(folder, **keys):
    """Its noise makes every frame unique, so that a sample tells the card's own count."""
    (folder / "signal").write_bytes(rig(LOOP).tobytes())
    return Card(folder, file=folder / "signal", raw="on", format="f32le", loop="on", **keys)


def card_lead(waveform):
    """Seconds by which the card's count of a frame exceeds the daemon's."""
    frame = abs(rig(LOOP) - np.float32(waveform["raw"])[:, -1]).sum(axis=1).argmin()
    return frame / RATE - waveform["time"]


def assert_recovered(live, subscription, cause):
    """Reads past the next gap, and returns its length in seconds."""
    gap = subscription.event("gap", cause)
    locked = subscription.event("state", "tracking")
    assert cause == "absent" or locked["time"] - gap["time"] < 0.3
    subscription.until(lambda message: message["stability"] == 1, "parameters")

    def adds_up(status):
        gaps = [event["value"] for event in subscription.seen["event"] if event["kind"] == "gap"]
        return (status["gaps"], status["frames_lost"]) == (len(gaps), sum(gaps))

    subscription.until(adds_up, "status")

    # A gap that was miscounted would move the daemon's count against the card's.
    lead = card_lead(subscription.until(lambda later: later["time"] > locked["time"], "waveform"))
    assert abs(math.remainder(lead - subscription.lead, LOOP)) < 0.05
    return gap["value"] / RATE


def follow(live):
    subscription = live.subscribe(*TOPICS)
    subscription.until(lambda message: message["stability"] == 1, "parameters")
    subscription.lead = card_lead(subscription.until(lambda message: True, "waveform"))
    return subscription


@pytest.mark.asan
@pytest.mark.tsan
def test_faults_of_the_device_are_counted_gaps(daemon, tmp_path):
    live = daemon(card=known_card(tmp_path))
    subscription = follow(live)
    live.card.overrun()
    assert assert_recovered(live, subscription, "overrun") > 0.19
    live.card.suspend()
    assert assert_recovered(live, subscription, "suspend") > 0.19

    live.card.unplug()
    away = subscription.event("input", "absent")
    forecast = subscription.until(lambda later: later["time"] > away["time"] + 0.3, "parameters")
    status = live.status()
    assert forecast["stability"] == 0 and forecast["amplitude"] > 0
    assert (status["input"], status["state"], status["stability"]) == ("absent", "gap", 0)
    live.card.plug()
    assert assert_recovered(live, subscription, "unplugged") > 0.3

    pressure = subscription.seen["pressure"]
    assert_none_missing(pressure)
    assert 0 < np.diff(column(pressure, "time")).min()
    assert np.isfinite(column(pressure, "p")).all()


def test_a_device_that_is_absent_at_the_start_is_waited_for(daemon, tmp_path):
    epoch, wall_epoch = now(), time.time()
    card = known_card(tmp_path, epoch=epoch)
    card.unplug()
    live = daemon(card=card)
    status = live.wait(lambda status: status["frames_lost"] > RATE / 4)
    assert (status["input"], status["format"], status["stability"]) == ("absent", None, 0)
    subscription = live.subscribe(*TOPICS)
    subscription.lead = status["timestamp"] - status["time"] - wall_epoch
    card.plug()
    assert assert_recovered(live, subscription, "absent") > 0.25


def test_a_process_that_was_stopped_accounts_for_the_time(daemon, tmp_path):
    live = daemon(card=known_card(tmp_path))
    subscription = follow(live)
    live.process.send_signal(signal.SIGSTOP)
    time.sleep(2)
    live.process.send_signal(signal.SIGCONT)
    assert assert_recovered(live, subscription, "overrun") > 1.9
    assert_none_missing(subscription.seen["pressure"])
    assert np.diff(column(subscription.seen["pressure"], "time")).min() > 0
    assert "stopped working" not in live.log


@needs_probe
def test_a_step_of_the_wall_clock_moves_only_the_timestamps(daemon, tmp_path):
    live = daemon({"rig.frequency": 1090}, env={"LD_PRELOAD": PROBE, "PROBE_STEP": tmp_path / "on"})
    subscription = live.subscribe("pressure")
    first = subscription.until(lambda message: True)
    (tmp_path / "on").touch()
    stepped = subscription.until(lambda message: message["timestamp"] < first["timestamp"])
    last = subscription.until(lambda message: message["time"] > stepped["time"] + 1)
    assert (last["timestamp"] - first["timestamp"] - (last["time"] - first["time"])
            == pytest.approx(-3600, abs=0.05))
    steps = np.diff(column(subscription.seen["pressure"], "time"))
    assert steps.min() > 0 and live.tracking()["gaps"] == 0


def test_a_twin_that_is_too_slow_drops_frames_and_stays_current(daemon, tmp_path):
    # 100,000 analyses a second of 4,096 members would take several processors.
    signal_file = tmp_path / "signal"
    signal_file.write_bytes(rig(2).tobytes())
    card = Card(tmp_path, file=signal_file, raw="on", format="f32le", loop="on", rate=400000)
    live = daemon({"twin.members": 4096, "twin.decimation": 4, "input.rate": 400000,
                   "rig.frequency": 8500, "bias.network": "off", "scheduling.priority": 0},
                  card=card, env={"AZITWIN_ISA": "baseline"})
    status = live.wait(lambda status: status["gaps"] >= 3)
    # Each gap skips the whole backlog of at least 0.25 s. A full ring would drop a batch or two.
    assert status["drops"] / status["gaps"] > 0.2 * 400000
    assert status["drops"] > status["frames_processed"] > 0
    assert status["frames"] == status["frames_processed"] + status["frames_lost"]
    assert live.has_logged("cannot keep up")


def test_a_full_ring_drops_frames_and_a_request_that_timed_out_is_void(daemon, tmp_path):
    live = daemon(card=known_card(tmp_path))
    subscription = follow(live)
    with frozen(live.threads()["compute"]):
        assert "not answering" in live.ask("assimilation off", ok=False)["error"]
        time.sleep(0.5)
    assert assert_recovered(live, subscription, "dropped") > 0.3
    status = live.status()
    assert status["drops"] == status["frames_lost"] and status["assimilating"]


def made_by(calls, thread):
    return {line.split()[1] for line in calls.read_text().splitlines() if line.startswith(thread)}


@needs_probe
@pytest.mark.parametrize("profile", ["continuous", "paper"])
def test_the_real_time_threads_allocate_nothing(daemon, tmp_path, profile):
    calls = tmp_path / "calls"
    live = daemon({"twin.profile": profile, "alarm.amplitude": 100, "rig.frequency": 1090},
                  env={"LD_PRELOAD": PROBE, "PROBE_LOG": calls})
    live.wait(lambda status: status["frames"])
    calls.touch()
    live.subscribe("waveform", "spectrum")
    live.ask("record start")
    live.wait(lambda status: status["adoptions"] and status["alarms"]["amplitude"])
    for words in ("assimilation off", "forecast 0.1", "assimilation on", "set twin.gamma 2",
                  "snapshot", "retrain", "record stop"):
        live.ask(words)
    live.process.send_signal(signal.SIGHUP)
    live.card.overrun()
    live.wait(lambda status: status["gaps"] and status["state"] == "tracking")
    live.ask("reset")
    live.card.suspend()
    live.wait(lambda status: status["gaps"] > 1 and status["state"] != "gap")

    assert made_by(calls, "acquisition") <= {"lock"}  # libasound's, of this thread's own device
    # libasound allocates to open a device again, but the twin must not.
    live.card.unplug()
    live.wait(lambda status: status["input"] == "absent")
    live.card.plug()
    live.wait(lambda status: status["input"] == "running")
    assert made_by(calls, "compute") == set()
    assert made_by(calls, "delivery") >= {"allocate", "lock"}  # so the probe does see such calls


@needs_probe
def test_nor_do_they_as_modes_come_and_go(daemon, tmp_path):
    """More modes than trackers, then others, one of which goes unstable, and all over again."""
    crowd = [f"--mode={300 + 290 * index}/{index % 3}/-{20 + 3 * index}" for index in range(10)]
    later = ["--mode=450/1/-25", "--mode=1600/0/-30:20/40", "--step=4", "--machinery=2200/20/2"]
    rate = "--set=input.rate=16000"
    (tmp_path / "signal").write_bytes(rig(5, rate, *crowd).tobytes()
                                      + rig(25, rate, *later).tobytes())
    card = Card(tmp_path, file=tmp_path / "signal", raw="on", format="f32le", loop="on",
                rate=16000, speed=6)
    calls = tmp_path / "calls"
    live = daemon({"input.rate": 16000}, card, env={"LD_PRELOAD": PROBE, "PROBE_LOG": calls})
    live.wait(lambda status: status["frames"])
    calls.touch()
    messages = live.subscribe("modes", "event")
    messages.until(lambda message: len(message["modes"]) == 8)
    messages.until(lambda message: message["rig_stability"] == 1)
    messages.until(lambda message: len(message["modes"]) <= 3)
    assert {"found", "gone"} <= {event["name"] for event in messages.seen["event"]}
    assert made_by(calls, "acquisition") <= {"lock"} and made_by(calls, "compute") == set()
    assert "allocate" in made_by(calls, "delivery")
