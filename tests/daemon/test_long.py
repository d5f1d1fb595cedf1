"""The soak and the live benchmark, at their shortest."""

import runpy

import pytest

from support import soak
from support.programs import BUILD, ROOT, SANITIZED

pytestmark = pytest.mark.long


def test_one_round_of_the_soak_accounts_for_every_frame():
    assert soak.main(0, interval=0.5) == 0


@pytest.mark.skipif(SANITIZED, reason="a sanitizer takes memory of its own")
def test_the_live_benchmark_measures_and_the_memory_is_within_its_limit():
    rows = runpy.run_path(ROOT / "tools/bench/live.py")["measure"](BUILD, seconds=1, rounds=1)
    assert all(row.daemon > 0 and row.bare > 0 for row in rows)
    assert rows[-1].value < rows[-1].limit
