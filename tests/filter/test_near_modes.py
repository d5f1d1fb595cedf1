"""Near modes, clusters and rings. These are a few seeds of the rows of `make accuracy`."""

import numpy as np
import pytest

from support import close_modes
from support.accuracy import check, check_most
from support.modes import Modes, rig
from support.offline import table
from support.programs import CORPUS, azitwin, needs_corpus

SEEDS = range(31, 35)


@pytest.mark.parametrize("kind", close_modes.KINDS)
def test_each_is_listed_with_its_own_growth_rate(tmp_path, kind):
    check_most([close_modes.near_modes(tmp_path, seed, kind) for seed in SEEDS])


@pytest.mark.parametrize("kind", close_modes.KINDS)
def test_stable_is_gone_when_the_quiet_one_crosses(tmp_path, kind):
    check_most([close_modes.near_ramp(tmp_path, seed, kind) for seed in SEEDS])


@pytest.mark.asan
def test_a_beating_mode_is_one_mode(tmp_path):
    check_most([close_modes.beating(tmp_path, seed) for seed in SEEDS])


@pytest.mark.parametrize("phi", [0.4875, 0.5625])
def test_a_second_ring_changes_no_parameter(tmp_path, phi):
    check(close_modes.two_rings(tmp_path, 31, phi))


def test_rings_can_be_named_where_no_angle_repeats(tmp_path):
    path = rig(tmp_path, 6, 1, ["500/1/-15"], "--ring-gain", "0.6@120",
               values={"input.rate": 8000, "rig.angles": "0,100,230,0,100,230"})
    apart = {"rig.angles": "0,100,230,1,101,231"}
    mode, = Modes(tmp_path, path, apart | {"rig.rings": "1,1,1,2,2,2"}).summary["modes"]
    assert mode["order"] == 1 and mode["amplitude"] > 0
    assert all(mode["order"] != 1 for mode in Modes(tmp_path, path, apart).summary["modes"])
    for rings, message in [("1,2", "2 values for 6 microphones"), ("1,1,1.5,2,2,2", "number the")]:
        assert message in azitwin("replay", path, "--set", f"rig.rings={rings}", status=2).stderr


def test_a_calibration_gives_the_order_back(tmp_path):
    values = {"input.rate": 8000, "rig.angles": "0,100,230,0,100,230"}
    path = rig(tmp_path, 6, 1, ["500/1/-15"], "--ring-gain", "0.5@120", values=values)
    (tmp_path / "calibration.csv").write_text(
        "frequency (Hz),microphone,gain,phase (deg)\n" + "".join(
            f"{frequency},{m},{0.5 if m > 3 else 1},{120 if m > 3 else 0}\n"
            for m in range(1, 7) for frequency in (100, 3000)))
    values = {"rig.rings": "1,1,1,1,1,1", "input.calibration": tmp_path / "calibration.csv"}
    for found in (Modes(tmp_path, path, values).summary, close_modes.identify(path, values)):
        mode, = found["modes"]
        assert mode["order"] == 1 and mode["growth_rate"] == pytest.approx(-15, abs=8)


def test_what_one_component_cannot_show_is_unknown(tmp_path):
    path = rig(tmp_path, 3, 1, ["400/6/-20"], "--cans", 12, values={"input.rate": 8000})
    azitwin("replay", path, "--out", tmp_path / "out.csv")
    last = {name: values[-1] for name, values in table(tmp_path / "out.csv").items()}
    assert last["order"] == 6 and last["growth_rate"] < 0
    assert np.isnan([last[name] for name in ("c2beta", "epsilon", "nature", "orientation")]).all()


@needs_corpus
def test_two_equal_modes_four_per_cent_apart():
    modes = close_modes.identify(CORPUS / "notebooks" / "close-modes-a.wav")["modes"]
    assert [mode["frequency"] for mode in modes] == pytest.approx([200, 208], abs=1)
    assert [mode["growth_rate"] for mode in modes] == pytest.approx([-5, -5], abs=3.5)
