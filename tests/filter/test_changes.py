"""What an operator does to a rig: backs off, moves to another point, mutes an amplifier."""

import numpy as np
import pytest

from support import growth, modes
from support.accuracy import check
from support.modes import Modes, rig
from support.offline import table
from support.spoiled import Spoiled, events

LINEAR = ("--flame-pressure", 3000)
NU = 25.1  # 1/s, on the paper's rig at Φ = 0.5625


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_damping_is_right_soon_after_a_limit_cycle_ends(tmp_path, seed):
    check(growth.after_a_cycle(tmp_path, seed))


def test_a_mode_that_a_limit_cycle_had_damped_has_no_trend_afterwards(tmp_path):
    runs = [Modes(tmp_path, rig(tmp_path, 12, seed, ["800/1/35:-45/140", "615/1/-15/100"],
                                "--step", 8, *LINEAR)) for seed in range(1, 6)]
    assert not any(run.alarm("trend")[0] for run in runs)
    assert sum(np.mean(run.verdict(np.arange(9, 12, 0.1)) == -1) > 0.9 for run in runs) >= 4


@pytest.mark.parametrize("seed", [1, 2])
def test_a_step_to_less_damping_is_stable_once_it_has_stayed(tmp_path, seed):
    run = Modes(tmp_path, rig(tmp_path, 16, seed, ["700/1/-50:-12/40"], "--step", 8, *LINEAR))
    assert np.mean(run.verdict(np.arange(11, 16, 0.1)) == -1) > 0.9


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_mode_that_grows_from_under_the_roar_is_not_stable_when_loud(tmp_path, seed):
    level = 25  # Pa
    path = rig(tmp_path, 15, seed, ["560/1/-50:22/25", "1400/2/-30/180"], "--ramp", "6,16",
               "--roar", 280, "--truth", *LINEAR)
    run, truth = Modes(tmp_path, path), table(path.with_suffix(".truth.csv"))
    loud = truth["time"][(truth["mode"] == 1) & (truth["amplitude"] > 20 * level)]
    assert run.verdict([5]) == -1 and len(loud) and np.all(run.verdict(loud) != -1)


def test_a_growing_mode_is_not_stable_when_a_false_saturation_is_refuted(tmp_path):
    _, (_, rows, *_) = modes.quiet_mode(tmp_path, 321, "a loud mode named")
    assert rows == 0


@pytest.mark.parametrize("gain, noise, seconds", [
    (15, 0, 0.02), (8, 0, 0.1), (3, 0, 0.1), (100, 0, 0.005), (1e-6, 0, 0.5), (0.02, 0, 0.05),
    (1, 1e4, 0.005), (1, 7e4, 0.02)])
def test_a_bang_or_a_muted_moment_leaves_a_limit_cycle_unstable(tmp_path, gain, noise, seconds):
    rig = Spoiled(tmp_path, 10, "--phi", 0.5625)
    span = rig.between(3, 3 + seconds)
    rig.frames[span] = gain * rig.frames[span] + rig.noise(noise)[span]
    run, report = rig.replay()
    assert run.during("nu", 6).mean() == pytest.approx(NU, abs=8)
    assert np.all(run.during("rig_stability", 0) != -1)
    assert np.all(run.during("rig_stability", 4.5) == 1)
    assert all(event["value"] == 1 for event in events(report, "alarm"))


def test_a_wandering_limit_cycle_is_not_notched_out_of_its_own_tracker(tmp_path):
    path = rig(tmp_path, 20, 1553, ["120/1/25/16"], "--gusts", 0.5, "--wander", 2.6,
               "--machinery", "269/4", *LINEAR)
    run = Modes(tmp_path, path)
    assert np.all(run.verdict(np.arange(1, 20, 0.01)) == 1)
    amplitude = run.near(120, 1, tolerance=0.1)["amplitude"]
    assert np.ptp(amplitude) < 0.05 * amplitude.mean()


def test_blocks_of_whole_cycles_do_not_hide_the_mode_from_the_judge(tmp_path):
    for rate in (-20, 20):
        run = Modes(tmp_path, rig(tmp_path, 6, 1, [f"800/1/{rate}"]), {"twin.decimation": 20})
        assert np.all(run.verdict(np.arange(3, 6, 0.1)) == np.sign(rate))
