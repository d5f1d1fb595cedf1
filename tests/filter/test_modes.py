"""Several modes, the safety net and machinery. The first are shorter runs of `make accuracy`."""

import numpy as np
import pytest
from scipy.io import wavfile

from support import modes
from support.accuracy import check, check_most
from support.modes import Modes, rig
from support.offline import samples, summary
from support.programs import needs_corpus


@pytest.mark.parametrize("name", modes.QUIET_MODES)
def test_a_quiet_mode_goes_unstable(tmp_path, name):
    check_most([modes.quiet_mode(tmp_path, seed, name) for seed in (21, 22, 23)])


def test_three_stable_modes_among_machinery(tmp_path):
    check_most([modes.three_stable_modes(tmp_path, seed) for seed in (13, 21, 22, 205)])


def test_the_trend_warns_before_the_crossing(tmp_path):
    check_most([modes.trend(tmp_path, seed) for seed in range(21, 26)])


def test_a_steady_rig_has_no_trend(tmp_path):
    check(modes.no_trend(tmp_path, 21, seconds=120))


@pytest.mark.asan
@pytest.mark.parametrize("seed", [21, 22])
def test_an_onset_that_clips_raises_both_alarms(tmp_path, seed):
    check(modes.clipping(tmp_path, seed))


@needs_corpus
def test_the_rijke_tube_with_no_settings(tmp_path):
    check(modes.rijke_tube(tmp_path, 0))


def listed(run):
    return sorted(round(mode["frequency"], -1) for mode in run.summary["modes"])


def test_harmonics_and_combination_tones_are_no_modes(tmp_path):
    run = Modes(tmp_path, rig(tmp_path, 10, 21, ["400/0/30", "1090/1/30"], "--distortion", 0.3))
    assert set(listed(run)) <= {400, 1090} and run.summary["rig_stability"] == 1
    assert "harmonic" in {tone["kind"] for tone in run.summary["other_tones"]}


@pytest.mark.asan
def test_of_eleven_modes_the_least_stable_is_kept(tmp_path):
    damped = [f"{300 + 370 * index}/{index % 2}/-40/100" for index in range(10)]
    run = Modes(tmp_path, rig(tmp_path, 20, 21, damped + ["4400/1/-6/30"]))
    assert len(listed(run)) == 8 and 4400 in listed(run)
    assert run.first_unstable() == np.inf


def test_a_drifting_mode_keeps_its_number(tmp_path):
    run = Modes(tmp_path, rig(tmp_path, 20, 21, ["300/0/-25", "1090/1/-15"], "--drift", 40))
    mode = run.near(1110, 2)
    assert len(set(mode["mode"])) == 1 and np.ptp(mode["frequency"]) > 30


@pytest.mark.parametrize("seed", [105, 107])
def test_a_mode_under_a_loud_roar_is_no_machinery(tmp_path, seed):
    path = rig(tmp_path, 12, seed, ["400/0/-15"], "--roar", 200,
               values={"input.rate": 8000, "input.width": 1})
    assert listed(Modes(tmp_path, path)) == [400]


def test_a_gust_on_the_skirt_of_a_limit_cycle_leaves_no_second_mode(tmp_path):
    path = rig(tmp_path, 16, 2, ["1090/0/15"], "--gusts", 0.5,
               values={"input.rate": 16000, "input.width": 1})
    assert listed(Modes(tmp_path, path)) == [1090]


def test_loud_machinery_is_reported_and_can_be_ignored(tmp_path):
    path = rig(tmp_path, 8, 21, ["1090/1/-20"], "--machinery", "417/900")
    texts = [event["text"] for event in Modes(tmp_path, path).events("mode")]
    assert any("rig.ignore=417" in text for text in texts)
    run = Modes(tmp_path, path, {"rig.ignore": 417})
    assert listed(run) == [1090] and run.summary["rig_stability"] == -1
    assert run.first_unstable() == np.inf
    assert run.near(1090, 3)["growth_rate"].mean() == pytest.approx(-20, abs=6)


@pytest.mark.parametrize("profile", ["continuous", "paper"])
def test_a_sudden_loud_sound_is_never_called_stable(tmp_path, profile):
    path = rig(tmp_path, 4, 21, [], "--phi", 0.4875, "--machinery", "2900/2000/2", values={})
    run = Modes(tmp_path, path, {"twin.profile": profile, "bias.network": "off"})
    assert profile == "paper" or run.verdict([1.9]) == -1
    assert np.all(run.verdict(np.arange(2.1, 4, 0.01)) != -1)
    assert any("no followed mode explains" in event["text"] for event in run.summary["events"])


def test_a_loud_neighbour_of_another_order_makes_no_misfit(tmp_path):
    path = rig(tmp_path, 8, 5, ["810/1/-13/17", "304/1/-70/81", "113/2/-18/187", "462/0/-64/134"],
               "--gusts", 0.5, "--flame-pressure", 3000,
               values={"input.rate": 25600, "rig.angles": "0,50,110,170,240,300"})
    assert np.mean(Modes(tmp_path, path).verdict(np.arange(3, 8, 0.1)) == -1) > 0.8


def test_the_antinodes_of_a_growing_mode_are_no_noisy_microphones(tmp_path):
    path = rig(tmp_path, 14, 161, ["248/1/-51:39/28", "1102/0/-38/61"], "--ramp", "6,16",
               "--flame-pressure", 3000, values={"input.rate": 25600})
    run = Modes(tmp_path, path)
    assert run.first_unstable() < 14 and not run.events("sensor")


def test_a_mode_without_a_tracker_may_fade_while_the_twin_runs_free(tmp_path):
    values = {"input.rate": 8000}
    both, one = (samples(rig(tmp_path, seconds, 1, ["400/1/-20", *more], values=values))
                 for seconds, more in [(5, ["1100/1/-150/40"]), (7, [])])
    wavfile.write(tmp_path / "faded.wav", 8000, np.vstack([both, one]).astype(np.float32))
    report = summary(tmp_path / "faded.wav", "--until", 4)
    assert [mode["state"] for mode in report["modes"]] == ["tracking", "surveyed"]


@pytest.mark.parametrize("seed, seconds", [(5011, 66), (5002, 42), (5038, 20)])
def test_a_gust_makes_no_mode_of_its_own(tmp_path, seed, seconds):
    """In turn, one passed for a mode of a lower order, for a spike, and for coupled phases."""
    rows = modes.three_stable_modes(tmp_path, seed, seconds)
    check(rows[3:])
    assert rows[2][1] > 80
