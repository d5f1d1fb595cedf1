"""Times whose step varies, times that a restart writes again, and rates that are decimated."""

import json

import numpy as np
import pytest
from scipy import signal
from scipy.io import savemat, wavfile

from support.programs import azitwin
from support.recordings import check, info, noise, read, refusal

ROWS = np.arange(6000)
STEPS = {
    "wandering": 1 + 0.3 * np.sin(ROWS / 70),
    "wandering by half a percent": 1 + 0.005 * np.sin(ROWS / 300),
    "wandering fast": 1 + 0.1 * np.sin(ROWS / 4),
    "random": np.random.default_rng(5).uniform(0.7, 1.3, 6000),
    "doubling": 1 + (ROWS > 4000),
    "halving": 1 - 0.5 * (ROWS > 4000),
    "three percent longer": 1 + 0.03 * (ROWS > 5000),
    "ten times shorter for a while": np.where((ROWS > 900) & (ROWS < 1400), 0.1, 1),
    "growing from almost nothing": np.minimum(1e-6 * 1.2 ** np.minimum(ROWS, 99), 1),
    "cut short to land on each write": np.where(ROWS % 23 == 0, 0.02, 1),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "p"


def tone(times, frequency):
    return 101325 + 100 * np.c_[np.sin(2 * np.pi * frequency * times + 1)]


def save(path, times, samples, **options):
    np.savetxt(path, np.c_[times, samples], header="Time " + "p " * samples.shape[1], **options)


@pytest.mark.asan
@pytest.mark.parametrize("name", STEPS)
def test_a_tone_at_a_tenth_of_the_lowest_rate_is_right_to_one_percent(path, name):
    times = 0.3 + 2e-5 * np.cumsum(STEPS[name])
    frequency = 0.1 / np.diff(times).max()
    save(path, times, tone(times, frequency))
    rate = info(path)["rate"]
    even = times[0] + np.arange(int((times[-1] - times[0]) * rate + 1e-6) + 1) / rate
    assert "resampled" in check(path, tone(even, frequency), tolerance=1)
    assert "input.rate is not used" in check(path, tone(even, frequency), {"input.rate": 8000},
                                             "--twin", tolerance=1)


def test_a_step_that_changes_late_is_no_gap_and_a_pause_is_one(tmp_path):
    steps = np.r_[np.full(200000, 1e-5), np.full(30000, 1.2e-5)]
    steps[210000] = 0.05
    times = np.cumsum(steps)
    savemat(tmp_path / "run.mat", {"t_obs": times, "p": tone(times, 3000)})
    found = info(tmp_path / "run.mat")
    assert (found["rate"], found["gaps"]) == (1e5, 1) and abs(found["lost"] - 5000) <= 1
    samples = read(tmp_path / "run.mat")[0]
    error = samples - tone(times[0] + np.arange(len(samples)) / 1e5, 3000)[:, 0]
    assert np.abs(error[np.isfinite(error)]).max() < 1


@pytest.mark.parametrize("phi", [0.5375, 0.49])
def test_a_rig_saved_with_a_wandering_then_doubling_step_is_its_even_self(tmp_path, phi):
    even = tmp_path / "even.wav"
    azitwin("simulate", "--out", even, "--seconds", 3, "--seed", 11, "--phi", phi)
    rate, samples = wavfile.read(even)
    rows = np.arange(len(samples))
    places = np.cumsum((1 + 0.25 * np.sin(rows / 900)) * (1 + (rows > len(rows) / 2)))
    places = np.round(8 * places[places < len(rows) - 1]).astype(int)
    uneven = signal.resample_poly(samples.astype(float), 8, 1)[places]
    savemat(tmp_path / "uneven.mat", {"t": places / 8 / rate, "p": uneven})
    ours, its_own = (json.loads(azitwin("replay", file, "--json", "--set",
                                        "bias.network=off").stdout)
                     for file in (tmp_path / "uneven.mat", even))
    verdict = "Unstable" if phi > 0.513 else "Stable"
    assert ours["verdict"].startswith(verdict) and its_own["verdict"].startswith(verdict)
    assert ours["gaps"] == 0
    for key in ("frequency", "growth_rate"):
        assert abs(ours["estimate"][key] - its_own["estimate"][key]) < (
            its_own["estimate"][f"{key}_sd"] / 2)


def test_the_later_of_overlapping_rows_count(path):
    samples, times = noise(9000, 2), np.arange(9000) / 8000
    runs = [(0, 3000), (2000, 5500), (5000, 5200), (4000, 7001), (7000, 9000)]
    table = np.vstack([np.c_[times, samples][start:end] for start, end in runs])
    for row, ((start, end), later) in enumerate(zip(runs, [2000, 4000, 4000, 7000, 9000])):
        first = sum(b - a for a, b in runs[:row])
        table[first + max(later - start, 0):first + end - start, 1:] = 7
    save(path, table[:, 0], table[:, 1:])
    assert "4 places" in check(path, samples)
    assert info(path)["rate"] == 8000


def test_a_restart_with_another_step_is_resampled(path):
    times = np.r_[np.arange(3000) * 2e-5, 0.05 + np.arange(1, 3000) * 3e-5]
    save(path, times, tone(times, 2000) + 50 * np.c_[(np.arange(5999) - 2502) % 9999 < 498])
    rate = info(path)["rate"]
    check(path, tone(np.arange(int(times[-1] * rate + 1e-6) + 1) / rate, 2000), tolerance=1)


def test_times_that_even_spacing_would_falsify_do_not_offer_it(path):
    steps = np.random.default_rng(5).exponential(1e-4, 6000)
    times, bursts = ROWS / 8000, np.cumsum(steps * (1 + 3 * (ROWS > 3000)))
    for spoilt, words in [(times % 0.25, "starts again at line 2002"), (-times, "runs backwards"),
                          (bursts, "numpy.interp"),
                          (np.cumsum(STEPS["doubling"] * 4e-5).round(4), "timePrecision")]:
        save(path, spoilt, noise(6000, 1))
        message = refusal(path, command="replay")
        assert words in message and "input.rate" not in message


def test_one_stray_time_drops_no_rows(path):
    save(path, np.where(ROWS == 5000, 0.1, ROWS / 8000), noise(6000, 1))
    assert "out of order at line 5002" in refusal(path, command="replay")
    check(path, noise(6000, 1), {"input.rate": 8000}, "--twin")


@pytest.mark.parametrize("first", [[0, 1, 2], [0.8, 0.9, 0.6]])
def test_stamps_that_jitter_yield_to_the_given_rate(path, first):
    stamps = ROWS + np.random.default_rng(5).normal(0, 0.5, 6000)
    stamps[:3] = first
    save(path, stamps / 8000, noise(6000, 1))
    assert "if its frames are evenly spaced, set input.rate" in refusal(path, command="replay")
    check(path, noise(6000, 1), {"input.rate": 8000}, "--twin")


@pytest.mark.asan
@pytest.mark.parametrize("rate, factor", [(500e3, 2), (1e6, 3), (2e7, 50)])
def test_decimation_keeps_the_band_and_lets_nothing_alias(tmp_path, rate, factor):
    times, new_rate = np.arange(3000 * factor) / rate, rate / factor
    kept = np.r_[:1000 * factor, 1200 * factor:len(times)]
    wanted = tone(times, 0.29 * new_rate)
    savemat(tmp_path / "run.mat",
            {"t": times[kept], "p": (wanted + tone(times, 0.51 * new_rate) - 101325)[kept]})
    samples, said = read(tmp_path / "run.mat", mode="--twin")
    assert "decimated" in said
    assert np.array_equal(np.flatnonzero(np.isinf(samples)), np.arange(1000, 1200))
    inner = np.r_[13:987, 1213:2987]
    assert np.abs(samples - wanted[::factor, 0])[inner].max() < 0.1


def test_a_fast_recording_without_a_rate_takes_input_rate(tmp_path):
    times = np.arange(1000000) / 1e6
    hiss = np.random.default_rng(5).normal(size=(len(times), 1))
    np.save(tmp_path / "run.npy", tone(times, 1090) + hiss)
    found = azitwin("replay", tmp_path / "run.npy", "--json", "--set", "input.rate=1e6").stdout
    assert json.loads(found)["mean"]["frequency"] == pytest.approx(1090, abs=0.5)
