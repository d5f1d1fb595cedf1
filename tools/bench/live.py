"""The daemon's delay, processor time and memory, beside a bare loop's on the same device.

Both read the virtual device in real time, in turns, and publish over TCP to one subscriber in C.
The device plays a file, so that simulating the rig is charged to neither. The delay runs from the
instant at which the device completes a period to the subscriber's receipt of the message.
"""

import argparse
import json
import os
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median
from typing import Any, Callable, Iterator, Sequence

import numpy as np
import zmq

RATE, PERIOD, PRIORITY = 51200, 35, 45
FIRST_WARM_UP, WARM_UP = 10, 2  # s; after the first run the network comes from the saved state
Check = Callable[[list[dict[str, Any]]], None]  # of the modes that the daemon follows


@dataclass
class Run:
    median: float  # delay, s
    p99: float
    cpu: float  # share of one processor
    resident: float  # the most, bytes
    size: float  # of a message, bytes


@dataclass
class Row:
    measure: str
    unit: str
    daemon: float
    bare: float
    value: float  # what the limit and the aim are for: the ratio, or the memory in MB
    limit: float
    aim: float


def cpu_time(pid: int) -> float:
    return time.clock_gettime(~pid << 3 | 2)  # Linux's clock for all the threads of a process


def most_resident(pid: int) -> float:
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(1024 * float(line.split()[1]) for line in lines if line.startswith("VmHWM"))


def free_endpoint() -> str:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


@contextmanager
def subscribed(endpoint: str, topic: str) -> Iterator[Callable[[], list[dict[str, Any]]]]:
    """Gives a function that waits for the modes of the topic's next message."""
    with zmq.Context() as context, context.socket(zmq.SUB) as subscriber:
        subscriber.rcvtimeo = 30000  # ms
        subscriber.connect(endpoint)
        subscriber.subscribe(topic)
        yield lambda: json.loads(subscriber.recv_multipart()[1])["modes"]


