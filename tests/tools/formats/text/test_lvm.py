"""LabVIEW's .lvm files. test_corpus.py reads some that LabVIEW itself wrote."""

import numpy as np
import pytest

from support.recordings import RATE, check, info, lvm, noise, with_gap

SAMPLES = noise(300)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dat"


@pytest.mark.parametrize("options", [
    {}, {"decimal": ","}, {"times": "One", "separator": ","}, {"times": "Multi"},
    {"times": "One", "restart": True}], ids=str)
def test_lvm_in_several_segments(path, options):
    path.write_bytes(lvm(np.split(SAMPLES, 3), **options))
    check(path, SAMPLES, tolerance=1e-15)
    found = info(path)
    assert (found["rate"], found["names"][3], found["units"][3]) == (RATE, "mic 4", "Pa")


def test_lvm_says_when_its_step_is_rounded(path):
    path.write_bytes(lvm([SAMPLES[:9]]).replace(b"1.953125000000000E-05", b"0.000020"))
    assert "50000 Hz may be off by 2.5 %" in info(path)["notes"][0]


@pytest.mark.parametrize("options", [{}, {"times": "One", "restart": True}], ids=str)
@pytest.mark.parametrize("key, form", [("X0", "{:.15E}"), ("Time", "10:00:{:012.9f}")])
def test_a_pause_between_segments_is_a_gap(path, options, key, form):
    first, *others = lvm(np.split(SAMPLES, 3), **options).decode().split("Delta_X")
    path.write_text(first + "".join(f"{key}\t{form.format(start / RATE)}\r\nDelta_X{rest}"
                                    for start, rest in zip([0, 100, 250], others)))
    check(path, with_gap(SAMPLES, 200, 50), tolerance=1e-15)
