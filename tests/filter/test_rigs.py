"""Finding the resonance, in any unit, among other tones, and as the rig comes and goes."""

import numpy as np
import pytest

from support.accuracy import Replay
from support.offline import samples
from support.programs import azitwin, settings
from support.spoiled import Spoiled, events


@pytest.mark.parametrize("unit", [1e-5, 1e3])
def test_the_unit_does_not_matter(tmp_path, unit):
    rig = Spoiled(tmp_path, 5, "--phi", "0.4875,0.5625", "--step", 3)
    pascals, other = Replay(rig.clean), Replay(rig.clean, {"input.scale": unit})
    for name, power in [("nu", 0), ("frequency", 0), ("stability", 0), ("p1", 1), ("kappa", -2)]:
        expected = pascals.columns[name]
        np.testing.assert_allclose(other.columns[name] / unit ** power, expected,
                                   atol=1e-4 * abs(expected).max())


@pytest.mark.asan
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_an_offset_and_a_harmonic_are_passed_over(tmp_path, mains):
    rig = Spoiled(tmp_path, 4, "--phi", 0.4875)
    rig.frames += 1e5 + rig.tone(mains, 2000) + rig.tone(3 * mains, 500) + rig.tone(2180, 200)
    run, report = rig.replay()
    assert report["estimate"]["frequency"] == pytest.approx(1090, abs=3)
    assert f"{mains}.0 Hz (mains hum" in events(report, "frequency")[-1]["text"]
    assert report["estimate"]["stability"] == -1 and run.columns["stability"].max() < 1


def test_rumble_silences_no_microphone(tmp_path):
    rig = Spoiled(tmp_path, 4)
    rig.frames += rig.tone(7, 1500) + rig.tone(19, 500)
    run, report = rig.replay()
    assert not events(report, "sensor") and np.all(run.during("stability", 2) == 1)
    assert run.error(3, truth=rig.clean) < 0.15


@pytest.mark.parametrize("frequency", [30, 60, 100])
def test_a_low_mode_is_no_hum(tmp_path, frequency):
    rig = Spoiled(tmp_path, 20, "--nu", 3, "--c2beta", 4, "--forcing", 4e4,
                  *settings({"input.rate": 2000, "rig.frequency": frequency}))
    estimate = rig.replay()[1]["estimate"]
    assert estimate["frequency"] == pytest.approx(frequency, abs=0.5)
    assert estimate["stability"] == 1


@pytest.mark.parametrize("neighbour, phi", [(1150, 0.4875), (1190, 0.5375), (900, 0.4875)])
def test_a_louder_neighbour_does_not_pull_the_twin_away(tmp_path, neighbour, phi):
    rig = Spoiled(tmp_path, 6, "--phi", phi)
    rig.frames += rig.tone(neighbour, 3000) * [1, -0.5, -0.5, -0.5]
    run, report = rig.replay({"rig.frequency": 1080})
    assert np.all(abs(run.during("frequency", 2) - 1090) < 5)
    assert np.all(run.during("stability", 2) != (1 if phi < 0.5 else -1))
    assert run.error(3, truth=rig.clean) < 1.3 * Replay(rig.clean).error(3)


def test_a_frequency_far_from_the_mode_is_kept_and_questioned(tmp_path):
    run, report = Spoiled(tmp_path, 5).replay({"rig.frequency": 900})
    assert report["state"] == "quiet" and not run.columns["stability"].any()
    assert report["estimate"]["frequency"] == pytest.approx(900, rel=0.1)
    assert "heard: 109" in events(report, "frequency")[0]["text"].replace("1089", "1090")


def test_the_wrong_order_gives_no_verdict(tmp_path):
    values = {"rig.angles": "10,35,80,125,200,310"}
    rig = Spoiled(tmp_path, 4, *settings({**values, "rig.order": 2}))
    run, report = rig.replay({**values, "rig.order": 1})
    assert report["state"] == "misfit" and not run.during("stability", 1).any()
    assert ("fault", 1) in [(event["name"], event["value"]) for event in report["events"]]
    assert not run.during("rig_stability", 1).any()
    assert rig.replay(values)[1]["estimate"]["order"] == 2


