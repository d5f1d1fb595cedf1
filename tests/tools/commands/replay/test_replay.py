"""azitwin replay, judged by NumPy and SciPy on what it writes."""

import json
import os
import pty
import re
import resource
import subprocess

import numpy as np
import pytest
from scipy import io, signal
from scipy.io import wavfile

from support.offline import WINDOW, error, numbered, samples, simulate, summary, table, truth_of
from support.programs import AZITWIN, SANITIZED, azitwin, settings

RATE = 51200
PARAMETERS = ("nu", "c2beta", "frequency", "kappa", "epsilon", "theta_beta", "theta_epsilon")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("rig") / "rig.wav", "--seconds", 4, "--truth")


def write(path, frames, rate=RATE):
    wavfile.write(path, rate, frames.astype(np.float32))
    return path


def band_passed(frames, band=(1050, 1150), rate=RATE):
    return signal.sosfiltfilt(signal.butter(4, band, "band", fs=rate, output="sos"), frames, axis=0)


def check_errors(found, columns, raw, reference, stages, tolerance, rate=RATE):
    time = columns["time"]
    frames = np.rint(time * rate).astype(int)
    width = raw.shape[1]
    signals = {"raw": raw[frames], "biased": numbered(columns, "model", width),
               "corrected": numbered(columns, "p", width)}
    for stage, (start, end) in stages.items():
        rows = (time > start) & (time <= end)
        for name, values in signals.items():
            expected = error(values[rows], reference[frames][rows])
            assert found["errors"][stage][name] == pytest.approx(expected, rel=tolerance), stage


@pytest.mark.asan
def test_rows_have_the_promised_columns_and_agree_with_the_summary(rig, tmp_path):
    found = summary(rig, "--out", tmp_path / "rows.csv")
    columns = table(tmp_path / "rows.csv")
    assert list(columns) == [
        "time", *(f"{name}{n}" for name in ("p", "model", "bias", "shift") for n in (1, 2, 3, 4)),
        *(name + end for name in (*PARAMETERS, "growth_rate") for end in ("", "_sd")),
        "stability", "amplitude", "orientation", "nature", "phase",
        "rig_stability", "order", "extrapolated", *(f"quadrature{n}" for n in (1, 2, 3, 4)),
        "mode"]
    assert columns["mode"][-1] == found["leading"]
    assert np.isfinite(list(columns.values())).all()
    frames = columns["time"] * RATE
    assert frames == pytest.approx(np.rint(frames), abs=1e-3)
    assert set(np.diff(np.rint(frames))) == {found["decimation"]} == {35}
    assert np.allclose(numbered(columns, "model") + numbered(columns, "bias"),
                       numbered(columns, "p"), atol=1e-3, rtol=0)
    assert (found["rows"], found["frames"], found["until"]) == (len(frames), 4 * RATE, 4)
    assert found["estimate"] == {name: columns[name][-1] for name in list(columns)[17:-5]}

    unstable = columns["time"][columns["stability"] == 1]
    assert found["first_unstable"] == unstable[0]
    assert found["seconds"]["unstable"] == pytest.approx(len(unstable) * 35 / RATE, abs=1e-3)
    assert found["mean"]["nu"] == pytest.approx(columns["nu"][columns["time"] > 1].mean(), abs=1.5)
    assert found["errors"]["during"]["corrected"] < 0.1


def test_a_row_depends_on_no_later_sample_and_a_run_repeats(tmp_path):
    whole = simulate(tmp_path / "whole.wav", "--seconds", 8)
    part = write(tmp_path / "part.wav", samples(whole)[:7 * RATE + 11])
    found = summary(part)
    assert found["adoptions"] > 0 and found["reference"] is None
    first, second, shorter = (azitwin("replay", path, "-o", "-").stdout
                              for path in (whole, whole, part))
    assert first == second
    assert first.startswith(shorter) and shorter.count("\n") == found["rows"] + 1


@pytest.mark.asan
@pytest.mark.parametrize("reference", ["truth", "band-pass"])
def test_errors_in_each_stage_match_scipy(rig, tmp_path, reference):
    found = summary(rig, "--from", 1, "--until", 3, "--reference", reference,
                    "--out", tmp_path / "a.csv")
    assert (found["reference"], found["from"], found["until"]) == (reference, 1, 3)
    raw = samples(rig)
    stages = {"before": (0, 1), "during": (1, 3), "end": (2.9, 3), "just_after": (3, 3.01)}
    if reference == "truth":
        check_errors(found, table(tmp_path / "a.csv"), raw, truth_of(rig),
                     {**stages, "after": (3, 4)}, 1e-5)
    else:
        assert found["band"] == [1050, 1150]
        check_errors(found, table(tmp_path / "a.csv"), raw, band_passed(raw), stages, 2e-3)
    corrected = {stage: errors["corrected"] for stage, errors in found["errors"].items()}
    assert corrected["end"] < 0.12 < 0.5 < corrected["before"]


