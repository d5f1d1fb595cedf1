"""Prints the tables of docs/accuracy.md, and fails if a limit is missed. See `make accuracy`."""

import argparse
import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from support import accuracy, artefacts, close_modes, growth, modes, random_rigs, verdicts
from support.accuracy import holds
from support.programs import CORPUS

POOL = ThreadPoolExecutor(min(os.cpu_count(), 4))


def runs(case, arguments, seeds):
    def run(seed):
        with tempfile.TemporaryDirectory(prefix="azitwin-accuracy-") as folder:
            return case(folder, seed, *arguments)
    return list(POOL.map(run, seeds))


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def heading(*names):
    print()
    row(*names)
    print("|---" * len(names) + "|")


def required_share(measure):
    """Of the runs, that must hold a limit."""
    return 1 if "every run" in measure or "opposite" in measure else 0.95 if (
        "called stable" in measure) else 0.9


def limits_table(cases):
    """Returns the number of limits that too few runs hold."""
    heading("case", "measure", "median", "worst", "limit", "runs within it")
    missed = 0
    for label, case, arguments, seeds in cases:
        for rows in zip(*runs(case, arguments, seeds)):
            name, _, lowest, highest = rows[0]
            values = [each[1] for each in rows]
            good = sum(holds(value, lowest, highest) for value in values)
            miss = good < required_share(name) * len(values) - 1e-9
            limit = (f"≥ {lowest}" if highest is None else f"≤ {highest}" if lowest is None
                     else f"{lowest} to {highest}")
            if name.startswith("lead of"):
                limit += f", median ≥ {modes.MEDIAN_LEAD}"
                miss |= np.median(values) < modes.MEDIAN_LEAD
            missed += miss
            row(label, name, f"{np.median(values):.3g}",
                f"{(min if highest is None else max)(values):.3g}", limit,
                f"{good} of {len(values)}" + ": **missed**" * bool(miss))
            label = ""
    return missed


def near_modes(seeds, _):
    return limits_table(
        [(kind, close_modes.near_modes, (kind,), seeds) for kind in close_modes.KINDS]
        + [(f"{kind}, ramped", close_modes.near_ramp, (kind,), seeds) for kind in close_modes.KINDS]
        + [("one shape, ramped from −8 s⁻¹", close_modes.near_ramp, ("one shape", 8), seeds)]
        + [("a beating mode", close_modes.beating, (), seeds)]
        + [(f"two rings, Φ = {phi}", close_modes.two_rings, (phi,), seeds)
           for phi in (0.4875, 0.5625)])


def verdict(seeds, _):
    return limits_table(
        [(f"the tube, {state}", verdicts.tube, (state,), seeds) for state in verdicts.TUBE]
        + [(f"a ramp of {slope} s⁻²", verdicts.ramp, (slope,), seeds) for slope in (4, 1, 0.3)]
        + [(label, case, (), seeds) for label, case in [
            ("a steady −5 s⁻¹", verdicts.steady),
            ("a saturating rig at −0.56 s⁻¹", verdicts.at_the_limit),
            ("ten minutes of gusts, wander and roar", verdicts.disturbed),
            ("bursts", verdicts.bursts), ("a faint noisy limit cycle", verdicts.faint_cycle),
            ("a loud pure tone", verdicts.loud_tone), ("a ring-down", verdicts.ring_down),
            ("1 to 5 % of NaN", verdicts.missing_samples),
            ("a limit cycle on faint hum", artefacts.cycle_on_hum)]]
        + [(name, artefacts.stable_rig, (name,), seeds) for name in artefacts.ARTEFACTS])


def paper(seeds, hours):
    return limits_table(
        [(f"Φ = {phi}", accuracy.steady, (phi,), seeds) for phi in accuracy.PHIS]
        + [("step", accuracy.step, (), seeds), ("ramp", accuracy.ramp, (), seeds),
           ("ten minutes, stable", accuracy.stable, (), seeds[:2])]
        + [("one hour", accuracy.hour, (), seeds[:1])] * hours
        + [(name, accuracy.other, (name,), seeds) for name in accuracy.OTHER_RIGS])


