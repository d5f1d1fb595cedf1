"""Judges replays of the paper's simulated rig by its truth and by SciPy."""

import itertools
import os
import subprocess
from pathlib import Path

import numpy as np
from scipy import optimize, signal
from scipy.io import wavfile

from support.offline import filled, error, simulate, table
from support.programs import AZITWIN, settings

SETTLED = 10  # s
PHIS = (0.4875, 0.5125, 0.5375, 0.5625)


class Replay:
    """The rows of a replay, every one checked to be finite and every `stride`th kept."""

    def __init__(self, path, values=None, *words, stride=1):
        self.path = path
        self.rate = wavfile.read(path, mmap=True)[0]
        self.resident = []  # bytes, as the replay goes on
        command = [AZITWIN, "replay", path, "--out", "-", *settings(values or {}), *map(str, words)]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                              text=True) as process:
            names = process.stdout.readline().strip().split(",")
            parts = [np.empty((0, len(names)))]
            while lines := list(itertools.islice(process.stdout, 20000)):
                rows = np.loadtxt(map(filled, lines),
                                  delimiter=",", ndmin=2)
                assert np.isfinite(rows[np.isfinite(rows[:, names.index("order")])]).all()
                parts.append(rows[::stride].copy())
                pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
                self.resident += [pages * os.sysconf("SC_PAGESIZE")] * bool(pages)
            self.summary = process.stderr.read()
        assert process.returncode == 0, self.summary
        self.columns = dict(zip(names, np.concatenate(parts).T))
        self.microphones = sum(name.startswith("model") for name in names)

    def during(self, name, start=SETTLED, end=np.inf):
        time = self.columns["time"]
        return self.columns[name][(time >= start) & (time < end)]

    def miss(self, name, *window):
        """A column less its truth."""
        truth = table(self.path.with_suffix(".truth.csv"))
        return (self.during(name, *window)
                - np.interp(self.during("time", *window), truth["time"], truth[name]))

    def frames(self, *window):
        return np.rint(self.during("time", *window) * self.rate).astype(int)

    def error(self, *window, name="p", microphones=None, truth=None):
        chosen = list(microphones or range(self.microphones))
        estimate = np.column_stack([self.during(f"{name}{m + 1}", *window) for m in chosen])
        true = pressures((truth or self.path).with_suffix(".truth.wav"))[self.frames(*window)]
        return error(estimate, true[:, chosen])

    def band_pass_error(self, *window):
        """Of the causal first-order band-pass whose width is best, judged at the same samples."""
        frames = self.frames(*window)
        first = max(frames[0] - self.rate // 2, 0)
        raw = np.ascontiguousarray(pressures(self.path)[first:frames[-1] + 1].T, dtype=float)
        true = pressures(self.path.with_suffix(".truth.wav"))[frames]
        centre = np.mean(self.during("frequency", *window) - self.miss("frequency", *window))

        def error_at(logarithm):
            peak = signal.iirpeak(centre, centre / np.exp(logarithm), self.rate)
            return error(signal.lfilter(*peak, raw)[:, frames - first].T, true)
        return optimize.minimize_scalar(error_at, bounds=np.log([5, centre]), method="bounded",
                                        options={"xatol": 0.05}).fun


def pressures(path):
    frames = wavfile.read(path, mmap=True)[1]
    return frames.reshape(len(frames), -1)


def rig(folder, seconds, seed, *words):
    return simulate(Path(folder) / "rig.wav", "--truth", "--seconds", seconds, "--seed", seed,
                    *words)


def tracking(run, *window):
    """Rows of (measure, value, lowest, highest)."""
    miss, spread = run.miss("nu", *window), run.during("nu_sd", *window)
    return [("error of p, against the band-pass's",
             run.error(*window) / run.band_pass_error(*window), None, 0.88),
            ("RMS error of ν, s⁻¹", np.sqrt(np.mean(miss ** 2)), None, 3.5),
            ("truth within two `nu_sd`, %", 100 * np.mean(abs(miss) < 2 * spread), 85, None),
            ("mean `nu_sd`, s⁻¹", spread.mean(), None, 4.5)]


def steady(folder, seed, phi, seconds=60):
    run = Replay(rig(folder, seconds, seed, "--phi", phi))
    rows = tracking(run)
    if phi > 0.53:
        rows += [(f"error of the mean {label}", abs(run.miss(name).mean()) / unit, None, limit)
                 for name, label, unit, limit in [
                     ("c2beta", "c₂β, s⁻¹", 1, 4), ("theta_beta", "Θβ, rad", 1, 0.12),
                     ("frequency", "frequency, Hz", 1, 0.3), ("epsilon", "ε, %", 2.3e-5, 25),
                     ("kappa", "κ, %", 1.2e-6, 25)]]
    return rows


def step(folder, seed):
    run = Replay(rig(folder, 12.5, seed, "--phi", "0.4875,0.5625", "--step", 12))
    positive = run.during("time", 12)[run.during("growth_rate", 12) > 0]
    return [("time until `growth_rate` > 0, ms", 1000 * (positive[0] - 12), None, 80)]


def stable(folder, seed, seconds=600):
    run = Replay(rig(folder, seconds, seed, "--phi", PHIS[0]), stride=4)
    return [("rows with `stability` 1", np.sum(run.columns["stability"] == 1), None, 0)]


def ramp(folder, seed):
    return tracking(Replay(rig(folder, 25, seed, "--phi", "0.4875,0.5625", "--ramp", "10,25",
                               "--drift", 20)))


def hour(folder, seed):
    run = Replay(rig(folder, 3600, seed, "--phi", PHIS[2]), stride=16)
    growth = max(run.resident) - run.resident[len(run.resident) // 20]
    return [(f"last minute: {name}", *rest) for name, *rest in tracking(run, 3540)] + [
        ("error of p, last ten minutes against the first",
         run.error(3000) / run.error(SETTLED, 600), None, 1.03),
        ("growth of memory after three minutes, MB", growth / 1e6, None, 1)]


OTHER_RIGS = {
    "44.1 kHz, five microphones, 400 Hz": (
        {"input.rate": 44100, "rig.angles": "0,50,130,200,290", "rig.frequency": 400}, ()),
    "spinning": ({}, ("--c2beta", 2, "--epsilon", 0.0002)),
    "standing": ({}, ("--nu", 1, "--c2beta", 60, "--epsilon", 0)),
    "order 2, five microphones": ({"rig.order": 2, "rig.angles": "0,30,75,140,200"}, ()),
    "order 0, three sensors": ({"rig.order": 0, "input.width": 3}, ()),
    "2 kHz, 250 Hz": ({"input.rate": 2000, "rig.frequency": 250}, ()),
    "400 kHz, 12 kHz": ({"input.rate": 400000, "rig.frequency": 12000}, ()),
}


def other(folder, seed, name, seconds=30):
    values, words = OTHER_RIGS[name]
    path = rig(folder, seconds, seed, *settings(values), *words)
    run = Replay(path, {key: values[key] for key in ("rig.angles", "rig.order") if key in values})
    ratio, nu, *_ = tracking(run)
    return [(*ratio[:3], 0.93), (*nu[:3], 4)]


def holds(value, lowest, highest):
    return (lowest is None or value >= lowest) and (highest is None or value <= highest)


def check_most(runs, failures=1):
    """Over several seeds: no limit may be missed in more runs than `failures`."""
    for name in {row[0] for rows in runs for row in rows}:
        missed = [row for rows in runs for row in rows if row[0] == name and not holds(*row[1:])]
        assert len(missed) <= failures, missed


def check(rows):
    for name, *numbers in rows:
        assert holds(*numbers), (name, *numbers)
