"""The verdict. These are a few seeds of the rows of `make accuracy`."""

import re
from pathlib import Path

import pytest

from support import rules, verdicts
from support.accuracy import check, check_most
from support.close_modes import identify
from support.modes import Modes, rig
from support.programs import CORPUS, azitwin, needs_corpus

SEEDS = range(31, 36)


@pytest.mark.parametrize("state", verdicts.TUBE)
def test_the_rijke_tube(tmp_path, state):
    check_most([verdicts.tube(tmp_path, seed, state) for seed in SEEDS[:4]])


@pytest.mark.parametrize("slope", [4, 1])
def test_a_ramp_is_not_stable_near_the_limit(tmp_path, slope):
    check_most([verdicts.ramp(tmp_path, seed, slope) for seed in SEEDS])


@pytest.mark.parametrize("case", [
    verdicts.steady, verdicts.bursts, verdicts.faint_cycle, verdicts.loud_tone, verdicts.ring_down,
    pytest.param(verdicts.missing_samples, marks=pytest.mark.asan)])
def test_a_row_of_the_table(tmp_path, case):
    check_most([case(tmp_path, seed) for seed in SEEDS])


def test_gusts_wander_and_roar_seldom_raise_an_alarm(tmp_path):
    check_most([verdicts.disturbed(tmp_path, seed, 100) for seed in SEEDS])


def test_the_trace_gives_each_decision_and_the_summary_its_reason(tmp_path):
    path = rig(tmp_path, 8, 1, ["400/0/-20:20/30"], "--step", 4,
               values={"input.rate": 8000, "input.width": 1})
    azitwin("replay", path, "--trace", tmp_path / "trace.txt")
    lines = [line.split(maxsplit=1) for line in (tmp_path / "trace.txt").read_text().splitlines()]
    reasons = [(float(time), text.split()[3].rstrip(",")) for time, text in lines
               if text.startswith("judge the rig")]
    assert [reason for time, reason in reasons if time < 4][-1] == "damped"
    assert any(text.startswith("survey of") for _, text in lines)
    assert reasons[-1][1] == Modes(tmp_path, path).summary["reason"] == "sustained"


@needs_corpus
@pytest.mark.parametrize("case, arguments", [
    *((verdicts.measured_cycle, [name]) for name in verdicts.CYCLES),
    *((verdicts.measured_noise, [name]) for name in verdicts.NOISES),
    (verdicts.measured_bursts, []), (verdicts.measured_long, [])])
def test_a_measured_flame(tmp_path, case, arguments):
    check(case(tmp_path, 0, *arguments))


@needs_corpus
@pytest.mark.parametrize("name, frequency, allowed", [
    ("ring-down-a", 210, {-1, 0}), ("faint-cycle-replay-a", 233, {0, 1}),
    ("faint-high-cycle-a", 590, {0, 1}), ("scattered-nan-a", 220, {1})])
def test_a_recording_from_a_notebook(tmp_path, name, frequency, allowed):
    path = CORPUS / "notebooks" / f"{name}.wav"
    for found in (Modes(tmp_path, path).summary, identify(path)):
        assert found["rig_stability"] in allowed
        assert any(abs(mode["frequency"] - frequency) < 3 for mode in found["modes"])


def test_every_rule_has_a_case_in_make_rules():
    sources = (Path(__file__).parents[2] / "filter").rglob("*.c")
    assert set(rules.RULES) == {name for path in sources
                                for name in re.findall(r"\bRULE\((\w+)\)", path.read_text())}
