"""The cost of `identify` and of the Python package. `make bench-identify` runs these alone."""

import importlib
import os
import resource
import sys
import time
from pathlib import Path
from typing import Callable, Iterator, NamedTuple

LONG, SHORT, CAMPAIGN = 200, 20, 30  # s, s and files


class Row(NamedTuple):
    """Two ways of spending time, in seconds, whose ratio has a limit and an aim."""
    name: str
    ours: Callable[[], float]
    theirs: Callable[[], float]
    limit: float
    aim: float


def processor_time() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def spent(work: Callable[[], object],
          clock: Callable[[], float] = processor_time) -> Callable[[], float]:
    def measure() -> float:
        start = clock()
        work()
        return clock() - start
    return measure


def rows(run: Callable[..., str], build: Path, recording: Path, cores: bool) -> Iterator[Row]:
    """`run` starts azitwin. `recording` is two minutes of the paper's rig, in a scratch folder."""
    sys.path.insert(0, str(build / "python"))
    azitwin = importlib.import_module("azitwin")
    folder = recording.parent

    def command(*words: object) -> Callable[[], float]:
        return spent(lambda: run(*words))

    def simulate(name: str, *words: object) -> Path:
        run("simulate", "--out", folder / name, *words)
        return folder / name

    stable = simulate("stable.wav", "--phi", 0.4875, "--seconds", SHORT)
    yield Row("`identify` of two minutes, against `replay --json`, CPU s",
              command("identify", recording), command("replay", recording, "--json"), 3, 2)
    yield Row(f"`identify` of {SHORT} stable seconds, likewise, CPU s",
              command("identify", stable), command("replay", stable, "--json"), 3, 2)
    long = simulate("long.wav", "--seconds", LONG)
    yield Row(f"`identify` of {LONG} s, against {SHORT} s, CPU s", command("identify", long),
              command("identify", long, "--until", SHORT), 11, 10)
    long.unlink()
    yield Row("Python's `read` and `identify`, against the command, CPU s",
              spent(lambda: azitwin.identify(*azitwin.read(recording))),
              command("identify", recording), 1.2, 1)
    yield Row("Python's `read` and `replay`, against `replay --out`, CPU s",
              spent(lambda: azitwin.replay(*azitwin.read(recording))),
              command("replay", recording, "--out", folder / "rows.csv"), 1.2, 1)
    if cores and len(os.sched_getaffinity(0)) > 1:
        files = [simulate(f"run{index}.wav", "--seconds", 5, "--seed", index + 1,
                          "--phi", 0.4875 + 0.0025 * index) for index in range(CAMPAIGN)]
        yield Row(f"`identify` of {CAMPAIGN} files on two cores, against one, s",
                  spent(lambda: run("identify", *files, cores=2), time.perf_counter),
                  spent(lambda: run("identify", *files, cores=1), time.perf_counter), 0.6, 0.5)
