"""`make soak`: the daemon under recording, subscribers, commands and faults, for some minutes.

The rig is unstable throughout. It fails if that is ever called stable or its alarm clears, and
unless every frame is processed or in a reported gap, a steady subscriber misses nothing, and, in a
run of five minutes or more, the memory and the descriptors stay flat. A second daemon goes
through chain_soak.py meanwhile.
"""

import contextlib
import itertools
import multiprocessing
import os
import signal
import socket
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
import zmq

from support import chain_soak
from support.daemon import RATE, Daemon, connect, frozen
from support.virtual import Card, now

TEN_YEARS = 315576000 * RATE


def unplug(live):
    live.card.unplug()
    live.wait(lambda status: status["input"] == "absent")
    live.card.plug()


def pause(live):
    live.process.send_signal(signal.SIGSTOP)
    time.sleep(1)
    live.process.send_signal(signal.SIGCONT)


def starve_the_twin(live):
    with contextlib.suppress(pytest.skip.Exception), frozen(live.threads()["compute"]):
        time.sleep(1.5)


def run_free(live):
    live.ask("assimilation off")
    time.sleep(0.2)
    live.ask("assimilation on")


def pester(live):
    for words in ("snapshot", "retrain", "forecast 1", "set twin.gamma 1"):
        live.ask(words)
    for _ in range(50):
        live.ask(b"\xff", ok=False)
    live.process.send_signal(signal.SIGHUP)


def spoil(word):
    def fault(live):
        live.card.spoil(word)
        live.wait(lambda status: status["alarms"]["fault"])
        time.sleep(0.5)
        live.card.plug()
    return fault


def lose_frames_silently(live):
    live.card.stall()
    time.sleep(0.15)
    live.card.plug()


def crowd(live):
    with contextlib.ExitStack() as stack:
        for _ in range(300):
            stack.enter_context(socket.create_connection(("127.0.0.1", live.port)))
        live.ask("forecast 20")


FAULTS = [lambda live: live.card.overrun(), unplug, pester, spoil("slip"), pause, run_free,
          spoil("repeat"), lambda live: live.card.suspend(), starve_the_twin, spoil("rotate"),
          lose_frames_silently, crowd]


class Ledger:
    """What a steady subscriber can tell, in bounded memory."""

    def __init__(self, subscription):
        self.subscription = subscription
        self.last = {}
        self.messages = self.missed = self.backwards = self.gaps = self.reported = 0
        self.called_stable = self.cleared = self.faults = 0
        self.latencies = []

    def read(self):
        topic, message = self.subscription.next()
        self.subscription.seen.clear()
        last = self.last.get(topic, {"seq": message["seq"] - 1, "time": 0})
        self.last[topic] = message
        self.messages += 1
        self.missed += message["seq"] - last["seq"] - 1
        self.backwards += topic == "pressure" and message["time"] <= last["time"]
        if topic == "event" and message["kind"] == "gap":
            self.gaps += 1
            self.reported += message["value"]
        self.called_stable += -1 in (message.get("stability"), message.get("rig_stability"))
        if topic == "event" and message["kind"] == "alarm":
            self.cleared += (message["name"], message["value"]) == ("growth_rate", 0)
            self.faults += (message["name"], message["value"]) == ("fault", 1)
        if topic == "status" and message["latency"] is not None:
            self.latencies.append((message["latency"], message["latency_max"]))

    def read_until(self, wanted):
        while not wanted():
            self.read()


