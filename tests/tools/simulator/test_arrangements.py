"""Independent modes, rings, cans, natures, control and hybrids, judged by theory and by SciPy."""

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support.offline import samples, simulate, table, truth_of
from support.programs import azitwin
from support.simulated import LINEAR, Run, rms

pytestmark = pytest.mark.filterwarnings("ignore:Chunk")
CYCLE = 2 * 900 * np.sqrt(15 / 75)  # of a lone cubic mode of order 0 that grows at 15 1/s


def line(frames, frequency, rate=8000):
    """The complex amplitude at each microphone."""
    window = signal.windows.hann(len(frames))
    turning = np.exp(-2j * np.pi * frequency * np.arange(len(frames)) / rate)
    return 2 * (window * turning) @ frames / window.sum()


def test_independent_modes_of_one_shape_do_not_compete(tmp_path):
    modes = ["400/0/15/0", "430/0/15/0"]
    apart = Run(tmp_path, modes, "--independent", seconds=1)
    assert [apart.column("amplitude", mode).mean() for mode in (1, 2)] == pytest.approx(
        [CYCLE] * 2, rel=0.015)
    shared = Run(tmp_path, modes, seconds=1)
    assert min(shared.column("amplitude", mode).mean() for mode in (1, 2)) < 0.7 * CYCLE


def test_each_mode_has_its_own_gain_on_each_ring(tmp_path):
    run = Run(tmp_path, ["400/1/15/0/ring-gain=0.6@40", "700/0/15/0", "1000/2/15/0"],
              "--independent", "--ring-gain", "random,0.5@-90", seconds=1, angles=[0, 50] * 3)
    drawn = []
    for mode, frequency in enumerate((400, 700, 1000), 1):
        heard = line(run.truth, frequency).reshape(3, 2)
        for ring in 2, 3:
            gain, phase = (run.column(f"ring{ring}_{name}", mode)[0] for name in ("gain", "phase"))
            assert heard[ring - 1] / heard[0] == pytest.approx(gain * np.exp(1j * phase), rel=0.01)
        assert heard[2] / heard[0] == pytest.approx(-0.5j, rel=0.01)
        drawn.append(heard[1, 0] / heard[0, 0])
    assert drawn[0] == pytest.approx(0.6 * np.exp(1j * np.radians(40)), rel=0.01)
    assert abs(drawn[1] - drawn[2]) > 0.05 and all(0.3 <= abs(gain) <= 1 for gain in drawn)


def test_staggered_rings_are_those_of_the_setting(tmp_path):
    run = Run(tmp_path, ["400/0/15/0"], "--ring-gain", 0.5, "--set", "rig.rings=1,2,1,2", seconds=1,
              angles=[0, 30, 90, 120])
    assert run.truth.std(axis=0) / run.truth[:, 0].std() == pytest.approx([1, 0.5, 1, 0.5])
    assert "rings = 1,2,1,2" in (tmp_path / "rig.ini").read_text()


def test_the_papers_rig_has_rings_too(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--truth", "--no-flaws", "--seconds", 0.5,
                    "--ring-gain", "0.5@30", "--set", "rig.angles=0,70,0,70")
    heard = line(truth_of(path), 1090, 51200)
    assert heard[2:] / heard[:2] == pytest.approx(0.5 * np.exp(1j * np.pi / 6), rel=0.01)


