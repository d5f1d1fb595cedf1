"""The tables of `make identify-accuracy` on transients and on the nature of a mode."""

import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from support.identification import CORES, Case, header, identify, mode, record, row
from support.offline import table

SWITCHED = "--control 85/0.5/1.5"
CONTROL = {
    "cubic": mode(400, 0, 25, SWITCHED, 20),
    "arctan": mode(400, 0, 25, f"{SWITCHED} --flame arctan", 20),
    "subcritical": mode(400, 0, 25, f"{SWITCHED} --flame subcritical", 20),
    "cubic, azimuthal": mode(700, 1, 25, SWITCHED, 20),
    "arctan, azimuthal": mode(700, 1, 25, f"{SWITCHED} --flame arctan", 20),
    "subcritical, azimuthal": mode(700, 1, 25, f"{SWITCHED} --flame subcritical", 20),
    "arctan, with wander, gusts and roar":
        mode(400, 0, 25, f"{SWITCHED} --flame arctan --wander 3 --gusts 0.5 --roar 50", 20),
    "cubic, forced five times as hard": mode(400, 0, 25, SWITCHED),
}


def onset(order, growth, law, pascals):
    return mode(400, order, f"-20:{growth}", f"--step 5 --flame {law}", pascals)._replace(
        truth=growth)


ONSETS = {
    "arctan": onset(0, 40, "arctan", 20),
    "arctan, azimuthal": onset(1, 40, "arctan", 20),
    "subcritical": onset(0, 5, "subcritical", 3),
    "subcritical, azimuthal": onset(1, 5, "subcritical", 3),
    "subcritical, forced seven times as hard": onset(0, 5, "subcritical", 20),
}
STEADY = {
    "gusts, -2": mode(400, 0, -2, "--gusts 0.5"),
    "gusts, -15": mode(400, 0, -15, "--gusts 0.5"),
    "gusts, -60": mode(400, 0, -60, "--gusts 0.5"),
    "gusts, wander and roar, azimuthal": mode(400, 1, -10, "--gusts 0.5 --wander 3 --roar 200"),
    "strong gusts, -15": mode(400, 0, -15, "--gusts 0.8"),
    "gusts and narrow forcing": mode(400, 0, -15, "--gusts 0.5 --narrow-forcing 30"),
    "gusts, on a weak limit cycle": mode(400, 0, 4, "--gusts 0.5"),
}


def shaped(order, growth, keys):
    angles = " --set rig.angles=0,30,75,120,200" if order > 1 else ""
    return Case(f"--mode 700/{order}/{growth}/{keys}{angles}", 700, growth)


NATURES = {
    "standing, stable": shaped(1, -15, "nature=standing/orientation=30"),
    "standing, on a limit cycle": shaped(1, 15, "nature=standing/orientation=-50"),
    "spinning, stable": shaped(1, -15, "nature=spinning"),
    "spinning, on a limit cycle": shaped(1, 15, "nature=-45"),
    "mixed, stable, order 2": shaped(2, -15, "nature=mixed/orientation=20"),
    "mixed, on a limit cycle, order 2": shaped(2, 15, "nature=mixed/orientation=20"),
    "beating, stable": shaped(1, -10, "epsilon=0.02/orientation=30"),
    "beating, on a limit cycle": shaped(1, 15, "epsilon=0.02/orientation=30"),
}


def runs(case, seeds, seconds=20, truth=False):
    """For each seed, the case's mode, with its recording's `transients` and its `truth`."""
    def one(seed):
        with tempfile.TemporaryDirectory() as folder:
            path = record(folder, case, seed, seconds, *["--truth"] * truth)
            found = identify(path)["recordings"][0]
            rows = table(path.with_suffix(".truth.csv")) if truth else None
        near = [mode for mode in found["modes"]
                if abs(mode["frequency"] / case.frequency - 1) < 0.05]
        loudest = max(near, key=lambda mode: mode["amplitude"] or 0, default={})
        return {**loudest, "transients": found["transients"], "truth": rows}
    with ThreadPoolExecutor(CORES) as pool:
        return list(pool.map(one, seeds))


def column(found, name):
    return np.array([mode.get(name) for mode in found], dtype=float)


def percent(flags):
    return f"{100 * np.mean(flags):.0f} %"


def rate_cells(found, name, truth, tolerance):
    rates, sds = column(found, name), column(found, f"{name}_sd")
    return (f"{np.nanmean(rates):.1f} ± {np.nanmean(sds):.1f}",
            percent(abs(rates / truth - 1) <= tolerance), percent(abs(rates - truth) <= 2 * sds))


def control_table(cases, seeds):
    header("control on and off", "found, of 19", "onsets, +25", "within 10 %", "within 2 sd",
           "ring-downs, -60", "within 10 %", "within 2 sd")
    for name, case in cases.items():
        found = runs(case, seeds)
        row(name, f"{np.mean([len(mode['transients']) for mode in found]):.1f}",
            *rate_cells(found, "by_onset", 25, 0.1), *rate_cells(found, "by_ring_down", -60, 0.1))


def onset_table(cases, seeds):
    header("one onset", "true", "growth rate", "within 20 %", "within 2 sd")
    for name, case in cases.items():
        found = runs(case, seeds, 10)
        row(name, f"{case.truth:g}", *rate_cells(found, "growth_rate", case.truth, 0.2))


def steady_table(cases, seeds):
    header("steady", "no transient", "has a growth rate")
    for name, case in cases.items():
        found = runs(case, seeds)
        row(name, percent([not mode["transients"] for mode in found]),
            percent(np.isfinite(column(found, "growth_rate"))))


def nature_errors(found):
    """In degrees: of the mean of |chi|, and of the orientation. NaN where there is none."""
    magnitudes = [np.abs(mode["truth"]["nature"]).mean() for mode in found]
    order = found[0]["truth"]["order"][0]
    preferred = [np.mean(np.cos(2 * mode["truth"]["nature"])
                         * np.exp(2j * order * mode["truth"]["orientation"])) for mode in found]
    turned = np.exp(2j * order * column(found, "orientation")) * np.conj(preferred)
    return (np.degrees(column(found, "nature_magnitude") - magnitudes),
            np.degrees(np.angle(turned) / (2 * order)))


def nature_table(cases, seeds):
    header("nature", "mean \\|χ\\|, °", "RMS error", "within 2°", "has an orientation", "RMS error",
           "within 2°")
    for name, case in cases.items():
        found = runs(case, seeds, truth=True)
        magnitude, orientation = nature_errors(found)
        given = orientation[np.isfinite(orientation)]
        row(name, f"{np.degrees(np.nanmean(column(found, 'nature_magnitude'))):.1f}",
            f"{np.sqrt(np.nanmean(magnitude ** 2)):.2f}", percent(abs(magnitude) <= 2),
            percent(np.isfinite(orientation)),
            *((f"{np.sqrt(np.mean(given ** 2)):.2f}", percent(abs(given) <= 2)) if len(given)
              else ("", "")))


TABLES = {"control": (control_table, CONTROL), "onset": (onset_table, ONSETS),
          "steady": (steady_table, STEADY), "nature": (nature_table, NATURES)}
