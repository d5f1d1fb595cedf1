"""Repeat the experiment of Nóvoa et al. (2024) at its four equivalence ratios, and print tables.

The recordings are simulated, unless --data names a folder with the authors' ER_*.mat files.
"""

import argparse
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterable, Sequence

PHIS = (0.4875, 0.5125, 0.5375, 0.5625)
WINDOW = ("--from", "0.5", "--until", "0.85")
LIMITS = (0.80, 0.49, 0.22, 0.18)  # on the simulated rig
UNIFIED_MEMBERS = 40

# The paper's last table: Langevin regression, which the simulated rig takes as its truth, then the
# r-EnKF and the EnKF on the measured data.
PUBLISHED = {
    "nu": ("ν, s⁻¹", 1, (-22.43, -6.58, 9.26, 25.11), (-18.48, -4.84, 12.03, 25.13),
           (-1.31, -32.09, 4.58, 24.42)),
    "c2beta": ("c₂β, s⁻¹", 1, (17.65, 24.11, 30.57, 37.02), (30.64, 42.99, 46.84, 14.97),
               (27.77, 42.56, 49.55, 21.07)),
    "frequency": ("f, Hz", 1, (1090.0,) * 4, (1092.36, 1085.29, 1089.05, 1092.32),
                  (1091.78, 1087.92, 1088.98, 1092.19)),
    "kappa": ("κ, 10⁻⁴ Pa⁻² s⁻¹", 1e4, (1.2,) * 4, (1.55, 1.79, 1.62, 1.10),
              (1.59, 1.30, 1.23, 1.19)),
    "epsilon": ("ε, 10⁻³", 1e3, (2.3,) * 4, (5.86, 2.71, 5.48, 7.74), (6.34, 8.13, 5.66, 8.63)),
    "theta_beta": ("Θβ, degrees", 57.29578, (36.10,) * 4, (32.87, 31.93, 29.99, 35.50),
                   (30.63, 34.07, 32.56, 31.64)),
    "theta_epsilon": ("Θε, degrees", 57.29578, (37.82,) * 4, (28.30, 21.72, 30.05, 28.87),
                      (28.57, 26.03, 26.72, 37.84)),
}

Summary = dict[str, Any]
Runs = dict[str, list[Summary]]  # by filter, a summary for each equivalence ratio


@dataclass
class Experiment:
    program: Path
    out: Path
    data: Path | None
    first_seed: int

    def run(self, *words: object) -> str:
        done = subprocess.run([self.program, *map(str, words)], capture_output=True, text=True)
        if done.returncode != 0:
            sys.exit(done.stderr.strip() or f"azitwin {words[0]} failed")
        return done.stdout

    def recording(self, phi: float, seed: int) -> Path:
        if self.data:
            return self.data / f"ER_{phi}.mat"
        path = self.out / f"simulated_{phi}_{seed}.wav"
        self.run("simulate", "--out", path, "--truth", "--phi", phi, "--seed", seed,
                 "--seconds", 0.9)
        return path

    def replay(self, recording: Path, *words: object) -> Summary:
        summary: Summary = json.loads(self.run("replay", recording, "--json", *WINDOW, *words))
        if summary["errors"]["end"]["corrected"] is None:
            sys.exit(f"{recording}: nothing was assimilated between 0.75 and 0.85 s")
        return summary

    def repeat(self, seed: int) -> Runs:
        common = ("--set", "twin.profile=paper", "--set", f"twin.seed={seed}")
        recordings = [self.recording(phi, seed) for phi in PHIS]
        reports = [("--report", self.out / f"report_{phi}.html") if seed == self.first_seed else ()
                   for phi in PHIS]
        network = self.out / f"unified_{seed}.esn"
        self.run("train", *recordings[:-1], "--out", network, *common)
        return {
            "plain": [self.replay(path, *common, "--set", "bias.network=off")
                      for path in recordings],
            "regularised": [self.replay(path, *common, *report)
                            for path, report in zip(recordings, reports)],
            "unified": [self.replay(path, *common, "--set", f"bias.network={network}",
                                    "--set", f"twin.members={UNIFIED_MEMBERS}")
                        for path in recordings],
        }


def medians(seeds: list[Runs], name: str, pick: Callable[[Summary], float]) -> list[float]:
    return [median(pick(runs[name][column]) for runs in seeds) for column in range(len(PHIS))]


def errors(seeds: list[Runs], name: str, signal: str, stage: str = "end") -> list[float]:
    return medians(seeds, name, lambda summary: summary["errors"][stage][signal])


def end_errors(summaries: list[Summary]) -> list[float]:
    return [summary["errors"]["end"]["corrected"] for summary in summaries]


