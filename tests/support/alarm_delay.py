"""`make bench-alarm`: the delay from a crossing to its alarm, while something else stalls.

The virtual card plays a rig whose level steps across alarm.amplitude three times a second. A delay
runs from the `timestamp` of the crossing to the event's arrival at a pyzmq subscriber. For a pipe
it runs from the writing of the block that holds the crossing.
"""

import bisect
import contextlib
import os
import socket
import subprocess
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import zmq

from support.daemon import PIPE, RATE, Daemon, connect, frozen, full_pipe, rig
from support.programs import AZITWIND, settings
from support.virtual import Card

SECONDS = 8
BLOCK = 0.25  # s, of the pipe
ALARM = {"input.channels": "1-4", "alarm.amplitude": 450, "alarm.delay": 0,
         "snapshot.on_alarm": "off", "bias.network": "off"}
WIDE = {"input.rate": 192000, "input.width": 64, "input.format": "f32le"}  # 49 MB/s
MEMORY = ["prlimit", "--as=6000000000"]  # so that the largest snapshot is the same on any machine


@contextlib.contextmanager
def repeating(action):
    stop = threading.Event()

    def repeat():
        while not stop.wait(0.02):
            action()

    thread = threading.Thread(target=repeat)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


def nothing(live):
    return contextlib.nullcontext()


def forecasts(live):
    return repeating(lambda: live.ask("forecast 60"))


def longest_snapshot():
    """The most whole seconds of snapshot.before that --check accepts."""
    def is_refused(before):
        values = settings({**ALARM, **WIDE, "snapshot.before": before})
        return subprocess.run([*MEMORY, AZITWIND, "--check", *values],
                              capture_output=True).returncode != 0
    return bisect.bisect_left(range(600), True, key=is_refused) - 1


def snapshot(live):
    live.wait(lambda status: status["time"] > live.values["snapshot.before"])
    live.ask("snapshot")
    return contextlib.nullcontext()


@contextlib.contextmanager
def stalled_disk(live):
    live.ask("record start")
    with frozen(live.threads()["recording"]), repeating(
            lambda: (live.control.send(b"record stop"), live.control.recv())):
        yield


@contextlib.contextmanager
def clients(live):
    with contextlib.ExitStack() as stack:
        slow = stack.enter_context(connect(zmq.SUB, live.publish, rcvhwm=1, subscribe=b""))
        for _ in range(300):
            stack.enter_context(socket.create_connection(("127.0.0.1", live.port)))
        with repeating(lambda: slow.poll(0) and slow.recv_multipart()):
            yield


def stepping_rig(rate=RATE, width=4):
    frames = np.zeros((4 * rate, width), "<f4")
    level = np.where(np.arange(len(frames)) * 3 // rate % 2, 1, 0.3)
    frames[:, :4] = rig(4, "--set", f"input.rate={rate}") * level[:, None]
    return frames


def measure(live, stall, crossed_at):
    """Milliseconds, one for each time that the alarm was raised or cleared."""
    live.wait(lambda status: status["time"] > 1.5)
    events, delays, saving = live.subscribe("event"), [], False
    with stall(live):
        began = time.time()
        while time.time() < began + SECONDS or saving:
            topic, event = events.next()
            if topic != "event":
                continue
            if event["name"] == "amplitude" and crossed_at(event) > began:
                delays.append(1000 * (time.time() - crossed_at(event)))
            if event["kind"] == "snapshot":
                assert event["name"] != "failed" and "missing" not in event["text"], event["text"]
                saving = event["name"] != "saved"
    return delays


def on_card(stall, values=None, **options):
    values = {**ALARM, "input.rate": RATE, "input.width": 4, **(values or {})}
    rate, width = values["input.rate"], values["input.width"]
    with tempfile.TemporaryDirectory(prefix="azitwin-") as folder:
        stepping_rig(rate, width).tofile(file := Path(folder) / "signal")
        card = Card(folder, file=file, raw="on", format="f32le", loop="on", rate=rate,
                    channels=width)
        with contextlib.closing(Daemon(folder, values, card=card, **options)) as live:
            return measure(live.start(), stall, lambda event: event["timestamp"])


def on_pipe(stall):
    blocks, written = stepping_rig().reshape(-1, round(BLOCK * RATE), 4), []

    def write_block():
        if written:
            time.sleep(max(written[0] + len(written) * BLOCK - time.time(), 0))
        written.append(time.time())
        live.feed(blocks[(len(written) - 1) % len(blocks)])

    def crossed_at(event):
        return written[(round(event["time"] * RATE) - 1) // blocks.shape[1]]

    with tempfile.TemporaryDirectory(prefix="azitwin-") as folder:
        with contextlib.closing(Daemon(folder, {**PIPE, **ALARM})) as live:
            live.start()
            with repeating(write_block):
                return measure(live, stall, crossed_at)


def report(title, delays):
    print(f"| {title} | {len(delays)} | {np.median(delays):.1f} | {max(delays):.1f} |", flush=True)


def main():
    print("| beside | alarms | median, ms | worst, ms |\n|---|---|---|---|")
    report("nothing", on_card(nothing))
    with full_pipe() as log:
        report("a log that takes no lines", on_card(nothing, stderr=log))
    report("`forecast 60`, again and again", on_card(forecasts))
    before = longest_snapshot()
    size = before * WIDE["input.rate"] * WIDE["input.width"] * np.dtype("<f4").itemsize
    report(f"the largest snapshot that 6 GB allow: {before} s, or {size / 1e9:.1f} GB",
           on_card(snapshot, {**WIDE, "snapshot.before": before}, prefix=MEMORY))
    report("a recording whose disk hangs", on_card(stalled_disk))
    report("a slow subscriber and 300 idle ones", on_card(clients))
    report(f"nothing, on a pipe in blocks of {BLOCK} s", on_pipe(nothing))
    report("those subscribers, on that pipe", on_pipe(clients))
    print(f"The load average was {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
