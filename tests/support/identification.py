"""`azitwin identify` on many simulated recordings of steady modes, as tables in Markdown."""

import json
import os
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple, Optional

import numpy as np
from scipy import optimize, signal

from support.cramer_rao import Envelope, least_error
from support.offline import error, samples, simulate, truth_of
from support.programs import azitwin

RATE, SECONDS = 8000, 20
CORES = len(os.sched_getaffinity(0))


class Case(NamedTuple):
    words: str
    frequency: float
    truth: float
    model: Optional[Envelope] = None  # where the sensors' noise does not limit the estimate


def mode(frequency, order, growth, more="", pascals=100):
    duct = " --set rig.order=0 --set input.width=1" if order == 0 else ""
    return Case(f"--mode {frequency}/{order}/{growth}/{pascals} {more}{duct}", frequency, growth)


def paper(phi):
    """At a higher rate, since its mode lies at 1090 Hz."""
    p, c = (complex((258.3 * phi - 108.27) * turn(1.26), 2 * np.pi * 1090 * 2.3e-3 * turn(1.32)) / 4
            for turn in (np.cos, np.sin))
    model = Envelope(633.77 * phi - 331.39, 1.2e-4, 4.4e5, p, c)
    return Case(f"--phi {phi} --set input.rate=16000", 1090,
                round(model.nu + model.splitting().real, 1), model)


def near_limit(growth, more):
    """A duct, with the simulator's losses of 60 1/s, flames of 900 Pa and forcing."""
    kappa = 32 / 9 * (60 + growth) / (4 * 900 ** 2)
    return mode(400, 0, growth, more)._replace(model=Envelope(growth, kappa, 2 * 20 * 100 ** 2))


STABLE = {
    "one microphone": mode(250, 0, -15),
    "azimuthal": mode(700, 1, -15),
    "lightly damped": mode(700, 1, -4),
    "heavily damped": mode(700, 1, -150),
    "almost no sensor noise": mode(400, 0, -22, "--noise 0.01"),
    "gusts": mode(400, 1, -15, "--gusts 0.5"),
    "roar": mode(400, 1, -15, "--roar 200"),
    "gusts and roar": mode(400, 1, -15, "--gusts 0.5 --roar 200"),
    "narrow forcing": mode(400, 0, -15, "--narrow-forcing 60"),
    "wander": mode(400, 0, -15, "--wander 3"),
    "wander and roar": mode(400, 1, -15, "--wander 3 --roar 200"),
    "a delay of two periods": mode(250, 0, -15, "--delay 2"),
    "the paper's rig, Φ = 0.4875": paper(0.4875),
    "the paper's rig, Φ = 0.5": paper(0.5),
    "the paper's rig, Φ = 0.51": paper(0.51),
    "the paper's rig, Φ = 0.5125": paper(0.5125),
}
CUBIC = {
    "wander, one microphone": mode(250, 0, 15, "--wander 3"),
    "wander, azimuthal": mode(700, 1, 15, "--wander 3"),
    "wander, a delay of two periods": mode(700, 1, 15, "--wander 3 --delay 2"),
    "wander, that delay at 250 Hz": mode(250, 0, 15, "--wander 3 --delay 2"),
    "wander, gusts and roar": mode(400, 0, 30, "--wander 3 --gusts 0.5 --roar 200"),
    "barely unstable": near_limit(4, "--wander 1"),
    "at the limit, with wander, gusts and roar": near_limit(1, "--wander 3 --gusts 0.5 --roar 200"),
    "weak forcing": Case("--nu 25 --forcing 4400 --set rig.order=0 --set input.width=3 "
                         "--set input.rate=16000", 1090, 25),
    "the paper's rig, Φ = 0.5375": paper(0.5375),
    "the paper's rig, Φ = 0.5625": paper(0.5625),
}
OTHER_LAWS = {
    "arctan, one microphone": mode(250, 0, 40, "--flame arctan --wander 3"),
    "arctan, azimuthal": mode(700, 1, 15, "--flame arctan --wander 3"),
    "subcritical, one microphone": mode(250, 0, 5, "--flame subcritical --wander 3"),
    "subcritical, azimuthal": mode(700, 1, 5, "--flame subcritical --wander 3"),
}
SMOOTHED = {
    "stable, one microphone": mode(250, 0, -15),
    "limit cycle with wander, one microphone": mode(250, 0, 15, "--wander 3"),
    "the paper's rig, Φ = 0.4875": paper(0.4875),
    "the paper's rig, Φ = 0.5625": paper(0.5625),
}


def identify(*words, **options):
    return json.loads(azitwin("identify", *words, "--json", **options).stdout)


def record(folder, case, seed, seconds, *more):
    return simulate(Path(folder) / "rig.wav", "--set", f"input.rate={RATE}", *case.words.split(),
                    "--seed", seed, "--seconds", seconds, *more)


