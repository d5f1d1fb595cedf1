"""The simulated combustor of several modes, judged by theory and by SciPy."""

import numpy as np
import pytest
from scipy import optimize, signal

from support.offline import samples, simulate
from support.programs import azitwin, settings
from support.simulated import LINEAR, Run, rms

pytestmark = pytest.mark.filterwarnings("ignore:Chunk")
DAMPING, FLAME_PRESSURE = 60, 900
LAWS = {"cubic": lambda x: x - x ** 3 / 3, "arctan": np.arctan,
        "subcritical": lambda x: x * (1 + x ** 2) / (1 + x ** 4 / 2)}


def fitted_root(pressure, rate, lag):
    """Prony's fit of one damped sinusoid, in 1/s."""
    past = np.column_stack([pressure[lag:-lag], pressure[:-2 * lag]])
    first, second = np.linalg.lstsq(past, pressure[2 * lag:], rcond=None)[0]
    return max(np.log(np.roots([1, -first, -second]) + 0j), key=np.imag) * rate / lag


def describing_function(law, amplitude):
    """The flame's gain for a sinusoid."""
    wave = np.cos(np.linspace(0, 2 * np.pi, 256, endpoint=False))
    ratio = amplitude / FLAME_PRESSURE
    return 2 * np.mean(LAWS[law](ratio * wave) * wave) / ratio


@pytest.mark.parametrize("rate, frequency, growth, delay", [
    (16000, 1090, -20, 0), (16000, 1090, 15, 3), (2000, 800, -5, 1.1), (2000, 800, -150, 0),
    (96000, 30, -10, 0), (8000, 250, 10, 2.5), (51200, 9000, -2, 2.85)])
