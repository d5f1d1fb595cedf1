"""A tracker takes long steps only while they cost nothing that matters."""

import numpy as np
import pytest

from support.modes import Modes, rig
from support.programs import azitwin

LINEAR = ("--flame-pressure", 3000)


def changes_of_pace(folder, path):
    """For each mode's number, each time at which its steps changed, and to which length."""
    azitwin("replay", path, "--trace", folder / "trace.txt")
    changes = {}
    for line in (folder / "trace.txt").read_text().splitlines():
        time, kind, *rest = line.split()
        if kind == "pace":
            changes.setdefault(int(rest[1].rstrip(":")), []).append((float(time), rest[2]))
    return changes


def test_damped_modes_take_long_steps_and_keep_their_rates(tmp_path):
    path = rig(tmp_path, 30, 1, ["1090/1/-20/200", "1750/2/-25/100"], *LINEAR)
    assert [each[-1][1] for each in changes_of_pace(tmp_path, path).values()] == ["long", "long"]
    run = Modes(tmp_path, path)
    for frequency, rate in ((1090, -20), (1750, -25)):
        assert run.near(frequency, 10)["growth_rate"].mean() == pytest.approx(rate, abs=3)


def test_the_steps_are_short_again_well_before_the_limit(tmp_path):
    path = rig(tmp_path, 20, 1, ["1090/1/-25:0/100"], "--ramp", "10,20", *LINEAR)
    (first, _), *_, (last, length) = changes_of_pace(tmp_path, path)[1]
    assert length == "short" and first < 10 < last < 18.5


def test_a_faster_mode_takes_medium_steps(tmp_path):
    path = rig(tmp_path, 15, 1, ["1090/1/-60/100"], *LINEAR)
    assert changes_of_pace(tmp_path, path)[1][-1][1] == "medium"
    assert np.mean(Modes(tmp_path, path).near(1090, 5)["growth_rate"]) == pytest.approx(-60, 0.1)


def test_a_large_damping_is_read_with_short_steps(tmp_path):
    """Long ones would read about -120."""
    path = rig(tmp_path, 15, 1, ["1090/1/-150/100"], *LINEAR)
    assert not changes_of_pace(tmp_path, path)
    assert np.mean(Modes(tmp_path, path).near(1090, 5)["growth_rate"]) == pytest.approx(-150, 0.1)
