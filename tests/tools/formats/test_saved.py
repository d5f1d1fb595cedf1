"""Small files in the layouts of laboratories and flow solvers. saved/cases.tsv has their values."""

import csv
from pathlib import Path

import numpy as np
import pytest

from support.programs import azitwin
from support.recordings import advised, info, read, refusal

SAVED = Path(__file__).parent / "saved"
with open(SAVED / "cases.tsv") as listing:
    CASES = {row["file"]: row for row in csv.DictReader(listing, delimiter="\t")}

REFUSALS = {
    "tecplot-block-a.dat": ["BLOCK", "DATAPACKING=POINT"],
    "long-format-a.csv": ["long table", "pivot"],
    "channel-blocks-a.csv": ["blocks of several channels", "side by side"],
    "h5-filters-a.h5": ["filter 'lzf'", "compression='gzip'"],
    "tdms-rate-changes-a.tdms": ["rate changes within the file", "file of their own"],
    "lvm-rate-changes-a.lvm": ["from 10000 to 20000 Hz", "file of their own"],
}
BY_NOTE = ["variable-step-a", "rate-above-400k-a", "advice-names-wrong-array-a.h5",
           "tdms-pause-between-segments-a.tdms"]


@pytest.mark.asan
@pytest.mark.parametrize("name", sorted(set(CASES) - set(REFUSALS) - set(BY_NOTE)))
def test_it_is_read(name):
    row = CASES[name]
    found = info(SAVED / name, dict(item.split("=") for item in row["settings"].split(";") if item))
    assert [found["channels"], found["frames"], found["rate"], found["mean"][0],
            found["rms"][0]] == pytest.approx(
        [float(row[key]) for key in ("channels", "frames", "rate", "mean_1", "rms_1")], rel=2e-6)
    assert found["gaps"] == 0 and (found["ready"] or found["channels"] == 5)


@pytest.mark.asan
@pytest.mark.parametrize("name", REFUSALS)
def test_it_is_refused_by_its_layout(name):
    assert "refuse" in CASES[name]["must"]
    for command in ("info", "replay"):
        message = refusal(SAVED / name, command=command).splitlines()[-1]
        assert all(words in message for words in REFUSALS[name])
        assert not any(words in message for words in ("damaged", "mend", "input.rate"))


def test_a_variable_step_is_resampled():
    found = info(SAVED / "variable-step-a")
    assert found["channels"] == 1 and "resampled" in found["notes"][0]
    samples = read(SAVED / "variable-step-a")[0]
    phase = 2 * np.pi * 1090 * np.arange(len(samples)) / found["rate"]
    tone = np.linalg.lstsq(np.c_[np.cos(phase), np.sin(phase), phase * 0 + 1], samples, None)[0]
    assert np.hypot(*tone[:2]) / np.sqrt(2) == pytest.approx(282, rel=0.01)


def test_a_rate_above_400_khz_is_kept_and_replay_decimates_it():
    found = info(SAVED / "rate-above-400k-a")
    assert (found["rate"], found["frames"], found["ready"]) == (1e6, 200, True)
    assert "decimated to 333333" in azitwin("replay", SAVED / "rate-above-400k-a").stderr


def test_the_advice_names_the_pressure():
    path = SAVED / "advice-names-wrong-array-a.h5"
    found = info(path, advised(refusal(path)))
    assert (found["variable"], found["channels"], found["rate"]) == ("pressure", 4, 10000)


def test_a_jump_in_the_start_time_is_a_gap():
    found = info(SAVED / "tdms-pause-between-segments-a.tdms")
    assert (found["frames"], found["gaps"]) == (120, 1) and found["lost"] > 1000


def test_solvers_name_their_channels():
    assert info(SAVED / "avbp-a.dat")["names"] == ["P1", "P2", "P3", "P4"]
    assert info(SAVED / "fluent-every-n-a.out")["names"][3] == "mic-4"
    assert info(SAVED / "ramp-before-time-a.csv")["names"][0] == "phi"
    found = info(SAVED / "yokogawa-a.csv")
    assert (found["names"][3], found["units"][3], found["notes"]) == ("CH4", "Pa", [])
    assert info(SAVED / "scpi-overrange-a.csv")["missing"] == [1, 0, 0, 0]
