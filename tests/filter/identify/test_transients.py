"""Onsets and ring-downs. `make identify-accuracy` has more seeds and more flames."""

import numpy as np
import pytest
from scipy.io import wavfile

from support import transients as cases
from support.identification import RATE, identify, mode, record
from support.offline import samples, table
from support.programs import CORPUS, azitwin, needs_corpus
from support.transients import column, runs

pytestmark = pytest.mark.filterwarnings("ignore:Chunk")
SEEDS = range(201, 205)
STEADY_NUMBERS = ("by_spectrum", "by_autocorrelation", "by_drift", "nu", "kappa", "forcing")


def analysed(path, *words):
    return identify(path, *words)["recordings"][0]


def tone(folder, envelope, frequency=210, noise=1e-3):
    """From NumPy alone."""
    wave = envelope * np.cos(2 * np.pi * frequency * np.arange(len(envelope)) / RATE)
    wave += np.random.default_rng(1).normal(0, noise, len(wave))
    wavfile.write(folder / "tone.wav", RATE, wave.astype(np.float32))
    return folder / "tone.wav"


def times(seconds):
    return np.arange(seconds * RATE) / RATE


@pytest.mark.parametrize("growth, seconds", [(8, 1), (-3, 1), (-1, 2), (25, 0.2)])
def test_an_exponential_gives_its_rate_and_a_decay_is_never_unstable(tmp_path, growth, seconds):
    envelope = np.exp(growth * times(seconds))
    found = analysed(tone(tmp_path, envelope / envelope.max()))
    (only,), (transient,) = found["modes"], found["transients"]
    assert transient["growth_rate"] == only["growth_rate"] == pytest.approx(growth, rel=0.03)
    assert transient["frequency"] == pytest.approx(210, abs=1)
    assert 0 <= transient["start"] < transient["until"] <= seconds
    assert (only["regime"], only["extrapolated"]) == ("unsteady", 0)
    assert found["rig_stability"] == (growth > 0)


def test_a_decay_that_is_too_slight_to_fit_is_not_unstable_either(tmp_path):
    assert analysed(tone(tmp_path, np.exp(-0.5 * times(1))))["rig_stability"] == 0


def test_a_stable_rig_that_falls_silent_has_no_onset(tmp_path):
    """Most of the record has no forcing, which must not make the rest of it look smooth."""
    path = record(tmp_path, mode(400, 0, -6, "--ring-down 1", 200), 1, 3, "--set",
                  "input.rate=4000")
    found = analysed(path)
    assert found["rig_stability"] == 0 and found["modes"][0]["onsets"] == 0
    assert analysed(path, "--from", 1)["modes"][0]["growth_rate"] == pytest.approx(-6, rel=0.1)


def test_a_machine_that_starts_has_no_onset(tmp_path):
    assert not analysed(tone(tmp_path, np.clip((times(4) - 2) / 0.3, 0, 1)))["transients"]


@pytest.mark.asan
@pytest.mark.parametrize("name", ["arctan", "subcritical, azimuthal"])
def test_control_gives_both_rates_and_no_steady_number(name):
    found = runs(cases.CONTROL[name], SEEDS[:2], seconds=10)
    assert column(found, "growth_rate") == pytest.approx(25, rel=0.1)
    assert column(found, "by_ring_down") == pytest.approx(-60, rel=0.1)
    for one in found:
        assert (one["onsets"], one["ring_downs"], one["stability"]) == (5, 4, 1)
        assert [np.sign(each["growth_rate"]) for each in one["transients"]] == [1, -1] * 4 + [1]
        assert all(one[name] is None for name in STEADY_NUMBERS)


@pytest.mark.parametrize("name", ["arctan", "subcritical"])
def test_one_onset_gives_the_rate_that_its_cycle_hides(name):
    found = runs(cases.ONSETS[name], SEEDS, seconds=8)
    assert column(found, "growth_rate") == pytest.approx(cases.ONSETS[name].truth, rel=0.2)
    assert all("cubic" not in one["laws_allowed"] and not one["extrapolated"] for one in found)


def test_the_measured_law_is_the_flames_describing_function():
    found, = runs(cases.CONTROL["arctan"], SEEDS[:1])
    assert len(found["measured_law"]) == 10 and "arctan" in found["laws_allowed"]
    for point in found["measured_law"]:
        gain = 2 / (1 + np.hypot(1, point["amplitude"] / 900))
        assert point["growth_rate"] == pytest.approx(85 * gain - 60,
                                                     abs=1 + 3 * point["growth_rate_sd"])


@pytest.mark.parametrize("name", ["gusts, -2", "gusts, -15", "gusts and narrow forcing"])
def test_gusts_make_no_transient(name):
    assert not any(one["transients"] for one in runs(cases.STEADY[name], SEEDS[:3]))


def test_a_cycle_that_follows_a_slow_ramp_has_no_growth_rate(tmp_path):
    found = analysed(record(tmp_path, mode(400, 0, "-10:20"), 201, 40))
    assert (found["transients"], found["modes"][0]["growth_rate"]) == ([], None)
    assert found["rig_stability"] == 1 and "no growth rate" in found["cautions"][0]


@pytest.mark.asan
def test_times_count_from_the_first_sample_through_a_window_and_a_gap(tmp_path):
    path = record(tmp_path, cases.CONTROL["cubic"], 201, 8)
    frames = samples(path)
    frames[int(3.2 * RATE):int(3.6 * RATE)] = np.nan
    wavfile.write(path, RATE, frames.astype(np.float32))
    falls = [each["start"] for each in analysed(path, "--from", 1)["transients"]
             if each["growth_rate"] < 0]
    assert falls == pytest.approx([2.01, 4.01, 6.01], abs=0.01)
    short = analysed(path, "--from", 3.99, "--until", 4.15)
    assert [each["growth_rate"] for each in short["transients"]] == pytest.approx([-60], rel=0.2)


def test_a_condition_marks_switches_that_the_amplitude_alone_does_not_prove(tmp_path):
    path = record(tmp_path, mode(400, 0, 12, "--control 30/0.5/0.5", 130), 201, 60, "--truth")
    control = np.repeat(table(path.with_suffix(".truth.csv"))["control"][:-1], RATE // 100)
    both = tmp_path / "both.wav"
    wavfile.write(both, RATE, np.column_stack([samples(path), 5 * control]).astype(np.float32))
    found, = analysed(both, "--set", "input.conditions=valve=2")["modes"]
    assert found["switch"] == "valve"
    assert found["ring_downs"] > 20 + analysed(path)["modes"][0]["ring_downs"]
    assert abs(found["by_ring_down"] + 18) < 2.5 * found["by_ring_down_sd"]
    printed = azitwin("identify", both, "--set", "input.conditions=valve=2").stdout
    assert "switched by valve" in printed


@needs_corpus
def test_the_measured_rijke_tube_grows_as_its_level_crossings_say():
    found = analysed(CORPUS / "rijke/ramp_15.txt")
    assert [each["growth_rate"] for each in found["transients"]] == pytest.approx([6.3], abs=1)
