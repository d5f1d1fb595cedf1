import subprocess
import sys

import numpy as np
import pytest

from support.daemon import PIPE, column, rig
from support.offline import (WINDOW, error, numbered, samples, simulate, summary, table, truth_of)
from support.paper import BRIEF, PAPER, brief
from support.programs import AZITWIN, ROOT, azitwin, settings


def end_error(path, *words):
    return summary(path, *WINDOW, *words)["errors"]["end"]["corrected"]


@pytest.fixture(scope="module")
def loud(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("loud") / "loud.wav", "--phi", 0.5625, "--seconds", 1,
                    "--truth")


@pytest.mark.parametrize("phi, limit",
                         [(0.4875, 0.80), (0.5125, 0.49), (0.5375, 0.22), (0.5625, 0.18)])
def test_the_regularised_filter_meets_its_limit_and_beats_the_plain_one(tmp_path, phi, limit):
    errors = []
    for seed in range(11, 16):
        path = simulate(tmp_path / f"{seed}.wav", "--phi", phi, "--seed", seed, "--seconds", 0.86,
                        "--truth")
        errors.append([end_error(path, *brief({"twin.seed": seed, "bias.network": network}))
                       for network in ("auto", "off")])
    regularised, plain = np.median(errors, axis=0)
    assert regularised < min(limit, 0.85 * plain)


def test_the_whole_procedure_finds_pressure_shift_and_limit_cycle(loud, tmp_path):
    azitwin("replay", loud, "--out", tmp_path / "rows.csv", *WINDOW, *settings(PAPER))
    rows = table(tmp_path / "rows.csv")
    frames = np.rint(rows["time"] * 51200).astype(int)
    end = (rows["time"] > 0.75) & (rows["time"] <= 0.85)
    truth = truth_of(loud)
    assert set(np.diff(frames)) == {35}
    assert error(numbered(rows, "p")[end], truth[frames[end]]) < 0.12
    assert numbered(rows, "shift")[end].mean(axis=0) == pytest.approx(
        (samples(loud) - truth).mean(axis=0), abs=20)
    forecast = numbered(rows, "model")[rows["time"] > 0.9]
    assert forecast.std() == pytest.approx(truth.std(), rel=0.15)
    assert rows["growth_rate"][-1] > 2 * rows["growth_rate_sd"][-1]
    assert rows["frequency"][-1] == pytest.approx(1090, abs=2.5)


def test_gamma_keeps_the_bias_small(loud):
    free, held = (summary(loud, *WINDOW, *brief({"twin.gamma": gamma}))["errors"]["end"]["biased"]
                  for gamma in (0, 5))
    assert held < 0.7 * free


def test_a_row_depends_on_no_later_sample(loud, tmp_path):
    cut = simulate(tmp_path / "cut.wav", "--phi", 0.5625, "--seconds", 0.25)
    whole, short = (azitwin("replay", path, "--out", "-", *brief()).stdout for path in (loud, cut))
    assert short.count("\n") > 10 and whole.startswith(short)


@pytest.mark.parametrize("layout, twin", [
    ({"input.rate": 44100, "rig.frequency": 400, "rig.angles": "0,50,130,200,290"}, {}),
    ({"input.rate": 48000, "rig.frequency": 2200, "rig.order": 2, "rig.angles": "0,50,110"}, {}),
    pytest.param({"input.rate": 10000, "rig.frequency": 160, "rig.order": 0, "input.width": 1}, {},
                 marks=pytest.mark.asan),
    ({"rig.angles": ",".join(str(11 * k) for k in range(32))}, {"bias.neurons": 150}),
    ({}, {"twin.decimation": 37, "twin.members": 100}),
])
def test_other_rigs_and_settings(tmp_path, layout, twin):
    seconds = 0.7 * 1090 / min(layout.get("rig.frequency", 1090), 1090)
    path = simulate(tmp_path / "rig.wav", "--phi", 0.55, "--seconds", seconds, "--truth",
                    *settings(layout))
    errors = summary(path, *brief({**layout, **twin}))["errors"]["end"]
    assert errors["corrected"] < 0.75 * errors["raw"]


def test_units_do_not_matter(loud):
    assert end_error(loud, "--reference", "band-pass", *brief({"input.scale": 1e-4})) < 0.18


@pytest.mark.parametrize("change, words", [
    ({"twin.decimation": 47}, "unobservable"),
    ({"twin.decimation": 70}, "unobservable"),
    ({"twin.decimation": 32, "rig.frequency": 800}, "unobservable"),
    ({"paper.nu": "-70,0"}, "paper.nu_bounds"),
    ({"paper.network_step": 20}, "too long"),
    ({"paper.band": "1000,30000"}, "half the rate"),
    ({"paper.training_time": 0.001}, "washout"),
    ({"input.rate": 8000}, "set rig.frequency"),
])
def test_settings_that_cannot_work_are_refused(loud, change, words):
    assert words in azitwin("replay", loud, *brief(change), status=2).stderr


@pytest.mark.parametrize("seconds", [40, pytest.param(600, marks=pytest.mark.long)])
def test_a_long_run_stays_accurate_and_reports_its_restarts(tmp_path, seconds):
    path = simulate(tmp_path / "long.wav", "--phi", "0.4875,0.5625", "--step", 5, "--seconds",
                    seconds, "--truth")
    result = summary(path, *brief())
    for recording in tmp_path.glob("*.wav"):
        recording.unlink()
    assert result["errors"]["during"]["corrected"] < 0.18
    assert None not in result["estimate"].values()
    told = sum(event["kind"] == "restart" for event in result["events"])
    assert told <= result["restarts"] <= told + result["events_left_out"]


@pytest.mark.asan
@pytest.mark.tsan
def test_the_daemon_trains_itself_and_publishes_the_pressure(daemon):
    live = daemon({**PIPE, **BRIEF})
    frames = rig(2, "--phi", 0.5625)
    live.digest(frames[:20000])
    live.wait(lambda status: status["network"] == "active")
    pressures = live.subscribe("pressure")
    for piece in np.array_split(frames[20000:], 16):
        live.digest(piece)
    live.finish()
    messages = [message for message in pressures.to_end()["pressure"] if message["time"] > 1]
    assert len(messages) > 500
    raw = frames[np.rint(column(messages, "time") * 51200).astype(int)]
    assert error(column(messages, "p") + column(messages, "shift"), raw) < 0.25


@pytest.mark.long
def test_the_papers_experiment_meets_its_limits(tmp_path):
    done = subprocess.run([sys.executable, ROOT / "tools/paper/experiment.py", "--program", AZITWIN,
                           "--out", tmp_path, "--seeds", *"6 7 8 9 10".split()],
                          capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "limit for the r-EnKF" in done.stdout and len(list(tmp_path.glob("*.html"))) == 4
