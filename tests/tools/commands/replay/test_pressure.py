"""replay --pressure, against the simulated truth and the rows."""

import numpy as np
import pytest
from scipy.io import wavfile

from support.offline import error, samples, simulate, truth_of
from support.programs import azitwin

RATE = 16000


def pressure_of(path):
    azitwin("replay", path, "--pressure", path.with_name("p.wav"))
    assert wavfile.read(path.with_name("p.wav"))[0] == RATE
    return samples(path.with_name("p.wav"))


@pytest.mark.asan
def test_it_is_not_aliased_and_depends_on_no_later_sample(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--set", f"input.rate={RATE}", "--seconds", 3, "--truth")
    raw, pressure = samples(path), pressure_of(path)
    assert pressure.shape == raw.shape and error(pressure[RATE:], truth_of(path)[RATE:]) < 0.1
    assert np.argmax(abs(np.fft.rfft(pressure[-RATE:, 0]))) == pytest.approx(1090, abs=3)

    cut = 2 * RATE + 5
    raw[cut:] *= -1
    wavfile.write(path, RATE, raw.astype(np.float32))
    changed = pressure_of(path)
    assert np.array_equal(changed[:cut], pressure[:cut]) and error(changed, pressure) > 0.5


def test_it_is_the_sum_of_the_modes(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--set", f"input.rate={RATE}", "--seconds", 5, "--truth",
                    "--mode", "300/0/-10/200", "--mode", "900/1/-10/200")
    assert error(pressure_of(path)[3 * RATE:], truth_of(path)[3 * RATE:]) < 0.25


def test_it_never_replaces_the_recording(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 0.1)
    assert "would destroy" in azitwin("replay", path, "--pressure", path, status=2).stderr