def test_a_mode_rings_at_the_root_that_was_asked_for(tmp_path, rate, frequency, growth, delay):
    """It decays from a limit cycle or grows from near silence, and is fitted while small."""
    run = Run(tmp_path, [f"{frequency}/0/20:{growth}/0" if growth < 0 else
                         f"{frequency}/0/-20:{growth}/1e-9"],
              "--delay", delay, "--step", 0, seconds=6, rate=rate)
    amplitude = run.column("amplitude")
    first = np.argmax(amplitude < 3 if growth < 0 else amplitude > 1e-3) * rate // 100
    root = fitted_root(run.truth[first:first + rate // 4, 0], rate, max(rate // frequency // 4, 1))
    assert root.real == pytest.approx(growth, rel=0.002)
    assert root.imag == pytest.approx(2 * np.pi * frequency, rel=1e-4)


@pytest.mark.parametrize("law, growth, delay", [
    ("cubic", 15, 0), ("arctan", 40, 0), ("subcritical", 5, 0), ("cubic", 15, 3),
    ("cubic", 15, 1.1), ("arctan", 25, 1.45)])
def test_a_limit_cycle_is_that_of_the_continuous_equations(tmp_path, law, growth, delay):
    frequency = 400
    run = Run(tmp_path, [f"{frequency}/0/{growth}/0"], "--flame", law, "--delay", delay, seconds=2)

    def residual(s, omega, gain):
        value = s * s + 2 * DAMPING * s + omega ** 2 - gain * s * np.exp(-s * delay / frequency)
        return [value.real, value.imag]
    root = growth + 2j * np.pi * frequency
    omega, gain = optimize.fsolve(lambda x: residual(root, *x), [root.imag, 0])
    turning, amplitude = optimize.fsolve(
        lambda x: residual(1j * x[0], omega, gain * describing_function(law, x[1])),
        [root.imag, 1.5 * FLAME_PRESSURE])
    assert np.sqrt(2) * rms(run.truth) == pytest.approx(amplitude, rel=0.01)
    assert run.column("amplitude").mean() == pytest.approx(amplitude, rel=0.015)
    assert fitted_root(run.truth[:, 0], run.rate, 5).imag == pytest.approx(turning, rel=3e-4)


@pytest.mark.parametrize("order", [1, 3, 6])
def test_an_azimuthal_limit_cycle_spins_at_any_order(tmp_path, order):
    run = Run(tmp_path, [f"400/{order}/15/0"], seconds=1, angles=[0, 10, 25, 70])
    local = 2 * FLAME_PRESSURE * np.sqrt(15 / (15 + DAMPING))
    assert np.sqrt(2) * run.truth.std(axis=0) == pytest.approx(local, rel=0.01)
    assert run.column("amplitude") == pytest.approx(np.sqrt(2) * local, rel=0.01)


def test_each_mode_has_its_own_line_shape_and_level(tmp_path):
    modes = [(250, 0, -30, 100), (330, 0, -15, 40), (1090, 1, -20, 100), (3100, 2, -80, 60)]
    angles = [0, 60, 120, 240, 310]
    run = Run(tmp_path, ["/".join(map(str, mode)) for mode in modes], angles=angles)
    spectra = np.fft.rfft(run.truth, axis=0)
    hertz = np.fft.rfftfreq(len(run.truth), 1 / run.rate)
    for number, (frequency, order, growth, amplitude) in enumerate(modes, 1):
        assert rms(run.column("amplitude", number)) == pytest.approx(amplitude, rel=0.06)
        for name, value in ("frequency", frequency), ("order", order), ("growth_rate", growth):
            assert np.all(run.column(name, number) == value)
        near = np.abs(hertz - frequency) < -growth
        turns = order * np.radians(angles)
        shapes = np.column_stack([np.cos(turns), np.sin(turns)])
        inside = spectra[near] @ shapes @ np.linalg.pinv(shapes)
        assert rms(inside) > 0.97 * rms(spectra[near])

        power, offset = np.mean(np.abs(inside) ** 2, axis=1), 2 * np.pi * (hertz[near] - frequency)

        def whittle(x):
            model = power.mean() * (np.exp(x[0]) / (x[1] ** 2 + offset ** 2) + x[2] ** 2)
            return np.sum(np.log(model) + power / model)
        fit = optimize.minimize(whittle, [7, 25, 0.1], method="Nelder-Mead").x
        assert -abs(fit[1]) == pytest.approx(growth, rel=0.2)


def test_the_stronger_of_two_unstable_modes_silences_the_other(tmp_path):
    def lines(*modes):
        pressure = Run(tmp_path, modes, seconds=1).truth[:, 0]
        return np.abs(np.fft.rfft(pressure))[[250, 1090]] / 4000
    assert lines("1090/0/8/1")[1] > 500
    assert lines("250/0/20/1", "1090/0/8/1") == pytest.approx([900, 0], abs=5)


def test_the_table_follows_a_ramp_and_a_drift(tmp_path):
    run = Run(tmp_path, ["500/0/-30", "1000/1/-40:10/5"], "--ramp", "1,2", "--drift", 10,
              seconds=3, rate=11025)
    time = run.column("time", 2)
    assert time == pytest.approx(np.arange(301) / 100)
    assert run.column("growth_rate", 2) == pytest.approx(np.interp(time, [1, 2], [-40, 10]))
    assert run.column("frequency", 2) == pytest.approx(np.interp(time, [1, 2], [1000, 1020]))
    hertz, power = run.spectrum(run.truth[-run.rate:, 0])
    assert hertz[power.argmax()] == 1020


@pytest.mark.parametrize("words", [["--delay", 3], ["--gusts", 0.5], ["--narrow-forcing", 20]])
def test_a_disturbance_keeps_the_mean_square(tmp_path, words):
    run = Run(tmp_path, ["400/1/-30/80"], *LINEAR, *words, seconds=60)
    assert rms(run.column("amplitude")) == pytest.approx(80, rel=0.08)


def test_wander_moves_the_frequency_and_not_the_amplitude(tmp_path):
    run = Run(tmp_path, ["400/0/15/0"], "--wander", 3)
    phase = np.unwrap(np.angle(signal.hilbert(run.truth[:, 0])))[8000:-8000:40]
    hertz = np.diff(phase) * 200 / (2 * np.pi) - 400
    assert rms(hertz) == pytest.approx(3, rel=0.1)
    assert np.corrcoef(hertz[10:], hertz[:-10])[0, 1] == pytest.approx(np.exp(-1), abs=0.08)
    assert run.column("amplitude").std() < 5


def test_gusts_and_load_steps_modulate_the_forcing(tmp_path):
    def level(*words):
        """The logarithm of the RMS in each 20 ms, of a mode that forgets within that time."""
        run = Run(tmp_path, ["2000/0/-1500"], *LINEAR, *words)
        return np.log(run.truth.reshape(-1, 160).std(axis=1))
    assert (level("--gusts", 0.5) - level()).std() == pytest.approx(0.5, rel=0.12)
    steps = np.exp(level("--load-steps", 10) - level()).reshape(4, -1)
    assert np.median(steps, axis=1) == pytest.approx([1, 4, 1, 4], rel=1e-3)


def test_narrow_forcing_is_halved_in_power_at_the_edges_of_its_band(tmp_path):
    white, narrow = (Run(tmp_path, ["1000/0/-30"], *LINEAR, *words)
                     for words in ([], ["--narrow-forcing", 60]))
    ratio = narrow.spectrum(narrow.truth[:, 0])[1] / white.spectrum(white.truth[:, 0])[1]
    assert ratio[[970, 1030, 1090]] / ratio[1000] == pytest.approx([0.5, 0.5, 0.1], rel=0.1)


def test_noise_roar_machinery_and_clipping_are_heard_but_are_not_the_truth(tmp_path):
    def added(*words):
        run = Run(tmp_path, ["1000/1/-30"], *words, seconds=10, angles=[0, 90, 180])
        return run.raw - run.truth
    noise = added("--noise", 2)
    assert noise.std(axis=0) == pytest.approx(20, rel=0.02)
    assert np.abs(noise.mean(axis=0)) == pytest.approx(200, abs=41)
    roar = added("--noise", 0, "--roar", 200)
    assert roar.std(axis=0) == pytest.approx(200, rel=0.04)
    assert np.corrcoef(roar.T)[0] == pytest.approx([1, 0.5, 0], abs=0.05)
    tones = added("--noise", 0, "--machinery", "417/30", "--machinery", "95/50/6")
    before, after = (np.abs(np.fft.rfft(part, axis=0)[[417, 95]]) / 4000
                     for part in (tones[40000:48000], tones[-8000:]))
    assert before == pytest.approx(np.outer([30, 0], [1] * 3), abs=0.01)
    assert after == pytest.approx(np.outer([30, 50], [1] * 3), abs=0.01)
    run = Run(tmp_path, ["1000/0/20"], "--clip", 500, "--noise", 0, seconds=1)
    assert np.array_equal(run.raw, run.truth.clip(-500, 500)) and run.truth.max() > 800


def test_a_shape_changes_with_the_amplitude_and_a_microphone_distorts(tmp_path):
    plain, changed = (Run(tmp_path, ["400/0/-20:40/5"], "--step", 1, "--noise", 0, *words,
                          seconds=2, angles=[0, 60, 120])
                      for words in ([], ["--shape-change", 0.2, "--distortion", 0.1]))
    for part, rows in (slice(8000), slice(100)), (slice(-2000, None), slice(-25, None)):
        expected = 0.2 * plain.column("amplitude")[rows].mean() / FLAME_PRESSURE
        moved = (changed.truth - plain.truth)[part].std(axis=0) / plain.truth[part].std(axis=0)
        assert moved == pytest.approx(expected, rel=0.02, abs=1e-3)
    assert rms(np.diff(changed.truth[-2000:], axis=1)) > 20
    assert changed.raw - changed.truth == pytest.approx(0.1 * changed.truth ** 2 / 900, abs=1e-3)


@pytest.mark.asan
def test_the_largest_rig_is_the_same_with_and_without_its_truth(tmp_path):
    modes = [word for mode in range(12) for word in ("--mode", f"{100 * mode + 100}/{5 + mode}/-9")]
    words = [*modes, "--delay", 1, "--seconds", 0.3, *settings({"input.rate": 4000})]
    assert np.array_equal(samples(simulate(tmp_path / "a.wav", *words)),
                          samples(simulate(tmp_path / "b.wav", *words, "--truth")))


@pytest.mark.parametrize("words, complaint", [
    ("--mode 400/1", "HZ/ORDER/GROWTH"), ("--mode 400/1/nan", "HZ/ORDER/GROWTH"),
    ("--mode 400/1.5/-9", "whole number"), ("--mode 20/0/-9", "between 30 Hz"),
    ("--mode 1e300/0/-9", "0.4 of the rate"), ("--mode 0/0/-9", "between 30 Hz"),
    ("--mode 40/0/-200", "no resonance"), ("--mode 400/1/-9 " * 13, "at most 12"),
    ("--mode 400/0/-9 --mode 500/1/-9 --delay 1", "1.25 of its periods"),
    ("--mode 400/0/-9 --flame square", "cubic, arctan or subcritical"),
    ("--mode 400/0/-9 --nu 3", "paper's rig"), ("--wander 2", "need a --mode"),
    ("--mode 400/0/-9 --step 1", "nothing would change"), ("--machinery 417", "HZ/PA"),
    ("--machinery 30000/1", "half the rate"), ("--mode 400/0/-9/1e9", "without bound")])
def test_mistakes_are_named(tmp_path, words, complaint):
    done = azitwin("simulate", "--out", tmp_path / "rig.wav", *words.split(), status=2)
    assert complaint in done.stderr and not list(tmp_path.iterdir())
