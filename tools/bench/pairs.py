"""Times two things in turn, and prints their ratio as a row of Markdown."""

import os
import re
import time
from pathlib import Path
from statistics import median
from typing import Callable

ROUNDS = 5


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def print_heading() -> None:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{model[1] if model else os.uname().machine}, {os.cpu_count()} cores\n")
    print("| measure | ours | against | result | limit | aim |\n|---|---|---|---|---|---|")


def compare(name: str, ours: Callable[[], float], theirs: Callable[[], float], limit: float,
            aim: float, rounds: int = ROUNDS) -> None:
    pairs = [(ours(), theirs()) for _ in range(rounds)]
    print(f"| {name} | {median(a for a, _ in pairs):.3g} | {median(b for _, b in pairs):.3g} "
          f"| {median(a / b for a, b in pairs):.2f} × | {limit:g} × | {aim:g} × |", flush=True)
