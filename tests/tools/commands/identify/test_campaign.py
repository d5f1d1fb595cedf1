"""azitwin identify on many recordings: the table, the boundary, the report and the tutorial."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.io import wavfile

from support.offline import simulate
from support.programs import BUILD, ROOT, SANITIZED, azitwin

GROWTH_RATES = (-24, -16, -8, 8, 16)  # at a load of 1 to 5, which passes zero at about 3.6


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """The upper mode turns unstable as it drifts. The lower one is missing from the second run."""
    folder = tmp_path_factory.mktemp("runs")
    return [simulate(folder / f"run{load}.wav", "--set", "input.rate=8000", "--seconds", 6,
                     "--seed", load, "--mode", f"{600 + 20 * load}/1/{growth}",
                     *(("--mode", "250/0/-30") if load != 2 else ()))
            for load, growth in enumerate(GROWTH_RATES, 1)]


def conditions(folder, text):
    (folder / "table.csv").write_text(text)
    return "--conditions", folder / "table.csv"


def rows_of(path):
    with open(path) as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("count", [4, 5])
def test_repeats_that_disagree_give_one_boundary_in_any_order(runs, tmp_path, count, order):
    table = "file,load\nrun1,1\nrun2,2\nrun3,3\nrun4,3\nrun5,5\n"
    done = azitwin("identify", *runs[:count][::order], *conditions(tmp_path, table), "--json")
    boundary, = (found for found in json.loads(done.stdout)["boundaries"] if found["mode"] == 2)
    assert 2 < boundary["value"] < 5 and boundary["value_sd"] > 0.05


@pytest.mark.asan
@pytest.mark.tsan
def test_a_campaign_with_a_bad_file(runs, tmp_path):
    (tmp_path / "bad.wav").write_bytes(b"RIFF\0\0\0\0WAVE")
    table = "day;File;growth <b>;order\n" + "".join(
        f"=A1;run{load};{growth},0;x\n" for load, growth in enumerate(GROWTH_RATES, 1))
    done = azitwin("identify", *reversed(runs), tmp_path / "bad.wav", *conditions(tmp_path, table),
                   "--json", "--out", tmp_path / "modes.csv", "--report", tmp_path / "map.html",
                   "-j", 3, status=2)
    assert "bad.wav" in done.stderr
    found = json.loads(done.stdout)
    boundary, = (boundary for boundary in found["boundaries"] if boundary["mode"] == 2)
    assert abs(boundary["value"]) < 3 * boundary["value_sd"] < 4
    assert boundary["slope"] == pytest.approx(1, abs=0.25) and not boundary["extrapolated"]

    *rows, bad = rows_of(tmp_path / "modes.csv")
    assert bad["failure"] and not bad["mode"] and not any(row["failure"] for row in rows)
    assert {(row["mode"], row["order"]) for row in rows} == {("1", "0"), ("2", "1")}
    assert [rows[0][key] for key in ("day", "growth <b>", "condition_order")] == ["'=A1", "16", "x"]
    modes = [mode for entry in found["recordings"] for mode in entry["modes"]]
    assert [float(row["growth_rate"]) for row in rows] == [mode["growth_rate"] for mode in modes]
    alone = json.loads(azitwin("identify", runs[-1], "--json").stdout)["recordings"][0]
    assert alone["modes"] == found["recordings"][0]["modes"]

    page = (tmp_path / "map.html").read_text()
    assert "growth <b>" not in page and "Mode 2 turns unstable" in page
    assert page.count("bad.wav") == 1 and "rig.angles" in page and "twin.members" not in page
    figures = re.findall(r"<svg.*?</svg>", page, re.DOTALL)
    assert len(figures) > 3 + len(modes) and not re.search(r"\b(nan|inf)\b", page)
    assert all(ElementTree.fromstring(figure).tag.endswith("svg") for figure in figures)


def test_a_boundary_beyond_the_recordings_is_extrapolated(runs, tmp_path):
    table = "file,serial,load,tested\n" + "".join(f"run{n}.wav,{9 - n},{n},{n} Mar 2026\n"
                                                  for n in (1, 2, 3))
    done = azitwin("identify", *runs[:4], *conditions(tmp_path, table), "--against", "load",
                   "--json")
    assert "run4.wav has no row" in done.stderr
    boundary, = json.loads(done.stdout)["boundaries"]
    assert boundary["extrapolated"] and boundary["value"] == pytest.approx(4, abs=0.5)
    assert json.loads(done.stdout)["recordings"][0]["conditions"][-1]["value"] == "1 Mar 2026"


def test_an_unstable_recording_without_a_growth_rate_bounds_the_boundary(runs, tmp_path):
    phases = 2 * np.pi * 680 * np.arange(24000)[:, None] / 8000 - np.radians([0, 60, 120, 240])
    noise = np.random.default_rng(1).standard_normal(phases.shape)
    wavfile.write(tmp_path / "pure.wav", 8000, np.float32(1000 * np.cos(phases) + noise))
    table = "file,load\nrun1,1\nrun2,2\nrun3,3\npure,3.2\n"
    found = json.loads(azitwin("identify", *runs[:3], tmp_path / "pure.wav",
                               *conditions(tmp_path, table), "--json").stdout)
    pure, = found["recordings"][-1]["modes"]
    assert pure["stability"] == 1 and pure["growth_rate"] is None
    boundary, = found["boundaries"]
    assert 3 <= boundary["value"] <= 3.2 and not boundary["extrapolated"]


def test_a_signal_that_is_always_at_a_rail_is_clipping(tmp_path):
    noise = np.random.default_rng(1).standard_normal(8000)
    wavfile.write(tmp_path / "rails.wav", 8000, np.sign(noise).astype(np.float32))
    assert "Microphone 1 is clipping" in azitwin("identify", tmp_path / "rails.wav").stdout


def test_the_headline_beside_a_clipping_microphone_calls_no_mode_stable(runs, tmp_path):
    rate, frames = wavfile.read(runs[0])
    frames[:, 0] = np.clip(frames[:, 0], *np.percentile(frames[:, 0], [2, 98]))
    wavfile.write(tmp_path / "clipped.wav", rate, frames)
    text = azitwin("identify", tmp_path / "clipped.wav", "--set", "rig.modes=1500").stdout
    assert text.splitlines()[0].endswith("There is no verdict on the rig: see the cautions.")
    assert re.search(r"\n +3 .* not known ", text) and "is clipping" in text


def test_a_second_condition_gets_a_boundary_for_each_value(runs, tmp_path):
    copies = [shutil.copy(run, tmp_path / f"hot{load}.wav") for load, run in enumerate(runs, 1)]
    table = "file,load,inlet\n" + "".join(
        f"run{load},{growth},cold\nhot{load},{growth + 10},hot\n"
        for load, growth in enumerate(GROWTH_RATES, 1))
    done = azitwin("identify", *runs, *copies, *conditions(tmp_path, table), "--json")
    places = {boundary["group"]: boundary["value"]
              for boundary in json.loads(done.stdout)["boundaries"] if boundary["mode"] == 2}
    assert places["hot"] - places["cold"] == pytest.approx(10, abs=1e-3)


@pytest.mark.asan
@pytest.mark.parametrize("table, words, message", [
    ("file,phi\nother.wav,1\n", (), "none of the recordings"),
    ("run1.wav,0.5\n", (), "needs a header"),
    ("file,phi\nrun1.wav,0,5\n", (), "table.csv:2: the row has 3 fields"),
    ("file,phi\nrun1.wav,1\nrun1.wav,2\n", (), "has a row already"),
    ("file,phi\n", (), "has no rows"),
    ("file,phi\nrun1,1\n", ("--against", "load"), "phi, not 'load'"),
    ("file,phi\nrun1,1\n", ("--out", "table.csv"), "would destroy the input"),
    ("file,phi\nrun1,1\n", ("--from", 7), "outside the recording"),
    ("file,phi\nrun1,1\n", ("--until", 0.01), "too short"),
    ("file,phi\nrun1,1\n", ("--pressure", "p.csv"), "end 'p.csv' in .wav"),
    ("file,phi\nrun1,1\n", ("--pressure", "p.wav", "second.wav"), "one recording at a time"),
])
def test_mistakes_are_named_and_leave_no_file(runs, tmp_path, table, words, message):
    done = azitwin("identify", runs[0], *conditions(tmp_path, table), "--report", "map.html",
                   *words, status=2, cwd=tmp_path)
    assert message in done.stderr and os.listdir(tmp_path) == ["table.csv"]


@pytest.mark.skipif(SANITIZED, reason="Python cannot load a sanitized library")
def test_the_tutorial(tmp_path):
    text = (ROOT / "docs/tutorial.md").read_text()
    environment = {**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}", "MPLBACKEND": "agg",
                   "PYTHONPATH": str(BUILD / "python")}

    def run(language, *interpreter, then=""):
        script = "".join(re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)) + then
        return subprocess.run([*interpreter, script], cwd=tmp_path, env=environment, text=True,
                              stdout=subprocess.PIPE, check=True).stdout.splitlines()[-1]

    boundary = re.fullmatch(r"Mode 1 turns unstable at phi = (\S+) ± (\S+)\.",
                            run("sh", "sh", "-ec"))
    assert abs(float(boundary[1]) - 0.513) < 0.004 and float(boundary[2]) < 0.002
    from_python = run("python", sys.executable, "-c", then="print(table.growth_rate.tolist())")
    assert json.loads(from_python) == [
        float(row["growth_rate"]) for row in rows_of(tmp_path / "modes.csv")]
    assert all((tmp_path / name).stat().st_size
               for name in ("map.html", "map.pdf", "growth_rate.pdf", "forecast.pdf"))


def test_modes_that_cross_keep_their_numbers_by_their_shapes(tmp_path):
    """One is alike at both microphones, and the other opposite."""
    paths = [simulate(tmp_path / f"run{run}.wav", "--set", "input.rate=4000", "--seconds", 8,
                      "--set", "rig.order=0", "--set", "input.width=2", "--seed", run,
                      "--mode", f"{alike}/0/-18", "--mode", f"{620 - alike}/0/-6/ring-gain=1@180")
             for run, alike in enumerate((270, 290, 330, 350))]
    recordings = json.loads(azitwin("identify", *paths, "--json").stdout)["recordings"]
    number = recordings[0]["modes"][0]["mode"]
    assert [mode["frequency"] for recording in recordings for mode in recording["modes"]
            if mode["mode"] == number] == pytest.approx([270, 290, 330, 350], abs=2)


def test_a_campaign_seeds_the_twins_map(runs, tmp_path):
    table = "file,load\nrun1,1\nrun2,2\nrun3,3\nrun4,4\nrun5,5\n"
    done = azitwin("identify", *runs, *conditions(tmp_path, table), "--json", "--map",
                   tmp_path / "map.json")
    boundary, = json.loads(done.stdout)["boundaries"]
    rate, frames = wavfile.read(runs[1])
    wavfile.write(tmp_path / "a.wav", rate,
                  np.column_stack([frames, np.full(len(frames), 2, np.float32)]))
    up, _ = json.loads(azitwin(
        "replay", tmp_path / "a.wav", "--json", "--set", "input.conditions=load=5", "--set",
        f"twin.map={tmp_path / 'map.json'}").stdout)["margins"]
    assert 3 < up["safe"] < up["boundary"] == pytest.approx(boundary["value"], abs=0.1)
    assert "--conditions" in azitwin("identify", runs[0], "--map", tmp_path / "b.json",
                                     status=2).stderr
