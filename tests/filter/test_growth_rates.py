"""Shorter runs of the growth rates' table in `make accuracy`, and the measured flames."""

import pytest

from support import growth
from support.accuracy import check
from support.programs import needs_corpus


def three_runs(folder, name, microphones):
    return growth.pooled([growth.measure(folder, seed, name, microphones, seconds=30)
                          for seed in (21, 22, 23)])


@pytest.mark.parametrize("microphones", [1, 4])
@pytest.mark.parametrize("name", ["plain, −150", "almost no sensor noise", "gusts", "limit cycle",
                                  "arctan flame"])
def test_a_rig_with_other_physics(tmp_path, name, microphones):
    result = three_runs(tmp_path, name, microphones)
    assert not growth.missed(name, result), result


@pytest.mark.parametrize("name, microphones", [
    ("roar", 1), ("load steps", 1), ("limit cycle, wander", 1), ("clean limit cycle", 4)])
def test_the_harder_rigs(tmp_path, name, microphones):
    result = three_runs(tmp_path, name, microphones)
    assert not growth.missed(name, result), result


def test_a_rise_of_the_microphones_noise_is_no_damping(tmp_path):
    check(growth.noise_rises(tmp_path, 21))


def test_jumps_of_phase_leave_a_limit_cycle_as_it_is(tmp_path):
    check(growth.phase_jumps(tmp_path, 21))


def test_no_floor_is_absolute(tmp_path):
    check(growth.scaled(tmp_path, 21))


def test_the_network_removes_a_bias_that_a_calibration_cannot(tmp_path):
    errors = growth.bias_estimators(tmp_path, 21, "a shape that changes as the cycle grows")
    assert errors["network"] < 0.6 * errors["fixed calibration"] < 0.6 * errors["no network"]


@needs_corpus
@pytest.mark.parametrize("name", growth.LIMIT_CYCLES)
def test_a_measured_limit_cycle(tmp_path, name):
    check(growth.measured_cycle(tmp_path, 0, name))


@needs_corpus
@pytest.mark.parametrize("name", ["p03.txt", "p07.txt"])
def test_a_measured_stable_flame(tmp_path, name):
    check(growth.measured_stable(tmp_path, 0, name))
