"""`make bench`: the twin's cost against SciPy's band-pass, and how it grows. Prints Markdown."""

import argparse
import json
import os
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Iterator

import numpy as np
from scipy import signal
from scipy.io import wavfile

from tools.bench import identify, live, modes, reading
from tools.bench.pairs import compare, print_heading, timed

RATE, BLOCK, SECONDS = 51200, 35, 120
KERNELS = ("avx512", "avx2", "baseline")
PROFILES = ("continuous", "paper")


@contextmanager
def on_cores(count: int) -> Iterator[None]:
    """Programs that are started within it get so many cores, or all for 0."""
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count or None])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


class Bench:
    def __init__(self, build: Path, folder: Path) -> None:
        self.program, self.folder = build / "azitwin", folder
        self.recording = folder / "rig.wav"
        self.run("simulate", "--out", self.recording, "--seconds", SECONDS)
        self.samples = np.ascontiguousarray(wavfile.read(self.recording)[1].T, dtype=float)
        self.sections = signal.butter(4, [1050, 1150], "band", fs=RATE, output="sos")

    def run(self, *words: object, kernels: str = "", cores: int = 0) -> str:
        with on_cores(cores):
            return subprocess.run(
                [str(self.program), *map(str, words)], check=True, capture_output=True, text=True,
                env={**os.environ, **({"AZITWIN_ISA": kernels} if kernels else {})}).stdout

    def step(self, *settings: str, kernels: str = "", seconds: int = 20) -> dict[str, Any]:
        words = [word for setting in settings for word in ("--set", setting)]
        return json.loads(self.run("bench", "--json", "--seconds", seconds, *words,
                                   kernels=kernels))

    def band_pass(self) -> float:
        """Seconds for the whole recording."""
        return timed(lambda: signal.sosfilt(self.sections, self.samples))

    def band_pass_step(self) -> float:
        """Microseconds for a block, in pieces that stay in the cache as the twin's do."""
        piece = np.ascontiguousarray(self.samples[:, :1000 * BLOCK])
        return 1e3 * min(timed(lambda: signal.sosfilt(self.sections, piece)) for _ in range(30))


def offline(bench: Bench) -> None:
    for profile, limit, aim in zip(PROFILES, (2, 6), (1, 3)):
        for kernels in KERNELS[KERNELS.index(bench.step(seconds=1)["kernels"]):]:
            compare(f"one `{profile}` step, {kernels}, against `sosfilt`, µs",
                    lambda: bench.step(f"twin.profile={profile}", kernels=kernels,
                                       seconds=10)["step_us"],
                    bench.band_pass_step, limit, aim, 3)

    def replay(*words: object) -> float:
        (bench.folder / "rig.csv").unlink(missing_ok=True)
        return timed(lambda: bench.run("replay", bench.recording, *words))
    compare("`replay --json` of two minutes, against `sosfilt`, s", lambda: replay("--json"),
            bench.band_pass, 1.5, 1)
    compare("`replay --out`, against `--json`, s",
            lambda: replay("--out", bench.folder / "rig.csv"), lambda: replay("--json"), 3, 2)


def two_cores(bench: Bench) -> None:
    commands: dict[str, tuple[object, ...]] = {
        "sweep": ("sweep", bench.recording, "--vary", "twin.seed=1,2,3,4,5,6,7,8"),
        "train": ("train", bench.recording, "--set", "twin.profile=paper", "--out",
                  bench.folder / "rig.network")}
    for name, words in commands.items():
        compare(f"`{name}` on two cores, against one, s",
                lambda: timed(lambda: bench.run(*words, cores=2)),
                lambda: timed(lambda: bench.run(*words, cores=1)), 0.6, 0.5)

    def pair(cores: int) -> None:
        replay = [str(bench.program), "replay", str(bench.recording), "--from", "0"]
        with on_cores(cores):
            both = [subprocess.Popen(replay, stdout=subprocess.DEVNULL) for _ in range(2)]
        for process in both:
            process.wait()
    compare("what this machine allows: two separate replays, likewise, s",
            lambda: timed(lambda: pair(2)), lambda: timed(lambda: pair(1)), 0.6, 0.5)


def scale(bench: Bench) -> None:
    def microphones(count: int) -> str:
        angles = ",".join(f"{137.5 * index % 360:g}" for index in range(count))
        return f"rig.angles={angles}" if count > 1 else "input.width=1"

    cases = [(f"{count} members", f"twin.members={count}") for count in (12, 20, 100, 1000)]
    cases += [(f"{count} microphone{'s' * (count > 1)}", microphones(count))
              for count in (1, 8, 16, 32)]
    cases += [(f"{count} neurons", f"bias.neurons={count}") for count in (100, 250, 500)]
    print("\n| µs a step, with | `continuous` | `paper` |\n|---|---|---|")
    for label, setting in cases:
        # The paper's training takes minutes for a large network, and its size changes no step.
        runs = [bench.step(f"twin.profile={profile}", "paper.runs=4", setting, seconds=5)
                for profile in PROFILES]
        print(f"| {label} | " + " | ".join(
            f"{run['step_us']:.3g}{'' if run['network'] else ' (no network)'}" for run in runs)
            + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--identify", action="store_true", help="only identify and Python")
    parser.add_argument("--shared", action="store_true", help="with --identify: only CPU times")
    options = parser.parse_args()
    build = options.build.resolve()
    print_heading()
    with tempfile.TemporaryDirectory(prefix="azitwin-bench-") as folder:
        bench = Bench(build, Path(folder))
        for cost in identify.rows(bench.run, build, bench.recording, not options.shared):
            compare(*cost)
        if options.identify:
            return
        offline(bench)
        for name, ours, theirs in reading.cases(build, bench.folder):
            compare(name, ours, theirs, 1, 0.5)
        if len(os.sched_getaffinity(0)) > 1:
            two_cores(bench)
        for row in live.measure(build):
            print(live.table_row(row), flush=True)
        scale(bench)
    print()
    modes.measure(build)


if __name__ == "__main__":
    main()
