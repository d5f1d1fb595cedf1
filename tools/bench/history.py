"""What the history adds to the daemon's processor time and delay.

Two daemons, with and without a history, run side by side as tools/bench/live.py runs one, so that
a busy machine slows both alike. They change places in each round.
"""

import argparse
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

from tools.bench.live import FIRST_WARM_UP, WARM_UP, Bench, Run

FIELDS = {"CPU time": "cpu", "median delay": "median", "99th-percentile delay": "p99"}


def measure(build: Path, seconds: float, rounds: int) -> list[tuple[Run, Run]]:
    """Each round's run with a history, and its run without."""
    pairs = []
    with tempfile.TemporaryDirectory(prefix="azitwin-bench-") as first, \
            tempfile.TemporaryDirectory(prefix="azitwin-bench-") as second, \
            ThreadPoolExecutor(2) as pool:
        benches = [Bench(build, Path(folder), seconds) for folder in (first, second)]
        for index in range(rounds):
            days = [0, 90] if index % 2 else [90, 0]
            runs = {kept: pool.submit(bench.daemon, WARM_UP if index else FIRST_WARM_UP,
                                      [f"history.days={kept}"])
                    for bench, kept in zip(benches, days)}
            pairs.append((runs[90].result(), runs[0].result()))
    return pairs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seconds", type=float, default=8, help="of each run")
    parser.add_argument("--rounds", type=int, default=6)
    options = parser.parse_args()
    pairs = measure(options.build.resolve(), options.seconds, options.rounds)
    for name, field in FIELDS.items():
        ratios = [getattr(ours, field) / getattr(without, field) for ours, without in pairs]
        print(f"{name}, with a history over without: {median(ratios):.3f} in the median, "
              f"{min(ratios):.3f} to {max(ratios):.3f}")
    more = median(ours.resident - without.resident for ours, without in pairs)
    print(f"resident memory: {more / 1e6:.1f} MB more")


if __name__ == "__main__":
    main()
