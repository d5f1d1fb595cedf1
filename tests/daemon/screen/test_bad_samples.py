"""The real daemon on streams that are spoilt while the rig is unstable, and on measured ones."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from support.daemon import PIPE, RATE, column, rig
from support.programs import CORPUS, needs_corpus, settings
from support.virtual import Card

FULL_SCALE = 10000  # Pa
INTEGERS = {**PIPE, "input.format": "s32le", "input.scale": FULL_SCALE, "bias.network": "off"}
SPOILT_AT = 2 * RATE  # frame


def integers(seconds=4):
    return np.rint(rig(seconds) * (2.0 ** 31 / FULL_SCALE)).astype("<i4")


def run(live, stream):
    subscription = live.subscribe("event", "parameters")
    live.feed(stream)
    live.finish()
    return subscription.to_end()


def named(seen, kind):
    return [(event["name"], event["value"]) for event in seen["event"] if event["kind"] == kind]


def is_a_final_level(levels):
    """Whether these are the channels' RMS over 40 ms near the end. Lost frames move that window."""
    windows = sliding_window_view(rig(4)[-RATE // 4:], RATE // 25, axis=0)[::64]
    return bool(np.isclose(levels, windows.std(axis=2), rtol=0.02).all(axis=1).any())


def assert_never_vouches(seen, name, remedy):
    """The growth alarm stays, the fault is raised and named, and every frame is accounted for."""
    assert column(seen["parameters"], "stability").min() == 0
    assert ("fault", 1) in named(seen, "alarm") and ("growth_rate", 0) not in named(seen, "alarm")
    assert any(remedy in event["text"] for event in seen["event"] if event["name"] == name)
    last = seen["status"][-1]
    assert last["frames_lost"] == sum(frames for _, frames in named(seen, "gap")) > 0
    assert last["frames"] == last["frames_lost"] + last["frames_processed"]


@pytest.mark.asan
@pytest.mark.parametrize("lost, name", [(1, "misaligned"), (2, "misaligned"), (3, "misaligned"),
                                        (4, "rotated")])
def test_a_stream_that_slips_is_a_fault_until_it_is_aligned_again(daemon, lost, name):
    stream = integers().tobytes()
    seen = run(daemon(INTEGERS), stream[:16 * SPOILT_AT] + stream[16 * SPOILT_AT + lost:])
    assert_never_vouches(seen, name, "If this lasts")
    last = seen["status"][-1]
    assert last["stability"] == 1 and last["alarms"]["growth_rate"] and not last["alarms"]["fault"]
    assert last["frames_lost"] < 0.5 * RATE
    assert {sensor["health"] for sensor in last["sensors"]} == {"ok"}
    levels = column(last["sensors"], "level")
    assert [is_a_final_level(np.roll(levels, turn)) for turn in range(4)] == [True] + 3 * [False]


@pytest.mark.parametrize("length", [256, 25600])
def test_a_source_that_repeats_its_buffer_is_a_fault(daemon, length):
    frames = integers()
    frames[SPOILT_AT:] = np.resize(frames[SPOILT_AT - length:SPOILT_AT], frames[SPOILT_AT:].shape)
    seen = run(daemon(INTEGERS), frames.tobytes())
    assert_never_vouches(seen, "looping", "driver")
    assert seen["status"][-1]["frames_lost"] > 1.97 * RATE


def test_a_banner_is_named_and_a_reset_accepts_what_follows(daemon):
    live = daemon(INTEGERS)
    live.feed(b"reader 2.1: 4 channels, ready..\n")  # two frames long
    live.feed(integers()[:RATE].tobytes())
    status = live.wait(lambda status: status["frames"] == RATE + 2)
    assert status["alarms"]["fault"] and "standard error" in status["summary"]
    live.ask("reset")
    live.wait(lambda status: status["input"] == "silent")
    live.feed(integers()[RATE:].tobytes())
    assert live.wait(lambda status: status["frames"] > 3 * RATE)["frames_processed"] > RATE


def test_a_card_whose_channels_rotate_is_a_fault(daemon, tmp_path):
    frames = rig(20).copy()
    frames[SPOILT_AT:] = np.roll(frames[SPOILT_AT:], 1, axis=1)
    frames.tofile(tmp_path / "signal")
    live = daemon(card=Card(tmp_path, file=tmp_path / "signal", raw="on", format="f32le"))
    status = live.wait(lambda status: status["time"] > 3)
    assert status["alarms"]["fault"] and status["stability"] == 0 and "rotated" in status["summary"]


def test_a_silent_pipe_and_a_lasting_gap_raise_the_fault_alarm(daemon):
    piped = daemon(PIPE)
    piped.digest(rig(2))
    assert piped.wait(lambda status: status["alarms"]["fault"])["alarms"]["growth_rate"]

    live = daemon()
    events = live.subscribe("event")
    live.card.unplug()
    assert events.event("alarm", "fault")["value"] == 1
    live.card.plug()
    assert events.event("alarm", "fault")["value"] == 0


def test_silent_inputs_are_named_without_a_frequency(daemon):
    summary = daemon(PIPE).digest(np.zeros((2 * RATE, 4)))["summary"]
    assert "too few microphones" in summary and "nan" not in summary


@needs_corpus
@pytest.mark.parametrize("path", sorted([*CORPUS.glob("rijke/*_*.txt"),
                                         *CORPUS.glob("turbulent/p*.txt")]), ids=lambda p: p.name)
def test_measured_signals_pass(daemon, path):
    samples = np.loadtxt(path)[:, 1:]
    live = daemon({**PIPE, "input.format": "s16le", "input.rate": 10000, "rig.order": 0,
                   "input.width": samples.shape[1], "bias.network": "off"})
    seen = run(live, np.rint(samples * (32767 / abs(samples).max())).astype("<i2").tobytes())
    assert seen["status"][-1]["frames_processed"] == len(samples)


@pytest.mark.parametrize("dead", [[0, 1, 2, 3], [0, 2, 4, 6], [4, 5, 6, 7], [1, 2, 5, 6]], ids=str)
def test_microphones_that_die_have_not_rotated(daemon, dead):
    values = {"rig.angles": "0,45,90,135,180,225,270,315", "input.rate": 16000}
    samples = rig(6, "--phi", 0.4875, *settings(values)).reshape(-1, 8).copy()
    samples[48000:, dead] = np.random.default_rng(1).normal(0, 0.5, (48000, 4))
    live = daemon({**PIPE, **values})
    status = live.digest(samples)
    assert [m for m in range(8) if status["sensors"][m]["health"] == "dead"] == dead
    assert (status["frames_lost"], status["state"]) == (0, "tracking")