def columns(case, seeds, seconds=SECONDS):
    """The numbers of the case's mode, with a value for each seed. A missed mode gives NaN."""
    def one(seed):
        with tempfile.TemporaryDirectory() as folder:
            modes = identify(record(folder, case, seed, seconds))["recordings"][0]["modes"]
        return next((mode for mode in modes if abs(mode["frequency"] / case.frequency - 1) < 0.05),
                    {})
    with ThreadPoolExecutor(CORES) as pool:
        modes = list(pool.map(one, seeds))
    names = ("growth_rate", "growth_rate_sd", "growth_rate_low", "growth_rate_high", "stability",
             "methods_agree", "by_spectrum", "by_autocorrelation", "by_drift")
    return {name: np.array([mode.get(name) for mode in modes], dtype=float) for name in names}


def rms(values):
    return np.sqrt(np.nanmean(values ** 2))


def within_two_sd(found, truth):
    return np.mean(abs(found["growth_rate"] - truth) <= 2 * found["growth_rate_sd"])


def within_range(found, truth):
    return np.mean((found["growth_rate_low"] <= truth) & (truth <= found["growth_rate_high"]))


def best_band_pass(raw, truth, frequency, rate):
    """The least error of a Butterworth band-pass run both ways, chosen with the truth in hand."""
    def error_of(log_width, order):
        low = np.hypot(frequency, np.exp(log_width) / 2) - np.exp(log_width) / 2
        sections = signal.butter(order, [low, low + np.exp(log_width)], "band", fs=rate,
                                 output="sos")
        return error(signal.sosfiltfilt(sections, raw.T).T, truth)
    return min(optimize.minimize_scalar(error_of, bounds=np.log([20, 2 * frequency]), args=(order,),
                                        method="bounded", options={"xatol": 0.1}).fun
               for order in (1, 2))


def pressure_errors(case, seed, seconds=SECONDS):
    """Of the smoothed pressure, and of the best band-pass."""
    with tempfile.TemporaryDirectory() as folder:
        path, smoothed = record(folder, case, seed, seconds, "--truth"), Path(folder) / "p.wav"
        rate = identify(path, "--pressure", smoothed)["recordings"][0]["rate"]
        raw, truth = samples(path), truth_of(path)
        return (error(samples(smoothed), truth),
                best_band_pass(raw - raw.mean(axis=0), truth, case.frequency, rate))


def row(*cells):
    print("| " + " | ".join(cells) + " |", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def growth_table(title, unit, scale, cases, seeds):
    header(title, "true", "mean", "mean sd", f"RMS error{unit}", "bound", "within 2 sd",
           "right verdict", "wrong verdict", "methods agree")
    for name, case in cases.items():
        found = columns(case, seeds)
        growth, verdicts = found["growth_rate"], found["stability"] * np.sign(case.truth)
        row(name, f"{case.truth:g}", f"{np.nanmean(growth):.1f}",
            f"{np.nanmean(found['growth_rate_sd']):.1f}",
            f"{rms(growth - case.truth) / scale(case.truth):.3g}",
            f"{least_error(case.model, SECONDS) / scale(case.truth):.3g}" if case.model else "",
            *(f"{100 * share:.0f} %" for share in (
                within_two_sd(found, case.truth), np.mean(verdicts > 0), np.mean(verdicts < 0),
                np.mean(found["methods_agree"]))))


def law_table(cases, seeds):
    header("other flames", "true", "by the cubic law", "median range", "truth in the range")
    for name, case in cases.items():
        found = columns(case, seeds)
        row(name, f"{case.truth:g}", f"{np.nanmean(found['growth_rate']):.1f}",
            f"{np.nanmedian(found['growth_rate_low']):.0f} to "
            f"{np.nanmedian(found['growth_rate_high']):.0f}",
            f"{100 * within_range(found, case.truth):.0f} %")


def pressure_table(cases, seeds):
    header("pressure", "smoothed", "best band-pass", "worst ratio")
    for name, case in cases.items():
        with ThreadPoolExecutor(CORES) as pool:
            ours, theirs = np.array(list(pool.map(lambda seed: pressure_errors(case, seed),
                                                  seeds))).T
        row(name, f"{ours.mean():.4f}", f"{theirs.mean():.4f}", f"{max(ours / theirs):.3f}")


TABLES = {
    "stable": (partial(growth_table, "stable", " ÷ √(\\|σ\\|/T)",
                       lambda truth: np.sqrt(-truth / SECONDS)), STABLE),
    "cubic": (partial(growth_table, "cubic limit cycle", ", %", lambda truth: truth / 100), CUBIC),
    "laws": (law_table, OTHER_LAWS),
    "pressure": (lambda cases, seeds: pressure_table(cases, seeds[:20]), SMOOTHED),
}