@pytest.mark.parametrize("cans", [10, 14])
def test_cans_hear_each_order_in_its_own_spatial_line(tmp_path, cans):
    levels = {1: 100, 2: 50, cans // 2: 70}
    modes = [f"{400 + order}/{order}/-40/{level}" for order, level in levels.items()]
    run = Run(tmp_path, modes, "--cans", cans, *LINEAR, seconds=20, angles=[])
    spatial = np.sqrt(np.mean(np.abs(np.fft.rfft(run.truth, axis=1) / cans) ** 2, axis=0))
    expected = np.zeros(cans // 2 + 1)
    expected[[1, 2, -1]] = 100 / np.sqrt(8), 50 / np.sqrt(8), 70 / np.sqrt(2)
    assert spatial == pytest.approx(expected, rel=0.06, abs=1e-3)
    assert f"angles = 0,{360 / cans:.12g}," in (tmp_path / "rig.ini").read_text()


def test_the_order_of_half_the_cans_saturates_as_one_oscillator(tmp_path):
    run = Run(tmp_path, ["400/6/15/0"], "--cans", 12, seconds=1, angles=[])
    assert np.sqrt(2) * rms(run.truth) == pytest.approx(CYCLE, rel=0.01)
    assert run.truth[:, 1:] == pytest.approx(-run.truth[:, :-1], abs=1e-3)


def test_epsilon_splits_a_mode_into_two_standing_ones(tmp_path):
    run = Run(tmp_path, ["1000/2/-3/epsilon=0.04/orientation=10"], *LINEAR, "--ring-down", 0,
              seconds=1, angles=[10, 55])
    assert np.abs(np.fft.rfft(run.truth, axis=0)).argmax(axis=0).tolist() == [1010, 990]


@pytest.mark.parametrize("nature, degrees", [
    ("standing", 0), ("mixed", 22.5), ("spinning", 45), ("-30", -30)])
def test_a_mode_takes_the_nature_that_it_is_given(tmp_path, nature, degrees):
    """A positive nature spins towards larger angles, so the later microphone lags."""
    run = Run(tmp_path, [f"400/2/-20/nature={nature}/orientation=15/asymmetry=1e5"], *LINEAR,
              seconds=20, angles=[15, 60])
    at_antinode, at_node = signal.hilbert(run.truth, axis=0).T
    assert np.vdot(at_antinode, at_node) / np.vdot(at_antinode, at_antinode) == pytest.approx(
        -1j * np.tan(np.radians(degrees)), abs=0.02)
    assert np.degrees(np.median(run.column("nature"))) == pytest.approx(degrees, abs=0.5)
    if abs(degrees) < 45:
        assert np.degrees(np.median(run.column("orientation"))) == pytest.approx(15, abs=0.5)
    assert rms(run.column("amplitude")) == pytest.approx(100, rel=0.08)


def slopes(run):
    """The growth in each interval of the truth, and the mean true growth rate over it."""
    growth = run.column("growth_rate")
    return np.diff(np.log(run.column("amplitude"))) * 100, (growth[1:] + growth[:-1]) / 2


def test_an_intermittent_mode_grows_at_the_rate_of_its_truth(tmp_path):
    run = Run(tmp_path, ["2000/0/-1/1e-9/intermittency=10@0.05"], *LINEAR, "--ring-down", 0)
    growth = run.column("growth_rate")
    assert growth.std() == pytest.approx(10, rel=0.1)
    assert np.corrcoef(growth[5:], growth[:-5])[0, 1] == pytest.approx(np.exp(-1), abs=0.08)
    measured, given = slopes(run)
    assert np.polyfit(given[1:300], measured[1:300], 1) == pytest.approx([1, 0], abs=0.3)
    assert np.corrcoef(given[1:300], measured[1:300])[0, 1] > 0.95


def test_a_ring_down_starts_from_its_amplitude_and_is_free(tmp_path):
    run = Run(tmp_path, ["400/1/-2/300"], *LINEAR, "--ring-down", 1, seconds=3, angles=[0, 90])
    assert run.column("amplitude")[101:] == pytest.approx(
        300 * np.exp(-2 * np.arange(1, 201) / 100), rel=0.003)


def test_control_damps_while_it_is_on(tmp_path):
    run = Run(tmp_path, ["2000/0/25/1"], *LINEAR, "--control", "85/0.1/0.25", "--ring-down", 0,
              seconds=1)
    on = np.arange(101) % 35 < 10
    inside = np.flatnonzero((on == np.roll(on, 1)) & (on == np.roll(on, -1)))[:-1]
    assert run.column("control")[inside] == pytest.approx(on[inside])
    assert slopes(run)[0][inside] == pytest.approx(np.where(on, -60, 25)[inside], rel=0.01)

    path = simulate(tmp_path / "paper.wav", "--truth", "--seconds", 2, "--nu", 25, "--control",
                    "85/1/1")
    assert table(tmp_path / "paper.truth.csv")["nu"][[50, 150]].tolist() == [-60, 25]
    assert rms(truth_of(path)[-9000:]) > 5 * rms(truth_of(path)[:50000])


@pytest.mark.parametrize("suffix", [".wav", ".csv"])
def test_a_hybrid_is_the_recording_plus_the_truth(tmp_path, suffix):
    base = np.random.default_rng(1).normal(0, 50, (9000, 2)).astype(np.float32)
    recording = (tmp_path / "base").with_suffix(suffix)
    if suffix == ".wav":
        wavfile.write(recording, 6000, base)
    else:
        np.savetxt(recording, np.column_stack([np.arange(9000) / 6000, base]), delimiter=",",
                   header="time,p1,p2", comments="")
    words = ("--onto", recording, "--mode", "400/1/-10", "--set", "rig.angles=0,70")
    path = simulate(tmp_path / "hybrid.wav", "--truth", *words)
    assert wavfile.read(path)[0] == 6000 and rms(truth_of(path)) > 20
    assert samples(path) - truth_of(path) == pytest.approx(base, abs=1e-3)
    assert "lasts only 1.5 s" in azitwin("simulate", "-o", path, "--seconds", 2, *words,
                                         status=2).stderr
    if suffix == ".wav":
        azitwin("simulate", "-o", recording, *words, status=2)
        assert np.array_equal(samples(recording), base)


def test_a_share_of_the_samples_is_nan_and_the_rest_is_untouched(tmp_path):
    whole, spoilt = (Run(tmp_path, ["400/1/15"], *words, seconds=2, angles=[0, 90])
                     for words in ([], ["--nan", 0.02]))
    lost = np.isnan(spoilt.raw)
    assert lost.mean(axis=0) == pytest.approx([0.02, 0.02], rel=0.2)
    assert np.array_equal(spoilt.raw[~lost], whole.raw[~lost])
    assert np.array_equal(spoilt.truth, whole.truth)


@pytest.mark.parametrize("words, complaint", [
    ("--mode 400/1/-9/nature=50", "/nature=standing"), ("--mode 400/1/-9/colour=3", "/colour=3"),
    ("--mode 400/1/-9/epsilon=0.01/nature=mixed", "no other nature"), ("--mode =", "HZ/ORDER"),
    ("--mode 400/0/-9/nature=mixed", "only one shape"), ("--mode 400/7/-9 --cans 12", "up to 6"),
    ("--mode 400/1/-9 --cans 6 --set rig.angles=0,90", "check --cans"),
    ("--ring-gain 0.5", "a repeated angle"), ("--ring-gain 0.5@", "GAIN[@DEGREES]"),
    ("--control 85/1", "85/0.5/1"), ("--control 9999/1/1", "no resonance"),
    ("--independent", "need a --mode"), ("--tube-noise 1", "need a --tube"),
    ("--tube 1 --mode 400/0/-9", "leave it out with --tube"),
    ("--tube 1 --tube-position 1", "between 0 and 1"), ("--onto nothing.wav", "nothing.wav"),
    ("--mode 400/0/-9 --ring-down 30", "after the end")])
def test_mistakes_are_named(tmp_path, words, complaint):
    done = azitwin("simulate", "--out", tmp_path / "rig.wav", *words.split(), status=2)
    assert complaint in done.stderr and not list(tmp_path.iterdir())