def test_samples_outside_the_window_do_not_reach_the_estimate(rig, tmp_path):
    frames = samples(rig)
    frames[2 * RATE + 1:] *= -1
    for name, path in (("a", rig), ("b", write(tmp_path / "flipped.wav", frames))):
        azitwin("replay", path, "--until", 2, "--out", tmp_path / name)
    first, second = table(tmp_path / "a"), table(tmp_path / "b")
    assert first["time"][-1] > 3.99
    assert np.array_equal(numbered(first, "p"), numbered(second, "p"))


def test_the_band_pass_follows_another_rig_and_does_not_fade_at_the_end(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 4, "--phi", 0.5625,
                    *settings({"input.rate": 8000, "rig.frequency": 310, "rig.order": 0}))
    found = summary(path, "--from", 1.5, "--until", 3.5, "--out", tmp_path / "rows.csv")
    assert found["reference"] == "band-pass"
    assert found["band"] == pytest.approx([296, 324], abs=7)
    raw = samples(path)
    check_errors(found, table(tmp_path / "rows.csv"), raw, band_passed(raw, found["band"], 8000),
                 {"during": (1.5, 3.5), "end": (3.4, 3.5)}, 2e-3, 8000)
    # A reference that faded would make this error ten times the usual one.
    errors = summary(path, "--from", 1.5)["errors"]
    assert errors["end"]["corrected"] < 2 * errors["during"]["corrected"]


def test_the_authors_layout_is_judged_by_its_own_filtered_copy(rig, tmp_path):
    raw, filtered = samples(rig)[:RATE], 0.9 * truth_of(rig)[:RATE]
    io.savemat(tmp_path / "rig.mat",
               {"y_raw": raw, "y_filtered": filtered, "t": np.arange(RATE) / RATE})
    found = summary(tmp_path / "rig.mat", *WINDOW, "--out", tmp_path / "rows.csv")
    assert found["reference"] == "y_filtered"
    check_errors(found, table(tmp_path / "rows.csv"), raw, filtered, {"end": (0.75, 0.85)}, 1e-5)


@pytest.mark.asan
def test_gaps_and_invalid_samples_leave_the_rest_judged(rig, tmp_path):
    frames = np.delete(samples(rig), np.s_[2 * RATE:2 * RATE + 5000], axis=0)
    frames[RATE:RATE + 10, 0] = np.nan
    frames[3 * RATE:, 2] = np.nan
    path = write(tmp_path / "rig.wav", frames)
    (tmp_path / "rig.jsonl").write_text(
        json.dumps({"format": "azitwin-recording", "version": 1}) + "\n"
        + json.dumps({"type": "gap", "position": 2 * RATE, "lost": 5000}) + "\n")
    found = summary(path, "--report", tmp_path / "rig.html")
    assert (found["gaps"], found["lost_frames"], found["duration"]) == (1, 5000, 4)
    assert found["errors"]["during"]["corrected"] < 0.12
    assert sum(found["seconds"].values()) == pytest.approx(4)
    assert found["seconds"]["marginal"] > found["first_unstable"] + 0.999 * 5000 / RATE
    assert ("sensor", "invalid", 3) in [(event["kind"], event["name"], event["value"])
                                        for event in found["events"]]
    assert found["sensors"][2]["health"] == "invalid"
    assert "microphone 3 gives invalid samples" in azitwin("replay", path).stdout
    assert not re.search(r"\bnan\b", (tmp_path / "rig.html").read_text())


def test_a_dead_microphone_is_not_judged_by_its_own_band_pass(rig, tmp_path):
    frames = samples(rig)[:2 * RATE]
    frames[RATE:, 1] = 0
    path = write(tmp_path / "dead.wav", frames)
    found = summary(path, "--until", 1.8, "--out", tmp_path / "rows.csv")
    columns = table(tmp_path / "rows.csv")
    rows = (columns["time"] > 1.7) & (columns["time"] <= 1.8)
    reference = band_passed(frames)[np.rint(columns["time"][rows] * RATE).astype(int)]
    expected = error(numbered(columns, "p")[rows][:, [0, 2, 3]], reference[:, [0, 2, 3]])
    assert found["errors"]["end"]["corrected"] == pytest.approx(expected, rel=2e-3)


