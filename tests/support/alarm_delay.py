"""`make bench-alarm`: the delay from a crossing to its alarm, while something else stalls.

The virtual card plays a rig whose level steps across alarm.amplitude three times a second. A delay
runs from the `timestamp` of the crossing to the event's arrival at a pyzmq subscriber.
"""

import contextlib
import os
import socket
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import zmq

from support.daemon import RATE, Daemon, connect, frozen, full_pipe, rig
from support.virtual import Card

SECONDS = 8
WIDTH, BEFORE = 64, 12  # channels and seconds, which make a snapshot of 160 MB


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


def large_snapshot(live):
    live.wait(lambda status: status["time"] > BEFORE)
    return repeating(lambda: (live.ask("snapshot"), time.sleep(4)))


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


def measure(folder, stall, width=4, **options):
    """Milliseconds, one for each time that the alarm was raised or cleared."""
    frames = np.zeros((4 * RATE, width), "<f4")
    frames[:, :4] = rig(4) * np.where(np.arange(4 * RATE) * 3 // RATE % 2, 1, 0.3)[:, None]
    frames.tofile(folder / "signal")
    card = Card(folder, file=folder / "signal", raw="on", format="f32le", loop="on", channels=width)
    live = Daemon(tempfile.mkdtemp(dir=folder), {
        "input.width": width, "input.channels": "1-4", "alarm.amplitude": 450, "alarm.delay": 0,
        "snapshot.before": BEFORE, "snapshot.on_alarm": "off", "bias.network": "off"},
        card=card, **options)
    with contextlib.closing(live.start()):
        live.wait(lambda status: status["time"] > 1.5)
        events, delays = live.subscribe("event"), []
        with stall(live):
            began = time.time()
            while time.time() < began + SECONDS:
                topic, event = events.next()
                if topic == "event" and event["name"] == "amplitude" and event["timestamp"] > began:
                    delays.append(1000 * (time.time() - event["timestamp"]))
    return delays


def main():
    with tempfile.TemporaryDirectory(prefix="azitwin-") as name, full_pipe() as log:
        cases = {"nothing": (nothing, {}), "a log that takes no lines": (nothing, {"stderr": log}),
                 "`forecast 60`, again and again": (forecasts, {}),
                 "snapshots of 160 MB": (large_snapshot, {"width": WIDTH}),
                 "a recording whose disk hangs": (stalled_disk, {}),
                 "a slow subscriber and 300 idle ones": (clients, {})}
        print("| beside | alarms | median, ms | worst, ms |\n|---|---|---|---|")
        for title, (stall, options) in cases.items():
            delays = measure(Path(name), stall, **options)
            print(f"| {title} | {len(delays)} | {np.median(delays):.1f} | {max(delays):.1f} |",
                  flush=True)
    print(f"The load average was {os.getloadavg()[0]:.1f}.")


if __name__ == "__main__":
    main()
