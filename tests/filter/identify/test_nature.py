"""The nature of azimuthal modes, and their states in time, against the simulator and NumPy."""

import numpy as np
import pytest
from scipy.io import wavfile

from support import transients as cases
from support.identification import RATE, Case, identify, record
from support.offline import samples, table, truth_of
from support.transients import nature_errors, runs

pytestmark = pytest.mark.filterwarnings("ignore:Chunk")


@pytest.mark.parametrize("name", ["standing, stable", "spinning, on a limit cycle",
                                  "mixed, on a limit cycle, order 2", "beating, stable"])
def test_the_nature_is_right_despite_the_microphones_errors(name):
    found = runs(cases.NATURES[name], range(201, 203), seconds=10, truth=True)
    magnitude, orientation = nature_errors(found)
    assert np.all(abs(magnitude) < 1)
    if name.startswith(("standing", "mixed")):
        assert np.all(abs(orientation) < 1)
    else:
        assert np.all(np.isnan(orientation))
    for one in found:
        assert one["spin_ratio"] == pytest.approx(np.tan(one["truth"]["nature"]).mean(), abs=0.03)


def test_a_near_neighbour_of_another_order_does_not_turn_the_nature():
    words = ("--mode 700/1/15/nature=20/orientation=30 --mode 730/2/-20/200 --independent "
             "--set rig.angles=0,30,75,120,200,260")
    found, = runs(Case(words, 700, 15), [201], seconds=10, truth=True)
    found["truth"] = {name: values[::2] for name, values in found["truth"].items()}
    assert np.abs(nature_errors([found])).max() < 3


def test_a_wave_that_runs_towards_larger_angles_has_a_positive_spin(tmp_path):
    time, random = np.arange(4 * RATE)[:, None] / RATE, np.random.default_rng(1)
    phase = 2 * np.pi * 500 * time + np.cumsum(random.normal(0, 0.01, time.shape), axis=0)
    frames = np.cos(phase - np.radians([0, 60, 120, 240])) + random.normal(0, 0.05, (len(time), 4))
    wavfile.write(tmp_path / "wave.wav", RATE, frames.astype(np.float32))
    found, = identify(tmp_path / "wave.wav", "--set", "rig.frequency=500")["recordings"][0]["modes"]
    assert found["spin_ratio"] == pytest.approx(1, abs=0.03)


@pytest.mark.asan
def test_the_states_rebuild_the_pressure_on_both_sides_of_a_gap(tmp_path):
    case = cases.NATURES["mixed, on a limit cycle, order 2"]
    path = record(tmp_path, case, 201, 6, "--truth", "--no-flaws", "--wander", 1)
    frames = samples(path)
    frames[3 * RATE:int(3.337 * RATE)] = np.nan
    wavfile.write(path, RATE, frames.astype(np.float32))
    found = identify(path, "--from", 0.4567, "--states", tmp_path / "states.csv")
    states = table(tmp_path / "states.csv")
    assert set(states["mode"]) == {1} and not any(abs(states["time"] - 3.17) < 0.16)
    assert states["time"][[0, -1]] == pytest.approx([0.4567, 6], abs=0.15)

    at = np.round(states["time"] * RATE).astype(int)
    frequency = found["recordings"][0]["modes"][0]["frequency"]
    phase = 2 * np.pi * frequency * at / RATE + states["phase"]
    angle = 2 * (np.radians(75) - states["orientation"])
    rebuilt = states["amplitude"] * (np.cos(angle) * np.cos(states["nature"]) * np.cos(phase)
                                     + np.sin(angle) * np.sin(states["nature"]) * np.sin(phase))
    truth = truth_of(path)[at, 2]
    assert np.std(rebuilt - truth) < 0.06 * truth.std()
