"""`make bench-modes`: what it costs to follow several modes. Prints Markdown."""

import argparse
import importlib
import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import signal
from scipy.io import wavfile

from tools.bench import live
from tools.bench.identify import spent
from tools.bench.pairs import ROUNDS, compare, print_heading

RATE, SECONDS = 51200, 60
ANGLES = "rig.angles=0,40,95,135,180,230,265,320"
# Hz, order, growth rate and Pa. The paper's mode leads, so that a step is the same in every row.
MODES = [(1090, 1, -20, 200), (400, 0, -25, 100), (1750, 2, -30, 100), (2600, 3, -35, 100),
         (720, 1, -20, 100), (2150, 0, -30, 100), (3300, 2, -40, 100), (4100, 1, -40, 100)]
COUNTS = (1, 2, 4, 8)


def rig(count: int) -> tuple[str, ...]:
    return tuple("--mode=" + "/".join(map(str, mode)) for mode in MODES[:count])


def check_followed(followed: list[dict[str, Any]], count: int) -> None:
    """A twin that missed a mode would look cheap."""
    found = sorted(mode["frequency"] for mode in followed)
    wanted = sorted(mode[0] for mode in MODES[:count])
    if len(found) != count or not np.allclose(found, wanted, rtol=0.02):
        raise SystemExit(f"the twin followed {found} Hz, and the rig's modes are at {wanted} Hz")


class Recording:
    def __init__(self, build: Path, folder: Path, count: int) -> None:
        self.program, self.path, self.count = build / "azitwin", folder / f"{count}.wav", count
        subprocess.run([self.program, "simulate", "--out", self.path, "--seconds", str(SECONDS),
                        "--set", ANGLES, *rig(count)], check=True)

    def replay(self) -> None:
        summary = subprocess.check_output([self.program, "replay", self.path, "--json"])
        check_followed(json.loads(summary)["modes"], self.count)


def against_band_passes(recording: Recording) -> None:
    samples = np.ascontiguousarray(wavfile.read(recording.path)[1].T, dtype=float)
    filters = [signal.butter(4, [mode[0] - 50, mode[0] + 50], "band", fs=RATE, output="sos")
               for mode in MODES[:recording.count]]

    def band_passes() -> None:
        for sections in filters:
            signal.sosfilt(sections, samples)
    compare("a minute of four modes on eight microphones, against four `sosfilt`, CPU s",
            spent(recording.replay), spent(band_passes), 0.5, 0.3)


def forecast(build: Path, recording: Recording) -> None:
    sys.path.insert(0, str(build / "python"))
    samples = wavfile.read(recording.path)[1][:10 * RATE]
    twin = importlib.import_module("azitwin").Twin(RATE, samples.shape[1],
                                                   rig_angles=ANGLES.split("=")[1])
    twin.feed(samples)
    check_followed(twin.modes, recording.count)
    compare("a forecast of eight modes, against the 2 s that it looks ahead, CPU s",
            spent(lambda: twin.forecast(2.0)), lambda: 2.0, 0.1, 0.05)


def daemon(build: Path) -> None:
    count = len(MODES)
    for row in live.measure(build, rig=rig(count), check=lambda got: check_followed(got, count)):
        limit = {"median delay, µs": 1.5, "99th-percentile delay, µs": 1.3}.get(
            row.measure, row.limit)
        print(live.table_row(replace(row, measure=f"eight modes: {row.measure}", limit=limit)),
              flush=True)


def forecasting_daemon(build: Path, rounds: int = ROUNDS) -> None:
    count = len(MODES)
    for row in live.with_forecast(build, rig(count), lambda got: check_followed(got, count),
                                  rounds=rounds):
        name = f"eight modes, with the forecast against without: {row.measure}"
        print(live.table_row(replace(row, measure=name)), flush=True)


def growth(recordings: list[Recording]) -> None:
    rounds = [[spent(recording.replay)() for recording in recordings] for _ in range(ROUNDS)]
    print("\n| modes followed | replay of a minute, CPU s | against one mode | limit |")
    print("|---|---|---|---|")
    for index, recording in enumerate(recordings):
        print(f"| {recording.count} | {median(times[index] for times in rounds):.3g} "
              f"| {median(times[index] / times[0] for times in rounds):.2f} × "
              f"| {recording.count} × |")


def measure(build: Path) -> None:
    print_heading()
    with tempfile.TemporaryDirectory(prefix="azitwin-bench-") as folder:
        recordings = {count: Recording(build, Path(folder), count) for count in COUNTS}
        against_band_passes(recordings[4])
        forecast(build, recordings[8])
        daemon(build)
        forecasting_daemon(build)
        growth(list(recordings.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    measure(parser.parse_args().build.resolve())


if __name__ == "__main__":
    main()