@pytest.mark.parametrize("values", [{}, {"rig.frequency": 1050}])
def test_cold_then_burning_then_blown_out_then_burning(tmp_path, values):
    rig = Spoiled(tmp_path, 16, "--phi", 0.55)
    cold = rig.noise(0.2)
    rig.frames[rig.between(0, 3)] = cold[rig.between(0, 3)]
    out = rig.between(8, 12)  # it rings down, or it would be the microphones that have died
    ring_down = np.exp(-100 * np.arange(len(cold[out])) / rig.rate)
    rig.frames[out] = cold[out] + rig.frames[out] * ring_down[:, None]
    run, report = rig.replay(values)
    assert not run.during("stability", 0, 3).any() and not run.during("stability", 11, 12).any()
    assert np.all(run.during("stability", 9, 12) < 1)
    for start in (4.5, 13.5):
        assert np.all(run.during("stability", start, start + 2.5) == 1)
        assert run.error(start, start + 2.5, truth=rig.clean) < 0.1
    assert report["restarts"] == 0 and not events(report, "sensor")
    assert any(8 < event["time"] < 9 for event in events(report, "mode")
               if event["name"] == "restarted")


@pytest.mark.parametrize("values", [{}, {"rig.frequency": 1090}])
@pytest.mark.parametrize("kind", ["silence", "noise", "NaN"])
def test_nothing_is_made_of_nothing(tmp_path, kind, values):
    rig = Spoiled(tmp_path, 0.1)
    rig.frames = (rig.random.standard_normal((rig.rate * 5, 4))
                  * {"silence": 0, "noise": 100, "NaN": np.nan}[kind])
    run, report = rig.replay(values)
    assert not run.columns["stability"].any()
    assert report["state"] == ("blind" if kind != "noise" else "quiet" if values else "searching")


def test_a_resonance_that_comes_after_a_minute_is_found(tmp_path):
    rig = Spoiled(tmp_path, 64, *settings({"input.rate": 10000, "rig.frequency": 700}))
    rig.frames[rig.between(0, 60)] = rig.noise(80)[rig.between(0, 60)]
    run, report = rig.replay()
    assert 60 < run.columns["time"][0] < 61 and np.all(run.during("stability", 62) == 1)
    assert report["estimate"]["frequency"] == pytest.approx(700, abs=2)


@pytest.mark.asan
def test_order_0_learns_each_sensors_gain_and_phase(tmp_path):
    rig = Spoiled(tmp_path, 4, *settings({"rig.order": 0, "input.width": 3}))
    rig.frames[:, 1] *= -0.3
    sensors = rig.replay({"rig.order": 0})[1]["sensors"]
    spectra = np.fft.rfft(samples(rig.clean.with_suffix(".truth.wav")) * [1, -0.3, 1], axis=0)
    true = spectra[:, 0].conj() @ spectra
    learnt = np.array([sensor["gain"] * np.exp(1j * sensor["phase"]) for sensor in sensors])
    np.testing.assert_allclose(learnt / learnt[0], true / true[0], atol=0.02)


def test_32_microphones(tmp_path):
    values = {"rig.angles": ",".join(str(137.5 * m % 360) for m in range(32)), "rig.order": 3}
    rig = Spoiled(tmp_path, 4, *settings(values))
    run = Replay(rig.clean, values)
    assert run.error(3) < 0.7 * run.band_pass_error(3)


@pytest.mark.parametrize("values, message", [
    ({"rig.angles": "0,180,0,180"}, "cannot observe a mode of order 1"),
    ({"rig.angles": "0,90,180,270", "rig.order": 2}, "multiple of 90 degrees"),
    ({"rig.frequency": 21000}, "0.4 of the rate"),
    ({"twin.members": 11}, "at least 12"),
    ({"twin.decimation": 2}, "cannot observe the state"),
])
def test_what_cannot_work_is_refused(values, message):
    assert message in azitwin("bench", *settings(values), status=2).stderr
