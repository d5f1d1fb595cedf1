import os
import subprocess

import numpy as np
import pytest

from support.programs import BUILD, azitwin
from support.recordings import RATE, info, noise, wav


def tones(seconds, channels=4):
    time = np.arange(int(seconds * RATE))[:, None] / RATE
    return (0.2 * np.cos(2 * np.pi * 1093 * time + np.arange(channels))
            + 0.4 * np.cos(2 * np.pi * 50 * time) + noise(len(time), channels) / 50)


@pytest.mark.asan
def test_levels_and_tones(tmp_path):
    samples = tones(2) + [0, 0, 0, 1000]
    samples[7, 1] = np.nan
    (tmp_path / "run.wav").write_bytes(wav(samples, code="f8"))
    found = info(tmp_path / "run.wav")
    assert (found["channels"], found["frames"], found["rate"]) == (4, 2 * RATE, RATE)
    assert found["mean"] == pytest.approx(np.nanmean(samples, 0), abs=1e-10)
    assert found["rms"] == pytest.approx(np.nanmean(samples ** 2, 0) ** 0.5, rel=1e-10)
    assert (found["missing"], found["clipped"]) == ([0, 1, 0, 0], [0, 0, 0, 0])
    hum, mode = found["tones"]
    assert (hum["kind"], mode["kind"]) == ("mains hum", "resonance")
    assert mode["frequency"] == pytest.approx(1093, abs=0.5)
    assert mode["rms"] == pytest.approx(0.2 / 2 ** 0.5, rel=0.03)
    assert (found["settings"], found["ready"]) == ({"rig.frequency": "1093"}, True)


@pytest.mark.parametrize("angles, told", [("0,60,120,240", True), ("0,50,130,200,290", False)])
def test_the_microphones_own_noise_is_no_resonance(tmp_path, angles, told):
    """The simulator gives each microphone separate bands of noise, such as at 5500 Hz."""
    azitwin("simulate", "--out", tmp_path / "run.wav", "--seconds", 2, "--phi", 0.4875,
            "--set", f"rig.angles={angles}")
    (tmp_path / "run.ini").unlink(missing_ok=True)
    found = info(tmp_path / "run.wav")
    kinds = {round(tone["frequency"], -2): tone["kind"] for tone in found["tones"]}
    assert kinds.pop(1100) == "resonance" and 5500 in kinds
    assert set(kinds.values()) == {"not followed"} and (found["modes"] is not None) == told


def test_a_frequency_is_advised_only_where_replay_would_not_find_it(tmp_path):
    (tmp_path / "short.wav").write_bytes(wav(tones(0.15), code="f8"))
    assert "No resonance was found" in azitwin("replay", tmp_path / "short.wav").stdout
    assert "--set rig.frequency=109" in azitwin("info", tmp_path / "short.wav").stdout


@pytest.mark.parametrize("code, limit", [("i2", 32767 / 32768), ("f4", 0.5)])
def test_clipping_at_full_scale_or_before_it(tmp_path, code, limit):
    samples = np.clip(tones(0.2, 2) * [0.5, 2], -limit, limit)
    (tmp_path / "run.wav").write_bytes(wav(samples, code=code))
    clipped = info(tmp_path / "run.wav")["clipped"]
    assert clipped == [0, pytest.approx(np.sum(abs(samples) == limit), abs=3)] and clipped[1] > 500


def test_clipping_needs_no_two_samples_in_a_row_and_coarse_steps_are_none(tmp_path):
    fast = np.clip(np.cos(2.1 * np.arange(5000)) * 0.5, -0.45, 0.45)
    two_levels = (np.arange(5000) % 20 == 0) / 32768
    (tmp_path / "run.wav").write_bytes(wav(np.column_stack([fast, two_levels]), code="f4"))
    assert info(tmp_path / "run.wav")["clipped"] == [np.sum(abs(fast) == 0.45), 0]


def test_what_only_the_user_knows_is_asked_for(tmp_path):
    np.save(tmp_path / "run.npy", noise(5, 3))
    found = info(tmp_path / "run.npy")
    assert (found["rate"], found["ready"]) == (None, False)
    assert found["settings"] == {"input.rate": None, "rig.angles": None}


def test_the_printed_command_runs_and_names_stay_text(tmp_path):
    path = tmp_path / "it's $(a) \x1b[2J run.csv"
    np.savetxt(path, tones(1, 2), fmt="%.4f", delimiter=",", header="a b,\x1b[31m", comments="")
    shown = azitwin("info", path, "--set", "input.rate=51200", "--set", "input.channels=a b").stdout
    assert "\x1b" not in shown
    command = next(line for line in shown.splitlines() if line.startswith("  azitwin replay"))
    assert "rig.frequency" not in command
    subprocess.run(["bash", "-c", command], check=True, capture_output=True,
                   env={**os.environ, "PATH": f"{BUILD}:{os.environ['PATH']}"})


@pytest.mark.parametrize("units, scale", [
    (("bar", "bar"), "100000"), (("MPa", "MPa"), "1000000"), (("mPa", "mPa"), "0.001"),
    (("Pa", "Pa"), None), (("V", "V"), None), (("bar", "kPa"), None)])
def test_a_unit_of_pressure_gives_the_scale(tmp_path, units, scale):
    (tmp_path / "run.csv").write_text("a ({}),b ({})\n1.5,2.5\n-1.5,0.5\n".format(*units))
    assert info(tmp_path / "run.csv")["settings"].get("input.scale") == scale
