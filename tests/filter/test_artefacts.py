"""Hum, drift, spikes, coarse steps and fans. These are a few seeds of `make accuracy`."""

import pytest

from support import artefacts
from support.accuracy import check_most

SEEDS = range(31, 35)


@pytest.mark.parametrize("name", artefacts.ARTEFACTS)
def test_a_stable_rig_keeps_its_verdict(tmp_path, name):
    check_most([artefacts.stable_rig(tmp_path, seed, name) for seed in SEEDS])


def test_faint_hum_hides_no_limit_cycle(tmp_path):
    check_most([artefacts.cycle_on_hum(tmp_path, seed) for seed in SEEDS], failures=0)