def test_what_was_assumed_is_said(rig, tmp_path):
    path, frames = tmp_path / "counts.wav", samples(rig)[:RATE // 2]
    wavfile.write(path, RATE, frames.astype(np.int16))
    done = azitwin("replay", path, "--until", 0.1, "--set", "paper.runs=3",
                   "--report", tmp_path / "a.html")
    for text in (done.stdout, (tmp_path / "a.html").read_text()):
        assert "0, 60, 120 and 240 degrees" in text and "read full scale" in text
        assert "the twin listens until 0.4" in text
    assert "paper.runs has no effect" in done.stderr
    told = settings({"rig.angles": "0,60,120,240", "input.scale": 32768})
    assert summary(path, *told)["cautions"] == []
    found = summary(path, *told, *settings({"twin.profile": "paper", "bias.network": "off"}))
    assert "judge stability with the continuous" in found["cautions"][0]


@pytest.mark.asan
def test_noise_alone_is_said_to_hold_no_resonance(tmp_path):
    path = write(tmp_path / "noise.wav", np.random.default_rng(1).normal(size=(2 * RATE, 4)))
    done = azitwin("replay", path, "--out", tmp_path / "rows.csv", "--report", tmp_path / "a.html")
    assert "No resonance was found" in done.stdout and done.stderr == ""
    assert (tmp_path / "rows.csv").read_text().count("\n") == 1
    assert "Power spectral density" in (tmp_path / "a.html").read_text()
    found = summary(path)
    assert found["state"] == "searching"
    assert (found["estimate"]["nu"], found["estimate"]["stability"]) == (None, 0)


@pytest.mark.parametrize("words, message", [
    ("--from 4", "runs from 0 to 4 s"), ("--until 4.01", "--until 4.01 is outside"),
    ("--from 2 --until 1", "window is empty"), ("--until 0", "window is empty"),
    ("--from -1", "--from takes a number"), ("--from 0,5", "--from takes a number"),
    ("--reference y_filtered", "has no y_filtered"), ("--reference best", "--reference takes"),
    ("--report ./kept.csv", "same file"), ("--json --report -", "standard output"),
    ("--report nowhere/a.html", "cannot write nowhere/a.html"), ("--report .", "directory"),
    ("--reference band-pass --set paper.band=1000,30000", "below half the rate"),
    ("--report a.pdf", "an HTML page, not a .pdf"), ("--out b.MAT", "a CSV table, not a .mat"),
    ("twin.gamma=5", "Put --set before"), ("--set rig.angles=0, 90", "no spaces"),
    ("other.wav", "one recording"), ("--fast", "no option --fast")])
def test_mistakes_are_named_and_spoil_nothing(rig, tmp_path, words, message):
    (tmp_path / "kept.csv").write_text("precious")
    done = azitwin("replay", rig, "--out", "kept.csv", *words.split(), status=2, cwd=tmp_path)
    assert message in done.stderr and done.stdout == ""
    assert [path.read_text() for path in tmp_path.iterdir()] == ["precious"]


def test_a_window_past_the_end_of_a_file_of_unknown_length_is_refused(rig, tmp_path):
    np.savetxt(tmp_path / "rig.csv", np.column_stack([np.arange(5120) / RATE, samples(rig)[:5120]]))
    done = azitwin("replay", "rig.csv", "--until", 1, "-o", "rows.csv", status=2, cwd=tmp_path)
    assert "runs from 0 to 0.1 s" in done.stderr
    assert not (tmp_path / "rows.csv").exists()


def test_a_run_that_cannot_write_or_is_killed_keeps_the_earlier_result(rig, tmp_path):
    assert "No space left" in azitwin("replay", rig, "--out", "/dev/full", status=1).stderr
    (tmp_path / "rows.csv").write_text("precious")
    done = subprocess.run(
        [AZITWIN, "replay", rig, "--out", "rows.csv"], cwd=tmp_path, capture_output=True,
        preexec_fn=lambda: (resource.setrlimit(resource.RLIMIT_FSIZE, (200000, 200000)),
                            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))))
    assert done.returncode != 0
    assert (tmp_path / "rows.csv").read_text() == "precious"


def test_progress_is_drawn_on_a_terminal():
    ours, theirs = pty.openpty()
    with subprocess.Popen([AZITWIN, "simulate", "-o", "-", "--seconds=1e6"],
                          stdout=subprocess.DEVNULL, stderr=theirs) as process:
        drawn = os.read(ours, 200)
        process.kill()
    os.close(ours)
    os.close(theirs)
    assert drawn.startswith(b"\rsimulating [") and b"%" in drawn


def peak_memory(*words):
    with subprocess.Popen([AZITWIN, *words], stdout=subprocess.DEVNULL) as process:
        peak = 0
        while process.poll() is None:
            with open(f"/proc/{process.pid}/status") as status:
                peak = max([peak] + [int(line.split()[1]) for line in status if "VmHWM" in line])
            try:
                process.wait(0.005)
            except subprocess.TimeoutExpired:
                continue
    assert process.returncode == 0
    return peak


@pytest.mark.skipif(SANITIZED, reason="the sanitizers hold on to freed memory")
def test_ten_times_the_length_takes_no_more_memory(tmp_path):
    peaks = []
    for seconds in (15, 150):
        path = simulate(tmp_path / "rig.wav", "--seconds", seconds,
                        *settings({"input.rate": 4000, "rig.frequency": 400}))
        peaks.append(peak_memory("replay", path, "-o", "/dev/null", "--report", "/dev/null"))
    assert 0 < peaks[1] < peaks[0] + 6000
