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


@pytest.mark.parametrize("name", ["roar", "load steps", "limit cycle, wander"])
def test_the_error_bar_is_honest_where_the_mean_is_near_its_limit(tmp_path, name):
    result = three_runs(tmp_path, name, 1)
    assert set(growth.missed(name, result)) <= {"mean", "sd"}, result


def test_no_floor_is_absolute(tmp_path):
    check(growth.scaled(tmp_path, 21))


def test_the_network_removes_a_bias_that_a_calibration_cannot(tmp_path):
    errors = growth.bias_estimators(tmp_path, 21, "a shape that changes as the cycle grows")
    assert errors["network"] < 0.6 * errors["fixed calibration"] < 0.6 * errors["no network"]


@needs_corpus
@pytest.mark.parametrize("name", growth.LIMIT_CYCLES)
def test_a_measured_limit_cycle(tmp_path, name):
    verdict, agreement = growth.measured_cycle(tmp_path, 0, name)
    check([verdict])
    if "rijke" in name and agreement[1] > 1:
        pytest.xfail("so clean a cycle gives rates more than one sd apart: see docs/accuracy.md")
    check([agreement])


@needs_corpus
@pytest.mark.parametrize("name", ["p03.txt", "p07.txt"])
def test_a_measured_stable_flame(tmp_path, name):
    check(growth.measured_stable(tmp_path, 0, name))
