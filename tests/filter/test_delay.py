"""input.delay, on recordings that NumPy has skewed as a multiplexed DAQ would."""

import json

import numpy as np
import pytest
from scipy.io import wavfile

from support.daemon import PIPE, RATE, column
from support.offline import samples, simulate, summary, table
from support.programs import azitwin, settings

STEP = 25e-6  # s from one channel to the next
DECLARED = {"input.delay": STEP}


def skewed(path, step=STEP):
    """Channel m holds p(t + m step). The ends, which the shift wraps round, are cut from both."""
    frames = samples(path)
    turns = np.outer(np.fft.rfftfreq(len(frames), 1 / RATE), step * np.arange(frames.shape[1]))
    late = np.fft.irfft(np.fft.rfft(frames, axis=0) * np.exp(2j * np.pi * turns), len(frames), 0)
    wavfile.write(path, RATE, frames[512:-512].astype("f4"))
    wavfile.write(path.with_name("skewed.wav"), RATE, late[512:-512].astype("f4"))
    return path.with_name("skewed.wav")


def nature(path, values):
    """In degrees, every 10 ms of the last two seconds."""
    azitwin("replay", path, "--out", path.with_suffix(".csv"), *settings(values))
    rows = table(path.with_suffix(".csv"))
    return np.degrees(np.interp(np.arange(1.9, 3.9, 0.01), rows["time"], rows["nature"]))


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.mark.parametrize("seed, phi, values", [
    (1, 0.5375, {}), (2, 0.4875, {}),
    (3, 0.5625, {"rig.order": 1, "rig.frequency": 1090, "rig.ignore": 1400})])
def test_a_declared_skew_moves_the_nature_angle_by_under_a_degree(tmp_path, seed, phi, values):
    plain = simulate(tmp_path / "plain.wav", "--seconds", 4, "--seed", seed, "--phi", phi)
    late = skewed(plain)
    truth = nature(plain, values)
    assert rms(nature(late, {**values, **DECLARED}) - truth) < 1
    assert rms(nature(late, values) - truth) > 2


def test_it_holds_live_and_for_a_list_of_chosen_channels(daemon, tmp_path):
    plain = simulate(tmp_path / "plain.wav", "--seconds", 4, "--seed", 4)
    shuffled = {"input.channels": "4,1,3,2", "rig.angles": "240,0,120,60"}
    live = daemon({**PIPE, **shuffled, "input.delay": "75e-6, 0, 50e-6, 25e-6"})
    subscription = live.subscribe("parameters")
    late = skewed(plain)
    live.feed(samples(late))
    live.finish()
    rows = subscription.to_end()["parameters"]
    times, truth = np.arange(1.9, 3.9, 0.01), nature(plain, shuffled)
    rows = [row for row in rows if times[0] < row["time"] < times[-1]]
    assert rms(np.degrees(column(rows, "nature"))
               - np.interp(column(rows, "time"), times, truth)) < 1
    assert rms(nature(late, {**shuffled, **DECLARED}) - truth) < 1


@pytest.mark.parametrize("command", ["replay", "identify"])
def test_every_mode_keeps_its_order(tmp_path, command):
    """At 2900 Hz the last of eight channels is half a cycle late."""
    ring = {"rig.angles": "0,40,85,130,175,220,265,310"}
    plain = simulate(tmp_path / "plain.wav", "--seconds", 6, *settings(ring), "--mode", "700/0/-20",
                     "--mode", "1600/1/-25", "--mode", "2900/2/-30")
    late = skewed(plain)

    def orders(values):
        words = (late, *settings({**ring, **values}))
        found = (summary(*words) if command == "replay" else
                 json.loads(azitwin("identify", *words, "--json").stdout)["recordings"][0])
        return {round(mode["frequency"], -2): mode["order"] for mode in found["modes"]}

    truth = {700: 0, 1600: 1, 2900: 2}
    assert truth.items() <= orders(DECLARED).items()
    assert not truth.items() <= orders({}).items()


def test_delays_that_cannot_be_honoured_are_refused(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 0.1)
    for value, words in [("0,1e-5", "2 values for 4 microphones"), ("25", "0.01 (s)")]:
        assert words in azitwin("replay", path, "--set", f"input.delay={value}", status=2).stderr
    paper = settings({**DECLARED, "twin.profile": "paper"})
    assert "cannot undo input.delay" in azitwin("replay", path, *paper, status=2).stderr
