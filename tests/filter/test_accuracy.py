"""Shorter runs of `make accuracy`, with its limits, and the measured recordings."""

import numpy as np
import pytest

from support import accuracy
from support.accuracy import Replay, check, check_most
from support.modes import Modes
from support.offline import simulate, summary, table
from support.programs import CORPUS, azitwin, needs_corpus, settings


@pytest.mark.parametrize("phi", accuracy.PHIS)
def test_a_steady_rig(tmp_path, phi):
    check_most([accuracy.steady(tmp_path, seed, phi, seconds=30) for seed in (1, 2, 3)])


@pytest.mark.parametrize("kernels", ["baseline", "avx2"])
def test_every_instruction_set_gives_the_same(tmp_path, monkeypatch, kernels):
    path = accuracy.rig(tmp_path, 4, 1)
    widest = Replay(path)
    monkeypatch.setenv("AZITWIN_ISA", kernels)
    narrower = Replay(path)
    for name in ("p1", "bias2", "nu", "growth_rate_sd"):
        np.testing.assert_allclose(narrower.columns[name], widest.columns[name], atol=0.01)


def test_a_band_of_noise_beside_a_limit_cycle_is_flattened(tmp_path):
    """Left as it is, the microphones' band at 660 Hz would take 2.4 1/s off."""
    rates = []
    for seed in range(1, 9):
        path = accuracy.rig(tmp_path, 15, seed, "--phi", 0.5625,
                            *settings({"input.rate": 12000, "rig.frequency": 450}))
        rates.append(Modes(tmp_path, path).near(450, 5)["growth_rate"].mean())
    truth = table(path.with_suffix(".truth.csv"))["growth_rate"][-1]
    assert np.mean(rates) == pytest.approx(truth, abs=1.5)


def test_a_hump_of_the_floor_is_no_part_of_a_mode_far_below_it(tmp_path):
    """From 30 s on, the survey explains the roll-off of this rig's noise by a very broad line."""
    path = simulate(tmp_path / "rig.wav", "--seconds", 50, "--seed", 8019, "--phi", 0.4875)
    mode, = summary(path)["modes"]
    assert mode["frequency"] == pytest.approx(1090, abs=3)


def test_a_step(tmp_path):
    check(accuracy.step(tmp_path, 2))


def test_a_ramp_with_drift(tmp_path):
    check_most([accuracy.ramp(tmp_path, seed) for seed in range(1, 6)])


def test_a_stable_rig_raises_no_alarm(tmp_path):
    check(accuracy.stable(tmp_path, 3, seconds=60))


@pytest.mark.parametrize("name", accuracy.OTHER_RIGS)
def test_another_rig(tmp_path, name):
    check(accuracy.other(tmp_path, 2, name, seconds=13 if "400 kHz" in name else 20))


@pytest.mark.asan
def test_the_network_helps_and_the_parts_add_up(tmp_path):
    path = accuracy.rig(tmp_path, 6, 1, "--phi", 0.5625)
    run, plain = Replay(path), Replay(path, {"bias.network": "off"})
    assert run.error(3) < 0.7 * plain.error(3)
    assert not plain.columns["bias1"].any()
    columns = run.columns
    np.testing.assert_allclose(columns["p3"], columns["model3"] + columns["bias3"], atol=0.01)
    offsets = accuracy.pressures(path)[-run.rate:].mean(axis=0)
    np.testing.assert_allclose([columns[f"shift{m}"][-1] for m in range(1, 5)], offsets, atol=12)


def rijke(name, tmp_path):
    azitwin("replay", CORPUS / "rijke" / name, "--out", tmp_path / "out.csv",
            *settings({"rig.frequency": 163, "input.scale": 4597.7}))
    return table(tmp_path / "out.csv")


@needs_corpus
def test_a_measured_stable_tube(tmp_path):
    columns = rijke("steady_06.txt", tmp_path)
    assert columns["stability"].max() < 1
    assert np.all(abs(columns["frequency"] - 163) < 10)


@needs_corpus
def test_a_measured_limit_cycle(tmp_path):
    columns = rijke("steady_11.txt", tmp_path)
    assert columns["frequency"][-1] == pytest.approx(163.6, abs=1)
    assert columns["growth_rate"][-1] > 0
    assert np.all(columns["stability"][columns["time"] > 1] == 1)


@needs_corpus
def test_a_measured_onset(tmp_path):
    columns = rijke("ramp_15.txt", tmp_path)
    time, first = columns["time"], np.argmax(columns["stability"] == 1)
    assert 2.9 < time[first] < 3.88 and columns["amplitude"][first] < 10
    assert np.all(columns["stability"][first:] == 1)
    assert columns["nu"][(time > 3.88) & (time < 4.13)].mean() == pytest.approx(6.3, abs=2.5)
