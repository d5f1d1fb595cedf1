"""The whole-record estimates, against simulated truth. `make identify-accuracy` has more seeds."""

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support import identification as cases
from support.cramer_rao import Envelope, least_error
from support.identification import RATE, columns, identify, rms, within_range, within_two_sd
from support.offline import samples, simulate
from support.programs import CORPUS, needs_corpus

SEEDS = range(201, 207)


def recording(path, *words):
    return identify(path, *words)["recordings"][0]


def write(path, frames):
    wavfile.write(path, RATE, np.asarray(frames, np.float32))
    return path


def resonance(frequency, growth, seconds=20, seed=1):
    """A linear mode from SciPy alone, of unit RMS."""
    pole = np.exp((growth + 2j * np.pi * frequency) / RATE)
    noise = np.random.default_rng(seed).standard_normal(seconds * RATE)
    pressure = signal.lfilter([1, 0, -1], np.poly([pole, pole.conjugate()]), noise)
    return pressure / pressure.std()


def floor(seconds=20):
    return 0.3 * np.random.default_rng(99).standard_normal(seconds * RATE)


def test_a_stable_mode_is_found_near_the_limit_of_what_can_be_known():
    found = columns(cases.STABLE["azimuthal"], SEEDS, seconds=10)
    assert rms(found["growth_rate"] + 15) < 1.5 * np.sqrt(15 / 10)
    assert within_two_sd(found, -15) > 0.8 and all(found["stability"] == -1)


def test_the_bound_is_root_three_higher_where_saturation_is_not_known():
    # A Rayleigh amplitude has <A^2>, <A^4> and <A^6> as 1 : 2 : 6.
    assert least_error(Envelope(-15, 0, 1), 20) == pytest.approx(np.sqrt(3 * 15 / 20), rel=0.05)


def test_gusts_do_not_bias_the_drift():
    found = columns(cases.mode(400, 0, -15, "--gusts 0.5"), SEEDS[:3])
    assert found["by_drift"].mean() == pytest.approx(-15, abs=3) and all(found["stability"] == -1)


def test_a_wander_is_not_taken_for_damping_under_roar():
    found = columns(cases.mode(400, 0, -15, "--wander 3 --roar 200"), SEEDS[:3])
    assert found["by_spectrum"].mean() < -18.5 and within_two_sd(found, -15) == 1
    assert found["growth_rate"].mean() == pytest.approx(-15, abs=3)


def test_saturation_is_not_taken_for_damping(tmp_path):
    found = recording(cases.record(tmp_path, cases.mode(400, 0, 0), 201, 20))
    mode, = found["modes"]
    assert mode["by_spectrum"] + 3 * mode["by_spectrum_sd"] < 0 == found["rig_stability"]
    assert abs(mode["growth_rate"]) < 2 * mode["growth_rate_sd"] < 2.5
    assert "saturate" in found["cautions"][0]


def test_the_error_bar_of_a_limit_cycle_allows_for_a_delay(tmp_path):
    path = cases.record(tmp_path, cases.mode(250, 0, 15, "--delay 1"), 201, 20)
    mode, = recording(path)["modes"]
    assert 15 + mode["by_drift_sd"] < mode["growth_rate"] < 15 + 2 * mode["growth_rate_sd"]
    assert (mode["by_cubic"], mode["by_cubic_sd"]) == (mode["growth_rate"], mode["growth_rate_sd"])


def test_a_wandering_limit_cycle_gets_the_same_growth_rate_by_each_method():
    found = columns(cases.CUBIC["wander, one microphone"], SEEDS[:4])
    assert rms(found["growth_rate"] - 15) < 0.15 * 15
    for name in ("by_spectrum", "by_autocorrelation", "by_drift"):
        assert found[name].mean() == pytest.approx(15, rel=0.1), name
    assert within_two_sd(found, 15) == 1 and all(found["stability"] == 1)


@pytest.mark.parametrize("name", ["arctan, one microphone", "subcritical, one microphone"])
def test_the_range_holds_the_truth_where_the_cubic_law_is_far_off(name):
    case = cases.OTHER_LAWS[name]
    found = columns(case, SEEDS[:2])
    assert within_range(found, case.truth) == 1 and within_two_sd(found, case.truth) == 0


