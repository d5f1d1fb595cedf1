"""The simulated Rijke tube, judged by an integration and a root finder of SciPy's."""

import numpy as np
import pytest
from scipy import linalg, optimize, signal

from support.offline import simulate, table, truth_of
from support.simulated import rms

pytestmark = pytest.mark.filterwarnings("ignore:Chunk")
NUMBERS = np.arange(1, 11)
OMEGA, LOSS = np.pi * NUMBERS, 0.1 * NUMBERS ** 2 + 0.06 * np.sqrt(NUMBERS)
FREE = np.block([[np.zeros((10, 10)), np.diag(OMEGA)], [-np.diag(OMEGA), -np.diag(LOSS)]])
HEATED = np.r_[np.zeros(10), -2 * np.sin(0.2 * OMEGA)]
AT_HEATER = np.r_[np.cos(0.2 * OMEGA), np.zeros(10)]
RATE, CROSSINGS = 8000, 320  # in a second


def tube(folder, beta, *words, seconds=1, rate=RATE):
    path = simulate(folder / "tube.wav", "--tube", beta, "--truth", "--no-flaws", "--seconds",
                    seconds, "--set", f"input.rate={rate}", *words)
    return truth_of(path), table(folder / "tube.truth.csv")


def cycle(beta, positions, steps=50, delays=1500):
    """The method of steps: over one delay the heat is known, and the tube is linear."""
    step = linalg.expm(np.block([[FREE, HEATED[:, None], np.zeros((20, 1))],
                                 [np.zeros((2, 21)), np.array([[1], [0]])]]) * 0.2 / steps)[:20]
    states = np.zeros((delays * steps + 1, 20))
    states[steps, 0] = 0.5
    for start in range(steps, delays * steps, steps):
        velocity = states[start - steps:start + 1] @ AT_HEATER
        heat = beta * (np.sqrt(abs(1 / 3 + velocity)) - np.sqrt(1 / 3))
        driven = np.column_stack([heat[:-1], np.diff(heat) * steps / 0.2]) @ step[:, 20:].T
        for at in range(steps):
            states[start + at + 1] = step[:, :20] @ states[start + at] + driven[at]
    return -states[-10000::10, 10:] @ np.sin(np.outer(OMEGA, positions))


@pytest.mark.parametrize("beta", [0.5, 2])
def test_a_limit_cycle_is_that_of_another_integration(tmp_path, beta):
    positions = [0.15, 0.5, 0.8]
    heard, _ = tube(tmp_path, beta, "--tube-noise", 0, "--tube-pressure", 100,
                    "--tube-position", "0.15,0.5,0.8")
    expected = 100 * cycle(beta, positions)
    assert heard.std(axis=0) == pytest.approx(expected.std(axis=0), rel=0.02)
    assert np.diff(heard, axis=0).std(axis=0) == pytest.approx(
        np.diff(expected, axis=0).std(axis=0), rel=0.02)


def test_the_truth_holds_roots_of_the_linear_tube(tmp_path):
    _, rows = tube(tmp_path, "0,7.7")

    def determinant(s, beta):
        feedback = np.sqrt(3) / 2 * beta * np.exp(-0.2 * s) * np.outer(HEATED, AT_HEATER)
        return np.linalg.det((s * np.eye(20) - FREE - feedback) / 10)
    roots = (rows["growth_rate"] + 2j * np.pi * rows["frequency"]).reshape(-1, 10) / CROSSINGS
    for instant in 3, 40, 100:
        assert np.all(np.diff(np.sort(roots[instant].imag)) > 0.01)
        for root in roots[instant]:
            found = optimize.newton(determinant, root + 0.01, args=(0.077 * instant,))
            assert root == pytest.approx(found, abs=1e-4)


def test_a_quiet_tube_has_the_spectrum_of_the_linear_one(tmp_path):
    rate = 4 * RATE  # so that little of the forced tail aliases into the troughs
    heard, _ = tube(tmp_path, 0.25, "--tube-noise", 0.001, seconds=30, rate=rate)
    hertz, power = signal.welch(heard[:, 0], rate, nperseg=2 * rate)
    s = 2j * np.pi * hertz[:2000] / CROSSINGS
    feedback = np.sqrt(3) / 8 * np.exp(-0.2 * s)[:, None, None] * np.outer(HEATED, AT_HEATER)
    response = np.linalg.solve(s[:, None, None] * np.eye(20) - FREE - feedback,
                               HEATED[None, :, None])
    expected = 2 * 1e-6 / CROSSINGS * abs(400 * response[:, 10:, 0] @ np.sin(0.15 * OMEGA)) ** 2
    ratio = (power[200:2000] / expected[200:]).reshape(-1, 100).mean(axis=1)
    assert ratio == pytest.approx(1, rel=0.12)


@pytest.mark.parametrize("beta, chaotic", [(2, False), (7, True), (7.7, False)])
def test_it_is_chaotic_where_the_literature_says(tmp_path, beta, chaotic):
    """Only chaos spreads its power between the lines."""
    heard, _ = tube(tmp_path, beta, "--tube-noise", 0, seconds=4)
    power = np.sort(signal.periodogram(heard[:, 0], window="hann")[1])
    assert (power[:-200].sum() > 0.01 * power.sum()) == chaotic and rms(heard) > 100