def delays(times: np.ndarray, came: np.ndarray, epoch: float) -> np.ndarray:
    period = PERIOD / RATE
    late = came - epoch - (np.rint(times * RATE) // PERIOD + 1) * period
    # Capture began a whole number of periods after the epoch, and the least delay is below one.
    return late - np.floor(late.min() / period) * period


class Bench:
    def __init__(self, build: Path, folder: Path, seconds: float,
                 rig: tuple[str, ...] = ()) -> None:
        self.build, self.folder, self.seconds = build, folder, seconds
        self.endpoint = free_endpoint()
        with open(folder / "signal", "wb") as signal:
            subprocess.run([build / "azitwin", "simulate", *rig, "--out", "-", "--seconds",
                            str(FIRST_WARM_UP + seconds + 10)], stdout=signal, check=True)

    def run(self, command: list[str], warm_up: float, check: Check | None = None) -> Run:
        epoch = time.clock_gettime(time.CLOCK_BOOTTIME)
        (self.folder / "asound.conf").write_text(
            f'pcm_type.azitwin.lib "{self.build}/libasound_module_pcm_azitwin.so"\n'
            f'pcm.rig {{ type azitwin file "{self.folder}/signal" raw on format f32le '
            f'epoch "{epoch:.9f}" }}\n')
        environment = {**os.environ, "ALSA_CONFIG_PATH": str(self.folder / "asound.conf")}
        with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as process:
            try:
                time.sleep(warm_up)
                start, cpu = time.monotonic(), cpu_time(process.pid)
                text = subprocess.check_output([self.build / "tools/bench/stopwatch", self.endpoint,
                                                str(int(self.seconds * RATE / PERIOD))])
                share = (cpu_time(process.pid) - cpu) / (time.monotonic() - start)
                resident = most_resident(process.pid)
                if check:
                    with subscribed(self.endpoint, "modes") as next_modes:
                        check(next_modes())
            finally:
                process.terminate()
        times, came, sizes = np.array(text.split(), float).reshape(-1, 3).T
        middle, p99 = np.percentile(delays(times, came, epoch), [50, 99])
        return Run(middle, p99, share, resident, sizes.mean())

    def daemon(self, warm_up: float, more: list[str], check: Check | None = None) -> Run:
        settings = ["input.source=alsa:rig", f"publish.endpoint={self.endpoint}",
                    f"control.endpoint=ipc://{self.folder}/control",
                    f"state.directory={self.folder}", f"record.directory={self.folder}", *more]
        arguments = [f"--set={setting}" for setting in settings]
        return self.run([str(self.build / "azitwind"), *arguments], warm_up, check)

    def bare(self, size: float, pinned: bool) -> Run:
        prefix = ["taskset", "-c", str(min(os.sched_getaffinity(0)))] if pinned else []
        return self.run([*prefix, str(self.build / "tools/bench/bare_loop"), "rig", self.endpoint,
                         str(round(size)), str(PRIORITY)], 0.5)


def ratio(ours: Sequence[Run], theirs: Sequence[Run], name: str, unit: str, field: str,
          scale: float, limit: float, aim: float) -> Row:
    first, second = (scale * median(getattr(run, field) for run in runs) for runs in (ours, theirs))
    return Row(name, unit, first, second, first / second, limit, aim)


def measure(build: Path, seconds: float = 5, rounds: int = 5, pin_bare_loop: bool = False,
            settings: tuple[str, ...] = (), rig: tuple[str, ...] = (),
            check: Check | None = None) -> list[Row]:
    """Each figure is the median over the rounds, but the memory is the most in any.

    `rig` holds options of `azitwin simulate`.
    """
    ours: list[Run] = []
    bare: list[Run] = []
    with tempfile.TemporaryDirectory(prefix="azitwin-bench-") as folder:
        bench = Bench(build.resolve(), Path(folder), seconds, rig)
        for _ in range(rounds):
            ours.append(bench.daemon(WARM_UP if ours else FIRST_WARM_UP, list(settings), check))
            bare.append(bench.bare(ours[-1].size, pin_bare_loop))

    memory, bare_memory = (max(run.resident for run in runs) / 1e6 for runs in (ours, bare))
    return [ratio(ours, bare, "median delay", "µs", "median", 1e6, 2, 1.3),
            ratio(ours, bare, "99th-percentile delay", "µs", "p99", 1e6, 2, 1.3),
            ratio(ours, bare, "CPU time", "% of a core", "cpu", 100, 1.5, 1.2),
            Row("resident memory", "MB", memory, bare_memory, memory, 40, 20)]


def with_forecast(build: Path, rig: tuple[str, ...], check: Check, seconds: float = 5,
                  rounds: int = 5) -> list[Row]:
    """The daemon forecasts each second, but only while the topic has a subscriber."""
    pairs: list[tuple[Run, Run]] = []
    with tempfile.TemporaryDirectory(prefix="azitwin-bench-") as folder:
        bench = Bench(build.resolve(), Path(folder), seconds, rig)
        for _ in range(rounds):
            without = bench.daemon(WARM_UP if pairs else FIRST_WARM_UP, [])
            with subscribed(bench.endpoint, "forecast") as next_modes:
                pairs.append((bench.daemon(WARM_UP, []), without))
                for _ in range(int(seconds) - 1):
                    next_modes()
                check(next_modes())
    ours, theirs = zip(*pairs)
    return [ratio(ours, theirs, "median delay", "µs", "median", 1e6, 1.2, 1),
            ratio(ours, theirs, "99th-percentile delay", "µs", "p99", 1e6, 1.5, 1)]


def table_row(row: Row) -> str:
    unit = "MB" if row.unit == "MB" else "×"
    return (f"| {row.measure}, {row.unit} | {row.daemon:.1f} | {row.bare:.1f} "
            f"| {row.value:.2f} {unit} | {row.limit:g} {unit} | {row.aim:g} {unit} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--seconds", type=float, default=5, help="of each run")
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--pin-bare-loop", action="store_true",
                        help="keep the bare loop on one processor, as the daemon keeps itself")
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    options = parser.parse_args()
    print("| measure | daemon | bare loop | result | limit | aim |\n|---|---|---|---|---|---|")
    for row in measure(options.build, options.seconds, options.rounds, options.pin_bare_loop,
                       tuple(options.set)):
        print(table_row(row))


if __name__ == "__main__":
    main()