def test_the_papers_parameters_are_found(tmp_path):
    path = cases.record(tmp_path, cases.paper(0.5375), 201, 20)
    found = recording(path)
    mode, = found["modes"]
    assert (mode["order"], mode["regime"], found["rig_stability"]) == (1, "limit_cycle", 1)
    for name, truth, size in [("nu", 9.26, 2), ("c2beta", 30.57, 3), ("kappa", 1.2e-4, 2e-5),
                              ("epsilon", 2.3e-3, 6e-4), ("theta_beta", 0.63, 0.1),
                              ("theta_epsilon", 0.66, 0.15)]:
        assert abs(mode[name] - truth) < 2 * size and 0 < mode[f"{name}_sd"] < size, name
    assert {tone["kind"] for tone in found["others"]} <= {"harmonic", "incoherent"}


@pytest.mark.parametrize("name", ["stable, one microphone", "the paper's rig, Φ = 0.5625"])
def test_the_smoothed_pressure_beats_the_best_band_pass(name):
    ours, theirs = cases.pressure_errors(cases.SMOOTHED[name], 201, seconds=8)
    assert ours < theirs


@pytest.mark.asan
def test_several_modes_get_their_orders_and_machinery_is_none(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--set", f"input.rate={RATE}", "--seconds", 10,
                    "--mode", "250/0/-20", "--mode", "520/1/-10", "--mode", "830/2/-30",
                    "--machinery", "417/300")
    found = recording(path)
    assert [mode["order"] for mode in found["modes"]] == [0, 1, 2]
    for mode, truth in zip(found["modes"], (-20, -10, -30)):
        assert abs(mode["growth_rate"] - truth) < 3 * mode["growth_rate_sd"] < abs(truth)
    assert [round(tone["frequency"]) for tone in found["others"]
            if tone["kind"] == "machinery"] == [417]
    assert found["rig_stability"] == 0 and "rig.ignore" in found["cautions"][0]
    assert recording(path, "--set", "rig.ignore=417")["rig_stability"] == -1

    one = recording(path, "--set", "rig.modes=one", "--set", "rig.frequency=800")["modes"]
    assert [mode["order"] for mode in one] == [2]


def test_a_named_mode_that_is_not_there_forbids_a_verdict(tmp_path):
    path = write(tmp_path / "duct.wav", resonance(300, -15) + floor())
    assert recording(path)["rig_stability"] == -1
    found = recording(path, "--set", "rig.modes=700")
    assert found["rig_stability"] == 0 and found["modes"][1]["growth_rate"] is None


@pytest.mark.parametrize("scale", [1e-10, 1e9])
def test_the_unit_changes_only_the_amplitude(tmp_path, scale):
    path = write(tmp_path / "duct.wav", resonance(300, -15) + floor() + 1000)
    plain, = recording(path)["modes"]
    scaled, = recording(path, "--set", f"input.scale={scale}")["modes"]
    assert plain["amplitude"] == pytest.approx(np.sqrt(2), rel=0.03)
    assert scaled["amplitude"] == pytest.approx(scale * plain["amplitude"], rel=1e-3)
    assert scaled["growth_rate"] == pytest.approx(plain["growth_rate"], rel=1e-2)


def test_noise_alone_has_no_mode_and_no_verdict(tmp_path):
    found = recording(write(tmp_path / "noise.wav", floor()))
    assert (found["modes"], found["rig_stability"]) == ([], 0)


def test_an_onset_is_not_steady_but_each_side_of_it_is(tmp_path):
    path = simulate(tmp_path / "onset.wav", "--set", f"input.rate={RATE}", "--mode", "400/1/-20:20",
                    "--step", 14)
    found = recording(path)
    assert (found["modes"][0]["regime"], found["rig_stability"]) == ("unsteady", 1)
    assert "not steady" in found["cautions"][0]
    assert recording(path, "--until", 13)["rig_stability"] == -1
    assert recording(path, "--from", 15)["modes"][0]["regime"] == "limit_cycle"


