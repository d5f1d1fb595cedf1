"""`azitwin forecast` and the same from Python, and short runs of `make forecast-accuracy`."""

import csv
import json
import re

import numpy as np
import pytest

from support import forecasts
from support.offline import samples, simulate
from support.programs import SANITIZED, azitwin

in_python = pytest.mark.skipif(SANITIZED, reason="Python cannot load a sanitized library")
RATE = 8000


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("rig") / "rig.wav", "--seconds", 8, "--set",
                    f"input.rate={RATE}", "--mode", "250/0/-30/100", "--mode", "600/1/-10/200")


def forecast(*words):
    return json.loads(azitwin("forecast", *words, "--json").stdout)


@pytest.mark.asan
def test_every_mode_has_a_band_a_long_run_and_figures(rig, tmp_path):
    found = forecast(rig, "--seconds", 1, "--out", tmp_path / "a.csv", "--report",
                     tmp_path / "a.html")
    low, high = found["modes"]
    assert found["ahead"][::20] == [0, 1] and found["median"] == forecasts.leading(found)["median"]
    assert low["long_run"]["amplitude"][2] == pytest.approx(100 * np.log(2) ** 0.5, rel=0.2)
    assert high["long_run"]["amplitude"][2] == pytest.approx(200 * 0.84 ** 0.5, rel=0.25)
    assert low["agrees"] and high["agrees"] and low["long_run"]["nature"] == [0] * 5
    with open(tmp_path / "a.csv") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["high"]) for row in rows] == pytest.approx(low["high"] + high["high"])
    page = (tmp_path / "a.html").read_text()
    assert "Bloch sphere" in page and not re.search(r"\b(nan|inf)\b", page)


def test_what_if(rig):
    before, damped, louder = (
        [mode["long_run"]["amplitude"][2] for mode in forecast(rig, *change)["modes"]]
        for change in ([], ["--change", "growth_rate=-30"], ["--change", "nu=10"]))
    assert damped[0] / before[0] == pytest.approx(0.5 ** 0.5, rel=0.12)
    assert louder[0] == before[0] and louder[1] > 1.5 * before[1]
    assert "is a guess" in azitwin("forecast", rig, "--change", "growth_rate=20").stdout


@pytest.mark.parametrize("words, message", [
    (["--change", "damping=3"], "there is no 'damping' to change: use growth_rate, nu"),
    (["--change", "growth_rate"], "NAME=NUMBER"),
    (["--change", "nu=1", "--change", "nu=2"], "twice"),
    (["--change", "kappa=-1"], "kappa must be from 0"),
    (["--change", "nu=nan"], "finite"),
    (["--seconds", 0], "above 0"),
    (["--at", 9], "--at 9 is outside the recording"),
    (["--set", "twin.map=/dev/null"], "is no map"),
])
def test_mistakes_are_named(rig, tmp_path, words, message):
    done = azitwin("forecast", rig, *words, "--out", tmp_path / "a.csv", status=2)
    assert message in done.stderr and not list(tmp_path.iterdir())


@in_python
def test_python_gives_the_same_and_leaves_the_twin_as_it_was(rig):
    package, frames = forecasts.package(), samples(rig)
    twin, other = (forecasts.twin_after(frames[:5 * RATE + 1], RATE) for _ in range(2))
    assert twin.forecast(1.0, change={"growth_rate": -5}) == forecast(
        rig, "--at", 5, "--seconds", 1, "--change", "growth_rate=-5")
    assert twin.margins == []
    np.testing.assert_equal(*(dict(each.feed(frames[5 * RATE + 1:])) for each in (twin, other)))
    for change in {"phi": 0.5}, {"nu": "high"}, ["nu"]:
        with pytest.raises(package.InputError):
            twin.forecast(1.0, change=change)
    with pytest.raises(package.Error, match="no resonance"):
        package.Twin(RATE).forecast()


@in_python
@pytest.mark.parametrize("case", ["stable", "slow ramp"])
def test_the_band_holds_the_truth(case):
    held, error, unchanged = forecasts.band_trials(1, case).mean(axis=(0, 2))
    assert 0.75 < held < 1 and error < unchanged


@in_python
@pytest.mark.parametrize("phi, growth_rate", [(0.4875, -18), (0.5375, 16.9)])
def test_the_papers_profile_learns_the_forcing_that_it_lacks(phi, growth_rate):
    run = forecasts.paper_rig(1, 5, twin_profile="paper", phi=phi)
    run[0][round(run[1])] = 1e25  # one wild frame must not spoil what follows
    mode, = forecasts.twin_after(*run, twin_profile="paper", bias_network="off").forecast()["modes"]
    truth = {key: np.percentile(values[::16], [5, 50, 95])
             for key, values in forecasts.true_state(run).items()}
    assert mode["growth_rate"] == pytest.approx(growth_rate, abs=2 * mode["growth_rate_sd"])
    assert mode["long_run"]["amplitude"][::2] == pytest.approx(truth["amplitude"], rel=0.25)
    assert mode["long_run"]["nature"][::2] == pytest.approx(truth["nature"], abs=np.radians(10))
    assert mode["low"][-1] < truth["amplitude"][1] < mode["high"][-1] < 2 * truth["amplitude"][2]


def test_a_rig_that_the_model_does_not_describe_is_said_to_disagree(tmp_path):
    rig = simulate(tmp_path / "rig.wav", "--seconds", 10, "--set", "input.rate=4000",
                   "--mode", "400/1/15/intermittency=20")
    assert "DISAGREES" in azitwin("forecast", rig).stdout


@in_python
def test_the_long_run_and_a_damper():
    amplitude, nature, agrees = forecasts.long_run_errors(1, 0.5375)
    assert amplitude < 0.1 and nature < 10 and agrees
    assert forecasts.damper_error(1) < 0.15


@in_python
def test_a_staircase_gives_its_margin():
    error, safe, events = np.array([forecasts.staircase(seed) for seed in (1, 2, 3)]).T
    assert np.median(abs(error)) < 0.4 and 0 < np.median(safe) < 1 and not events.any()