def wins(seeds: list[Runs], bounds: Callable[[Runs], Sequence[float]]) -> list[float]:
    return [sum(end_errors(runs["regularised"])[column] < bounds(runs)[column] for runs in seeds)
            for column in range(len(PHIS))]


def print_table(title: str, rows: Iterable[tuple[str, Iterable[float]]], decimals: int) -> None:
    lines = [("Φ", [str(phi) for phi in PHIS]), ("---", ["---:"] * len(PHIS))]
    lines += [(label, [f"{value:.{decimals}f}" for value in values]) for label, values in rows]
    width = max(len(label) for label, _ in lines)
    print(f"\n{title}\n")
    for label, cells in lines:
        print(f"| {label:{width}} |", " | ".join(f"{cell:>7}" for cell in cells), "|")


def print_errors(seeds: list[Runs], simulated: bool) -> None:
    rows: list[tuple[str, Iterable[float]]] = [
        ("raw signal", errors(seeds, "plain", "raw")),
        ("plain EnKF", errors(seeds, "plain", "corrected")),
        ("r-EnKF, model alone", errors(seeds, "regularised", "biased")),
        ("r-EnKF, corrected", errors(seeds, "regularised", "corrected")),
        ("r-EnKF, one network from the first three", errors(seeds, "unified", "corrected")),
    ]
    print_table("Normalised RMS error in the last 0.1 s of assimilation",
                rows + [("limit for the r-EnKF", LIMITS)] * simulated, 3)
    counts = [("better than the plain EnKF", wins(seeds, lambda runs: end_errors(runs["plain"])))]
    counts += [("within the limit", wins(seeds, lambda runs: LIMITS))] * simulated
    print_table(f"Seeds, of {len(seeds)}, for which the r-EnKF is", counts, 0)
    print_table("Normalised RMS error in the first 0.01 s of the free forecast",
                [("plain EnKF", errors(seeds, "plain", "corrected", "just_after")),
                 ("r-EnKF, corrected", errors(seeds, "regularised", "corrected", "just_after"))], 3)


def print_parameters(seeds: list[Runs]) -> None:
    rows: list[tuple[str, Iterable[float]]] = []
    for key, (label, scale, langevin, regularised, plain) in PUBLISHED.items():
        ours = {name: medians(seeds, name, lambda summary: scale * summary["estimate"][key])
                for name in ("regularised", "plain")}
        rows += [(f"**{label}**: reference", langevin),
                 ("r-EnKF, here", ours["regularised"]), ("r-EnKF, published", regularised),
                 ("EnKF, here", ours["plain"]), ("EnKF, published", plain)]
    print_table("Parameters after assimilation", rows, 2)


def misses(seeds: list[Runs]) -> list[str]:
    ours, plain = errors(seeds, "regularised", "corrected"), errors(seeds, "plain", "corrected")
    return [f"At Φ = {phi} the error of {error:.3f} is not below {name}, {bound:.3f}."
            for name, bounds in (("the limit", LIMITS), ("the plain EnKF's", tuple(plain)))
            for phi, error, bound in zip(PHIS, ours, bounds) if not error < bound]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--program", type=Path, default=Path("build/azitwin"))
    parser.add_argument("--out", type=Path, default=Path("build/paper"), help="a folder")
    parser.add_argument("--data", type=Path, help="the folder of the authors' files")
    parser.add_argument("--seeds", type=int, nargs="+", default=[1, 2, 3, 4, 5])
    options = parser.parse_args()
    data = options.data and options.data.expanduser()
    absent = [f"ER_{phi}.mat" for phi in PHIS if data and not (data / f"ER_{phi}.mat").is_file()]
    if absent:
        parser.error(f"{data} lacks {', '.join(absent)}: they are in Zenodo record 15609832")

    seeds = list(dict.fromkeys(options.seeds))
    options.out.mkdir(parents=True, exist_ok=True)
    experiment = Experiment(options.program.resolve(), options.out, data, seeds[0])
    print(f"The recordings in {data}" if data else "The simulated rig", end=", ")
    print(f"assimilated from 0.5 to 0.85 s. Medians over seeds {', '.join(map(str, seeds))}.",
          flush=True)
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(experiment.repeat, seeds))
    print(f"The reference for the errors: {results[0]['plain'][0]['reference']}.")
    print_errors(results, simulated=not data)
    print_parameters(results)
    print(f"\nThe figures of seed {seeds[0]} are in {options.out}/report_*.html.", flush=True)
    sys.exit(None if data else "\n".join(misses(results)) or None)


if __name__ == "__main__":
    main()