def test_an_onset_in_the_last_moments_forbids_the_word_stable(tmp_path):
    path = simulate(tmp_path / "late.wav", "--set", f"input.rate={RATE}", "--mode", "400/1/-20:20",
                    "--step", 19.6)
    assert recording(path)["modes"][0]["regime"] == "unsteady"


def test_methods_that_disagree_are_reported_with_their_cause(tmp_path):
    found = recording(cases.record(tmp_path, cases.mode(400, 0, -10, "--wander 4"), 201, 20))
    mode, = found["modes"]
    assert mode["methods_agree"] == 0 and "disagree" in found["cautions"][0]
    assert "wanders" in found["cautions"][0] and mode["by_spectrum"] < -15
    assert abs(mode["growth_rate"] + 10) < 2 * mode["growth_rate_sd"] < 4


def test_a_disagreement_without_a_known_cause_widens_the_error_bar(tmp_path):
    found = recording(cases.record(tmp_path, cases.STABLE["a delay of two periods"], 201, 20))
    mode, = found["modes"]
    assert mode["methods_agree"] == 0 and "widened" in found["cautions"][0]
    assert mode["growth_rate_low"] <= mode["by_drift"] + 1e-3 < -17


@pytest.mark.asan
def test_broken_microphones_and_missing_samples_are_left_out(tmp_path):
    path = cases.record(tmp_path, cases.STABLE["azimuthal"], 201, 10)
    frames = samples(path)
    frames[:, 1] = 7
    frames[30000:34000] = frames[50000, 0] = np.nan
    found = recording(write(path, frames), "--pressure", tmp_path / "p.wav")
    mode, = found["modes"]
    assert mode["order"] == 1 and abs(mode["growth_rate"] + 15) < 4
    assert found["duration"] == 9.5 and "Microphone 2 is dead" in found["cautions"][0]
    smoothed = samples(tmp_path / "p.wav")
    assert smoothed.shape == frames.shape and not smoothed[30000:34000].any()
    assert np.corrcoef(smoothed[60000:, 0], frames[60000:, 0])[0, 1] > 0.5


def test_a_clipped_recording_is_never_called_stable(tmp_path):
    found = recording(write(tmp_path / "duct.wav", np.clip(resonance(300, -15) + floor(), -2, 2)))
    assert found["rig_stability"] == 0 and "clipping" in found["cautions"][0]


def test_no_caution_is_lost_among_many(tmp_path):
    frames = np.zeros((5 * RATE, 24))
    frames[:, 0] = resonance(300, -15, 5) + floor(5)
    frames[-RATE:] = np.nan
    cautions = recording(write(tmp_path / "duct.wav", frames), "--set", "rig.order=0",
                         "--set", "rig.modes=700")["cautions"]
    assert sum("is dead" in caution for caution in cautions) == 23
    assert "Samples are missing, and 1 s were left out." in cautions
    assert any("700.0 Hz" in caution for caution in cautions)


def near(found, frequency):
    mode, = (mode for mode in found["modes"] if abs(mode["frequency"] - frequency) < 5)
    return mode


@needs_corpus
def test_measured_rijke_tube():
    stable = recording(CORPUS / "rijke/steady_06.txt")
    assert abs(near(stable, 160)["growth_rate"] + 18) < 12 and stable["rig_stability"] < 1
    assert any("2708" in caution and "rig.ignore" in caution for caution in stable["cautions"])
    assert near(stable, 2708)["growth_rate"] is None
    clean = near(recording(CORPUS / "rijke/steady_11.txt"), 163.6)
    assert clean["regime"] == "limit_cycle" and clean["growth_rate_sd"] > 6.3
    assert near(recording(CORPUS / "rijke/ramp_15.txt"), 162)["regime"] == "unsteady"


@needs_corpus
def test_measured_turbulent_combustor():
    paths = [CORPUS / f"turbulent/p{run}.txt" for run in ("03", 13, 21)]
    noise, modulated, steady = identify(*paths, "--set", "input.channels=2")["recordings"]
    assert -70 < near(noise, 393)["growth_rate"] < -30 and noise["rig_stability"] < 1
    assert near(modulated, 105)["regime"] == near(steady, 120)["regime"] == "limit_cycle"
