"""azitwin sweep, judged by single replays."""

import csv
import json
import shutil

import pytest

from support.offline import WINDOW, simulate, summary
from support.programs import azitwin, settings


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("rig") / "rig.wav", "--seconds", 1)


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


@pytest.mark.asan
def test_each_run_of_a_map_is_the_replay_with_its_settings(rig, tmp_path):
    done = azitwin("sweep", rig, *WINDOW, "--vary", "twin.decimation=24,35", "--json", "-j", 3,
                   "--vary", "twin.members=12..14", "--set", "twin.members=99",
                   "--out", tmp_path / "runs.csv", "--report", tmp_path / "map.html")
    runs = json.loads(done.stdout)["runs"]
    assert [tuple(run["settings"].values()) for run in runs] == [
        (decimation, members) for decimation in ("24", "35") for members in ("12", "13", "14")]
    page = (tmp_path / "map.html").read_text()
    for run, row in zip(runs, rows_of(tmp_path / "runs.csv"), strict=True):
        alone = summary(rig, *WINDOW, *settings(run["settings"]))
        del alone["recording"]
        assert run == {**alone, "settings": run["settings"], "failure": None}
        error = alone["errors"]["end"]["corrected"]
        assert (float(row["corrected_end"]), float(row["nu"])) == (error, alone["estimate"]["nu"])
        assert f">{error:#.3g}</text>" in page


@pytest.mark.asan
def test_a_run_that_fails_is_named_and_the_rest_are_compared(rig, tmp_path):
    done = azitwin("sweep", rig, "--vary", "twin.members=4,12,40", "--out", tmp_path / "runs.csv",
                   "--report", tmp_path / "runs.html", status=2)
    assert "with twin.members=4" in done.stderr and "at least 12" in done.stderr
    failed, *worked = rows_of(tmp_path / "runs.csv")
    assert "at least 12" in failed["failure"] and failed["nu"] == ""
    best = min(worked, key=lambda row: float(row["corrected_during"]))
    assert f"least corrected error is at twin.members={best['twin.members']}." in done.stdout
    assert f"{float(best['corrected_during']):.4f}" in done.stdout
    assert (tmp_path / "runs.html").read_text().count("<figure") == 2


def test_values_may_hold_commas_and_stay_text(rig, tmp_path):
    azitwin("sweep", rig, "--vary", "rig.angles=0,60,120,240;0,-60,-120,-240",
            "--vary", 'bias.network=off,=1+"<b>"', "-o", "runs.csv", "--report", "runs.html",
            status=2, cwd=tmp_path)
    rows = rows_of(tmp_path / "runs.csv")
    assert [row["bias.network"] for row in rows] == ["off", '\'=1+"<b>"'] * 2
    assert rows[2]["rig.angles"] == "0,-60,-120,-240"
    assert float(rows[0]["nature"]) == pytest.approx(-float(rows[2]["nature"]), abs=0.01)
    assert '"<b>"' not in (tmp_path / "runs.html").read_text()


@pytest.mark.asan
@pytest.mark.parametrize("words, message", [
    ("", "say what to vary"), ("--vary twin.gamma", "KEY=V1,V2"),
    ("--vary twin.gama=1,2", "twin.gamma"), ("--vary twin.gamma=1,big", "big"),
    ("--vary twin.gamma=,", "no values"), ("--vary twin.seed=1..999999", "at most 200"),
    ("--vary twin.seed=1 --vary twin.seed=2", "twice"),
    ("--vary twin.seed=1..50 --vary twin.gamma=1..50", "2500 runs"),
    ("--vary twin.seed=1 --vary twin.gamma=1 --vary twin.members=20", "at most two"),
    ("--vary twin.seed=1,2 --from 5", "outside the recording")])
def test_mistakes_are_named_once_and_spoil_nothing(rig, tmp_path, words, message):
    shutil.copy(rig, tmp_path / "kept.csv")
    done = azitwin("sweep", rig, "--out", "kept.csv", *words.split(), status=2, cwd=tmp_path)
    assert message in done.stderr and done.stderr.count("\n") == 1 and done.stdout == ""
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [rig.read_bytes()]


def test_a_note_is_given_once_for_all_the_runs(rig):
    done = azitwin("sweep", rig, "--vary", "paper.inflation=1,1.01,1.02")
    assert done.stderr.count("paper.inflation has no effect") == 1
    assert "list the values" in azitwin("sweep", rig, "--vary=twin.gamma=0:5", status=2).stderr


def test_a_setting_that_cannot_change_a_replay_is_named(rig):
    done = azitwin("sweep", rig, "--vary", "Input.Source=a.wav,b.wav", "--vary", "twin.seed=1")
    warning, = done.stderr.splitlines()
    assert "input.source cannot change a replay" in warning and "azitwin identify" in warning
