"""LabVIEW's .lvm files. test_corpus.py reads some that LabVIEW itself wrote."""

import numpy as np
import pytest

from support.recordings import RATE, check, info, lvm, noise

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