def soak(live, seconds, interval):
    """Returns the report's lines, each with whether it is as it must be, or None if not judged."""
    ledger = Ledger(live.subscribe())
    first = live.tracking()
    began = now()
    stalled = [connect(zmq.SUB, live.publish, rcvhwm=1, subscribe=b"") for _ in range(5)]
    resident, descriptors = [], []
    for fault in itertools.cycle(FAULTS):
        with connect(zmq.SUB, live.publish, subscribe=b""):
            fault(live)
            until = now() + interval
            ledger.read_until(lambda: now() > until)
        status = live.tracking()
        elapsed = now() - began
        resident.append(live.resident() / 1e6)
        descriptors.append(len(os.listdir(f"/proc/{live.process.pid}/fd")))
        if len(resident) % len(FAULTS) == 0:
            print(f"{elapsed:6.0f} s  {resident[-1]:.1f} MB  {status['summary']}", file=sys.stderr)
            for snapshot in sorted(live.recordings.glob("snapshot*"))[:-6]:
                snapshot.unlink()
            if elapsed >= seconds:
                break
    for client in stalled:
        client.close()
    live.stop()
    ledger.read_until(lambda: ledger.last["status"]["input"] == "ended")

    last = ledger.last["status"]
    clock_error = (status["frames"] - first["frames"]) / RATE - elapsed
    # Buffers fill and a first network is trained early on, so the second half is judged.
    earlier, later = np.array_split(resident[len(resident) // 2:], 2)
    fewest = [min(half) for half in np.array_split(descriptors, 2)]
    long = seconds >= 300
    mean, worst = np.array(ledger.latencies).T * 1e6
    return {
        f"faults injected: {len(resident)} in {elapsed:.0f} s": None,
        f"verdicts: called stable {ledger.called_stable} times, growth alarm cleared "
        f"{ledger.cleared} times, fault alarm raised {ledger.faults} times":
            ledger.called_stable == ledger.cleared == 0 and ledger.faults > 0,
        f"frames: {last['frames_processed']} processed, {last['frames_lost']} lost, "
        f"{ledger.reported} reported in {ledger.gaps} gaps":
            (last["frames_lost"], last["gaps"]) == (ledger.reported, ledger.gaps),
        f"frames counted less the clock: {clock_error:+.3f} s": abs(clock_error) < 0.5,
        f"messages: {ledger.messages} received, {ledger.missed} missed, "
        f"{last['messages_dropped']} dropped, {ledger.backwards} out of order":
            ledger.missed == last["messages_dropped"] == ledger.backwards == 0,
        f"twin: {last['restarts']} restarts, {last['trainings']} trainings": last["restarts"] == 0,
        f"recorder: {status['recorder']['snapshots']} snapshots, "
        f"{status['recorder']['dropped']} frames dropped, failure {status['recorder']['failure']}":
            status["recording"] and not status["recorder"]["failure"],
        f"memory, MB: {resident[0]:.1f} at first, at most {max(earlier):.1f} in the third quarter "
        f"and {max(later):.1f} in the last": max(later) - max(earlier) < 1 if long else None,
        f"descriptors: {fewest[0]} in the first half, {fewest[1]} in the second":
            fewest[1] <= fewest[0] + 2 if long else None,
        f"latency, µs: {np.median(mean):.0f} on average and {np.median(worst):.0f} at worst "
        f"in the median second": None,
    }


def main(minutes, interval=4, seed=1):
    with tempfile.TemporaryDirectory(prefix="azitwin-soak-") as folder, \
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as beside:
        chained = beside.submit(chain_soak.soak, f"{folder}/chain", 60 * minutes, seed)
        live = Daemon(folder, {"record.always": "on", "record.length": 20, "record.keep": 100},
                      card=Card(folder), env={"AZITWIN_FIRST_FRAME": TEN_YEARS})
        try:
            report = soak(live.start(), 60 * minutes, interval)
        finally:
            live.close()
        failure = chained.exception()
        report |= {f"PLC: {failure!r}": False} if failure else chained.result()
    for line, good in report.items():
        print({True: "ok    ", False: "FAILED", None: "      "}[good], line)
    return int(False in report.values())


if __name__ == "__main__":
    sys.exit(main(float(sys.argv[1]), seed=int(os.environ.get("SEED", 1))))
