"""Universal Files, built after the description of dataset 58."""

import numpy as np
import pytest

from support.recordings import RATE, check, info, noise, refusal, uff, with_gap

SAMPLES = noise(5003, 3)
UNITS = b"    -1\n   164\n         1SI\n  1.0D+00  1.0D+00  1.0D+00\n  2.7315D+02\n    -1\n"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.unv"


@pytest.mark.asan
@pytest.mark.parametrize("order", [None, "<", ">"])
@pytest.mark.parametrize("double", [False, True])
def test_text_and_binary_in_either_precision(path, order, double):
    path.write_bytes(UNITS + uff(SAMPLES[:9, 0], "Spectrum", order=order, axis=18) + b"".join(
        uff(column, f"Mic {i}", double, order) for i, column in enumerate(SAMPLES.T)))
    assert "spectra" in check(path, SAMPLES, tolerance=0 if order else 1e-12 if double else 1e-6)
    found = info(path)
    assert (found["rate"], found["names"][2], found["units"][2]) == (RATE, "Mic 2", "Pa")


@pytest.mark.parametrize("order", [None, "<"])
def test_records_with_their_own_times(path, order):
    times = (np.arange(5003) + 9 * (np.arange(5003) >= 3000)) / 8000
    records = [uff(column, double=True, order=order, times=times) for column in SAMPLES.T]
    path.write_bytes(b"".join(records))
    check(path, with_gap(SAMPLES, 3000, 9), tolerance=1e-12)
    path.write_bytes(records[0] + uff(SAMPLES[:, 1], double=True, order=order, times=2 * times))
    assert "different times" in refusal(path)


def test_what_is_not_one_recording(path):
    first = uff(SAMPLES[:, 0])
    path.write_bytes((first + uff(SAMPLES[:, 1], "Slow", rate=100)).replace(b"\n", b"\r\n"))
    assert "'Slow' is passed over" in check(path, SAMPLES[:, 0], tolerance=1e-6)
    for content, words in [(uff(SAMPLES[:, 0], axis=18), "only spectra"),
                           (first + uff(SAMPLES[:, 1], start=5), "begin at different times"),
                           (first[:-500], "cut short"), (first[:-21] + first[-8:], "cut short"),
                           (uff(SAMPLES[:, 0], order="<")[:-500], "cut short")]:
        path.write_bytes(content)
        assert words in refusal(path)


def test_another_encoding_is_named(path):
    text = uff(SAMPLES[:, 0]).decode()
    for content in (text.encode("utf-16"), text.replace("\n", "\r").encode()):
        path.write_bytes(content)
        assert "Universal File that was saved again" in refusal(path)
