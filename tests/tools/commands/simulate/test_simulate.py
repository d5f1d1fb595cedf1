"""The simulated rig, judged by theory and by SciPy."""

import subprocess

import numpy as np
import pytest
from scipy import signal
from scipy.io import wavfile

from support.offline import error, samples, simulate, table, truth_of
from support.programs import AZITWIN, azitwin, settings

RATE = 51200


def best_band_pass(raw, truth):
    """The least error of a causal first-order band-pass."""
    return min(error(signal.lfilter(*signal.iirpeak(1090, 1090 / width, RATE), raw.T).T, truth)
               for width in (100, 125, 160))


@pytest.mark.parametrize("phi, raw_error, band_pass_error", [
    (0.4875, 1.94, 0.317), (0.5125, 0.99, 0.163), (0.5375, 0.37, 0.059), (0.5625, 0.26, 0.041)])
def test_noise_is_at_the_level_that_the_method_was_made_for(tmp_path, phi, raw_error,
                                                            band_pass_error):
    path = simulate(tmp_path / "rig.wav", "--phi", phi, "--seconds", 10, "--truth")
    raw, truth = samples(path), truth_of(path)
    assert error(raw, truth) == pytest.approx(raw_error, rel=0.15)
    assert best_band_pass(raw, truth) == pytest.approx(band_pass_error, rel=0.15)


@pytest.mark.parametrize("rate, frequency", [(2000, 250), (2000, 30), (44100, 400), (96000, 9000)])
def test_a_linear_mode_has_the_variance_and_frequency_of_theory(tmp_path, rate, frequency):
    nu, forcing = -40, 4.4e5
    path = simulate(tmp_path / "rig.wav", "--nu", nu, "--kappa", 0, "--no-flaws", "--truth",
                    "--seconds", 40,
                    *settings({"rig.order": 0, "input.rate": rate, "rig.frequency": frequency}))
    truth = truth_of(path)[:, 0]
    assert truth.var() == pytest.approx(forcing / (4 * -nu), rel=0.08)
    ringing = np.sqrt((2 * np.pi * frequency) ** 2 - nu ** 2)
    for lag in (round(rate * seconds) for seconds in (0.004, 0.011, 0.025)):
        turn = ringing * lag / rate
        expected = np.exp(nu * lag / rate) * (np.cos(turn) - nu / ringing * np.sin(turn))
        correlation = np.mean(truth[lag:] * truth[:-lag]) / truth.var()
        assert correlation == pytest.approx(expected, abs=0.05)


def test_the_stated_growth_rate_is_the_signals_at_eight_samples_a_cycle(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--nu", -3, "--c2beta", 30, "--epsilon", 0.004,
                    "--theta-epsilon", 0.2, "--kappa", 0, "--forcing", 0, "--noise", 0, "--truth",
                    "--seconds", 1, *settings({"input.rate": 8000, "rig.frequency": 1000}))
    power = np.mean(truth_of(path) ** 2, axis=1)
    measured = np.log(power[-800:].mean() / power[:800].mean()) / 2 / 0.9
    assert measured > 1
    assert table(tmp_path / "rig.truth.csv")["growth_rate"] == pytest.approx(measured, abs=0.02)


def test_a_spinning_mode_of_order_two(tmp_path):
    angles = np.array([0, 20, 75, 130, 200])
    path = simulate(tmp_path / "rig.wav", "--nu", 30, "--c2beta", 0, "--epsilon", 0, "--no-flaws",
                    "--forcing", 0, "--seconds", 0.2, "--truth",
                    *settings({"rig.order": 2, "rig.angles": ",".join(map(str, angles))}))
    envelope = signal.hilbert(truth_of(path), axis=0)[5000]
    assert abs(envelope) == pytest.approx(np.sqrt(8 * 30 / (3 * 1.2e-4)), rel=0.01)
    assert (envelope / envelope[0]).real == pytest.approx(np.cos(2 * np.radians(angles)), abs=0.01)


