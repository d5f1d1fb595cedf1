"""The rows of `make bench` that compare reading text with pandas.read_csv, in CPU time."""

import resource
import subprocess
import time
from pathlib import Path
from typing import Callable, Iterator

import numpy as np
import pandas

RATE, SECONDS = 51200, 10
FORMS = {"three decimals": ["%.8f"] + ["%.3f"] * 4, "19 digits": ["%.18e"] * 5}


def child_seconds(*words: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run([*map(str, words)], check=True, stdout=subprocess.DEVNULL)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def pandas_seconds(path: Path) -> float:
    start = time.process_time()
    pandas.read_csv(path)
    return time.process_time() - start


def cases(build: Path,
          folder: Path) -> Iterator[tuple[str, Callable[[], float], Callable[[], float]]]:
    """Ours is a whole process, which reads every sample and writes it to /dev/null."""
    frames, path = RATE * SECONDS, folder / "table.csv"
    table = np.c_[np.arange(frames) / RATE, np.random.default_rng(1).normal(0, 300, (frames, 4))]
    for name, form in FORMS.items():
        np.savetxt(path, table, form, ",", header="time,p1,p2,p3,p4", comments="")
        yield (f"reading {SECONDS} s of CSV with {name}, against `pandas.read_csv`, CPU s",
               lambda: child_seconds(build / "tests/tools/formats/dump", path),
               lambda: pandas_seconds(path))