def several_modes(seeds, hours):
    return limits_table(
        [(f"quiet mode, {name}", modes.quiet_mode, (name,), seeds) for name in modes.QUIET_MODES]
        + [("three stable modes", modes.three_stable_modes, (), seeds)]
        + [("likewise, one hour", modes.three_stable_modes, (3600,), seeds[:1])] * hours
        + [("the paper's ramp", modes.trend, (), seeds)]
        + [("Φ = 0.4875, one hour", modes.no_trend, (), seeds[:1])] * hours
        + [("an onset that clips", modes.clipping, (), seeds),
           ("scaled by 1e-15 and 1e15", growth.scaled, (), seeds)])


def growth_rates(seeds, _):
    heading("rig", "microphones", "true", "mean", "mean sd", "within 2 sd, %",
            "in the first 3 s, %", "verdict right, %", "extrapolated, %", "misses")
    missed = 0
    for name, case in growth.CASES.items():
        for microphones in (1, 4):
            result = growth.pooled(runs(growth.measure, (name, microphones), seeds))
            misses = growth.missed(name, result)
            missed += len(misses)
            row(name if microphones == 1 else "", microphones, case.rate,
                *(f"{value:.{int(key in ('mean', 'sd'))}f}" for key, value in result.items()),
                ", ".join(misses))
    return missed


def network(seeds, _):
    heading("bias", "no network", "fixed calibration", "network")
    for name in growth.BIASES:
        result = growth.pooled(runs(growth.bias_estimators, (name,), seeds))
        row(name, *(f"{value:.3f}" for value in result.values()))
    return 0


def random(seeds, _):
    """Three rigs for each seed. These have no limits."""
    seeds = range(3 * seeds.start, 3 * seeds.stop)
    results = {name: runs(random_rigs.measure, (name,), seeds) for name in random_rigs.COURSES}
    columns = dict.fromkeys(column for each in results.values() for column in each[0])
    heading("the first mode", *columns)
    for name, each in results.items():
        row(name, *("" if column not in each[0]
                    else f"{max(run[column] for run in each):.2f}" if column.startswith("longest")
                    else f"{np.nanmean([run[column] for run in each]):.1f}" for column in columns))
    return 0


def measured(seeds, _):
    if not CORPUS.is_dir():
        print("\nThe measured recordings are absent, so their table is left out.")
        return 0
    return limits_table(
        [("Rijke tube, no settings", modes.rijke_tube, (), [0])]
        + [(f"`{name}`", growth.measured_cycle, (name,), [0]) for name in growth.LIMIT_CYCLES]
        + [(f"`{name}`", growth.measured_stable, (name,), [0]) for name in ("p03.txt", "p07.txt")]
        + [(f"`{name}`", verdicts.measured_cycle, (name,), [0]) for name in verdicts.CYCLES]
        + [(f"`{name}`", verdicts.measured_noise, (name,), [0]) for name in verdicts.NOISES]
        + [("`p11`", verdicts.measured_bursts, (), [0]),
           ("`long.wav`", verdicts.measured_long, (), [0]),
           ("a mode that is ramped on `long.wav`", verdicts.hybrid, (), seeds)])


TABLES = {"paper": paper, "modes": several_modes, "growth": growth_rates, "network": network,
          "near": near_modes, "verdict": verdict, "random": random, "measured": measured}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=7001, help="lower ones were tuned on")
    parser.add_argument("--no-hour", action="store_true", help="they need 6 GB of disk")
    parser.add_argument("--tables", nargs="+", choices=TABLES, default=TABLES)
    options = parser.parse_args()
    seeds = range(options.first_seed, options.first_seed + options.seeds)
    return int(sum(TABLES[name](seeds, not options.no_hour) for name in options.tables) > 0)


if __name__ == "__main__":
    sys.exit(main())