def test_flaws_and_noise_are_as_documented(tmp_path):
    common = ("--phi", 0.5625, "--seconds", 4, "--truth", "--seed", 7)
    flawed = simulate(tmp_path / "flawed.wav", *common)
    ideal = simulate(tmp_path / "ideal.wav", *common, "--no-flaws")
    analytic = signal.hilbert(truth_of(ideal), axis=0)
    response = 2 * np.sum(truth_of(flawed) * analytic.conj(), 0) / np.sum(abs(analytic) ** 2, 0)
    assert 0.01 < max(abs(abs(response) - 1)) < 0.07
    assert 1 < max(abs(np.angle(response, deg=True))) < 5

    noise = samples(ideal) - truth_of(ideal)
    assert abs(noise.mean(0)) == pytest.approx(100, abs=21)
    assert noise.std(0) == pytest.approx(np.linalg.norm([55, 60, 20, 20, 20, 30]), rel=0.02)
    assert np.corrcoef(noise.T) == pytest.approx(np.eye(4), abs=0.03)
    assert np.mean(((noise - noise.mean(0)) / noise.std(0)) ** 4) == pytest.approx(3, abs=0.05)

    frequencies, density = signal.welch(samples(flawed) - truth_of(flawed) - noise, RATE,
                                        nperseg=4096, axis=0)
    harmonic = np.sqrt(density[abs(frequencies - 2180) < 100].sum() * frequencies[1])
    assert 0.01 < harmonic / np.linalg.norm(truth_of(ideal).std(0)) < 0.04


@pytest.mark.asan
def test_a_ramp_moves_the_truth_and_the_signal(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--phi", "0.4875,0.5625", "--ramp", "1,2", "--drift", 20,
                    "--seconds", 3, "--truth")
    truth = table(tmp_path / "rig.truth.csv")
    part = np.clip(truth["time"] - 1, 0, 1)
    assert truth["nu"] == pytest.approx(633.77 * (0.4875 + 0.075 * part) - 331.39, abs=1e-4)
    assert truth["frequency"] == pytest.approx(1090 + 20 * part)
    raw = samples(path)[:, 0]
    assert abs(np.fft.rfft(raw[-RATE:]))[1:].argmax() + 1 == pytest.approx(1110, abs=2)
    assert raw[-RATE:].std() > 3 * raw[:RATE].std()


def test_a_seed_gives_the_same_samples_in_a_file_and_a_pipe(tmp_path):
    rate, frames = wavfile.read(simulate(tmp_path / "rig.wav", "--seconds", 0.5, "--seed", 3))
    assert (rate, frames.dtype, frames.shape) == (RATE, np.float32, (RATE // 2, 4))
    piped = [subprocess.check_output([AZITWIN, "simulate", "-o", "-", "--seconds=0.5", seed])
             for seed in ("--seed=3", "--seed=4")]
    assert piped[0] == frames.tobytes() != piped[1]
    assert [path.name for path in tmp_path.iterdir()] == ["rig.wav"]


def test_nothing_stale_is_left_beside_a_recording_and_the_users_settings_stay(tmp_path):
    path, stored = tmp_path / "rig.wav", tmp_path / "rig.ini"
    simulate(path, "--seconds", 0.1, "--truth", "--set", "rig.angles=0,90,200")
    assert "0,90,200" in stored.read_text()
    simulate(path, "--seconds", 0.2)
    assert truth_of(path).shape == samples(path).shape
    assert "angles" not in stored.read_text()
    stored.write_text("[rig]\nangles = 0,45\n")
    simulate(path, "--seconds", 0.1, "-c", stored)
    assert stored.read_text() == "[rig]\nangles = 0,45\n"


@pytest.mark.parametrize("words, message", [
    ("--phi 5", "--phi takes a number from"), ("--seconds 1,5", "--seconds takes"),
    ("--seed 1.5", "whole number"), ("--step 1", "nothing would change"),
    ("--phi 0.5,0.55 --ramp 3,2", "later end"), ("--phi 0.5,0.55 --step 30", "after the end"),
    ("--set input.rate=4000", "rig.frequency"), ("--drift -1090", "must stay between"),
    ("--nu 100 --kappa 0", "grew without bound"), ("--fi 0.5", "no option --fi"),
    ("--seed", "needs a value"), ("--out rig.mat", "writes WAV")])
def test_mistakes_are_named_and_spoil_nothing(tmp_path, words, message):
    (tmp_path / "rig.wav").write_text("precious")
    done = azitwin("simulate", "--out", "rig.wav", *words.split(), status=2, cwd=tmp_path)
    assert message in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


@pytest.mark.long
def test_past_four_gigabytes_the_file_is_rf64(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 85,
                    *settings({"input.rate": 400000, "rig.order": 0, "input.width": 32}))
    try:
        with open(path, "rb") as file:
            assert file.read(4) == b"RF64"
        assert f'"frames":{85 * 400000}' in azitwin("info", path, "--json").stdout.replace(" ", "")
    finally:
        path.unlink()
