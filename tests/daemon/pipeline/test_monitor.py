"""The waveform and spectrum topics, against the samples that went in and SciPy."""

import numpy as np
import pytest
from scipy import signal

from support.daemon import PIPE

RATE, FREQUENCY, AMPLITUDE, NOISE = 51200, 1090.0, 400.0, 20.0
SHIFTS = np.array([100.0, -50.0, 0.0, 30.0])


def spinning_tone(seconds):
    phase = 2 * np.pi * FREQUENCY * np.arange(seconds * RATE)[:, None] / RATE
    clean = AMPLITUDE * np.cos(phase - np.radians([0, 60, 120, 240]))
    noise = np.random.default_rng(1).normal(0, NOISE, clean.shape)
    return clean, (clean + noise + SHIFTS).astype("f4")


def scoped(live, raw):
    """The last message of each topic, from feeding the samples slowly enough to get some."""
    messages = live.subscribe("waveform", "spectrum")
    for piece in np.array_split(raw, 30):
        live.feed(piece)
        messages.socket.poll(60)
        while messages.socket.poll(0):
            messages.next()
    live.finish()
    seen = messages.to_end()
    return seen["waveform"][-1], seen["spectrum"][-1]


def frames_of(waveform):
    points = len(waveform["raw"][0])
    return np.rint(RATE * (waveform["time"] - waveform["interval"] * np.arange(points)[::-1])
                   ).astype(int)


@pytest.mark.asan
@pytest.mark.tsan
def test_they_show_the_signal_that_went_in(daemon):
    clean, raw = spinning_tone(4)
    waveform, spectrum = scoped(daemon(PIPE), raw)

    frames = frames_of(waveform)
    np.testing.assert_allclose(np.transpose(waveform["raw"]), raw[frames], rtol=1e-6)
    np.testing.assert_allclose(waveform["shift"], SHIFTS, atol=5)
    for name in "p", "model":
        assert np.std(np.transpose(waveform[name]) - clean[frames]) < NOISE / 2
    since_trigger = waveform["start"] + waveform["interval"] * np.arange(len(frames))
    np.testing.assert_allclose(waveform["p"][waveform["trigger"] - 1],
                               AMPLITUDE * np.sin(2 * np.pi * FREQUENCY * since_trigger), atol=40)

    density = np.array(spectrum["density"])
    hertz = spectrum["resolution"] * np.arange(len(density))
    judge_hertz, judge = signal.welch(raw.astype(float), RATE, nperseg=8192, axis=0)
    assert hertz[-1] >= 5 * FREQUENCY
    assert abs(hertz[density.argmax()] - FREQUENCY) <= spectrum["resolution"]
    for low, high in (1000, 1200), (2000, 5000):
        assert density[(hertz > low) & (hertz < high)].mean() == pytest.approx(
            judge[(judge_hertz > low) & (judge_hertz < high)].mean(), rel=0.07)


def test_noise_with_a_broken_microphone_gives_raw_samples_and_its_level(daemon):
    raw = np.random.default_rng(2).normal(0, NOISE, (2 * RATE, 4)).astype("f4")
    raw[:, 2] = np.nan
    waveform, spectrum = scoped(daemon(PIPE), raw)
    assert [waveform[name] for name in ("p", "model", "shift", "trigger")] == [None] * 4
    assert set(waveform["raw"][2]) == {None}
    np.testing.assert_allclose(waveform["raw"][3], raw[frames_of(waveform), 3], rtol=1e-6)
    assert np.mean(spectrum["density"]) == pytest.approx(NOISE**2 / (RATE / 2), rel=0.05)
