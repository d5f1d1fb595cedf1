"""A real daemon with its own ports and folders, and pyzmq as its client.

    def test_something(daemon, tmp_path):                  # the fixture is in conftest.py
        live = daemon({"rig.frequency": 1090})             # on the virtual card, Φ = 0.5375
        live = daemon(card=Card(tmp_path, phi=0.4875))     # or on a card of your own
        live = daemon(PIPE); live.feed(samples)            # or on its standard input
        events = live.subscribe("event")
        live.ask("record start")
        live.wait(lambda status: status["state"] == "tracking")
        events.until(lambda event: event["kind"] == "record")
        azitwin("ctl", *live.arguments, "status")
"""

import contextlib
import ctypes
import functools
import json
import os
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pytest
import zmq

from support.programs import AZITWIN, AZITWIND, settings
from support.virtual import Card

PATIENCE = 60  # s, for whatever must happen in the end
RATE = 51200
PIPE = {"input.source": "pipe:-", "input.format": "f32le"}
INHERITED = ("NOTIFY_SOCKET", "JOURNAL_STREAM", "STATE_DIRECTORY", "RUNTIME_DIRECTORY")


def free_port():
    """Below the ports that the kernel hands out, so that no client takes it meanwhile."""
    while True:
        port = random.SystemRandom().randrange(15000, 32000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
                return port
            except OSError:
                continue


@functools.cache
def rig(seconds, *options):
    """Frames of the simulated rig with four microphones, for the options of `azitwin simulate`."""
    raw = subprocess.check_output(
        [AZITWIN, "simulate", "--out", "-", "--seconds", *map(str, (seconds, *options))])
    return np.frombuffer(raw, "<f4").reshape(-1, 4)


def column(messages, name):
    return np.array([message[name] for message in messages], float)


def assert_none_missing(messages):
    assert len(messages) > 1 and (np.diff(column(messages, "seq")) == 1).all()


def strict_json(text):
    def refuse(word):
        raise ValueError(f"{word} is not JSON")
    return json.loads(text.decode(), parse_constant=refuse)


def eventually(look, what="it", pause=0.02):
    """The first true result of look()."""
    deadline = time.monotonic() + PATIENCE
    while not (result := look()):
        assert time.monotonic() < deadline, f"waited in vain for {what}"
        time.sleep(pause)
    return result


@contextlib.contextmanager
def frozen(thread):
    """Holds one thread of a daemon that we started, as a debugger would."""
    seize, interrupt, detach, any_child = 0x4206, 0x4207, 17, 0x40000000
    ptrace = ctypes.CDLL(None).ptrace
    if ptrace(seize, thread, None, None) != 0:
        pytest.skip("ptrace is not allowed here")
    ptrace(interrupt, thread, None, None)
    os.waitpid(thread, any_child)
    try:
        yield
    finally:
        ptrace(detach, thread, None, None)


@contextlib.contextmanager
def full_pipe():
    """The writing end of a pipe that takes no more, as a log that has stalled."""
    reader, writer = os.pipe()
    try:
        os.set_blocking(writer, False)
        with contextlib.suppress(BlockingIOError):
            while True:
                os.write(writer, b"x" * 4096)
        os.set_blocking(writer, True)
        yield writer
    finally:
        os.close(reader)
        os.close(writer)


def connect(kind, endpoint, **options):
    client = zmq.Context.instance().socket(kind)
    for name, value in {"linger": 0, "rcvtimeo": PATIENCE * 1000, **options}.items():
        setattr(client, name, value)
    client.connect(endpoint)
    return client


class Subscription:
    """Loses nothing, however late it is read. `seen` holds what has been read, by topic."""

    def __init__(self, endpoint, topics, **options):
        self.socket = connect(zmq.SUB, endpoint, **{"rcvhwm": 0, **options})
        self.topics = topics
        self.seen = {}
        for topic in (*(topics or [""]), "status"):
            self.socket.subscribe(topic)
        assert self.socket.poll(PATIENCE * 1000), "nothing is being published"

    def next(self):
        topic, text = self.socket.recv_multipart()
        message = strict_json(text)
        self.seen.setdefault(topic.decode(), []).append(message)
        return topic.decode(), message

    def until(self, wanted, topic=None):
        """Read on to the first wanted message of a topic, by default the first subscribed."""
        deadline = time.monotonic() + PATIENCE
        while time.monotonic() < deadline:
            name, message = self.next()
            if name == (topic or self.topics[0]) and wanted(message):
                return message
        raise AssertionError(f"no such message came. Events: {self.seen.get('event')}")

    def event(self, kind, name=None):
        return self.until(lambda event: event["kind"] == kind and name in (None, event["name"]),
                          "event")

    def to_end(self):
        """Read all that a daemon sent before it stopped."""
        self.until(lambda status: status["input"] in ("ended", "failed"), "status")
        while self.socket.poll(100):
            self.next()
        return self.seen


class Daemon:
    """A setting of None is left at its default. `prefix` is a command to run it under."""

    def __init__(self, folder, values=None, card=None, env=None, prefix=(), **options):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        self.sockets = Path(tempfile.mkdtemp(prefix="azitwin-"))  # their paths must be short
        self.recordings = self.folder / "recordings"
        self.state = self.folder / "state" / "twin.state"
        self.values = {
            "input.source": Card.source,
            "publish.endpoint": f"tcp://127.0.0.1:{free_port()}",
            "control.endpoint": f"ipc://{self.sockets}/control",
            "state.directory": self.state.parent,
            "record.directory": self.recordings,
            "record.reserve": 1,
            **(values or {}),
        }
        self.card = card or Card(self.folder)
        self.environment = {name: value for name, value in os.environ.items()
                            if name not in INHERITED}
        self.environment.update(self.card.variables, XDG_RUNTIME_DIR=str(self.sockets))
        self.environment.update({name: str(value) for name, value in (env or {}).items()})
        self.prefix, self.options = prefix, options
        self.more = []  # arguments
        self.keys = {}  # the CURVE options of the control socket
        self.process = self.control = None
        self.subscriptions = []

    @property
    def publish(self):
        return self.values["publish.endpoint"]

    @property
    def port(self):
        return int(self.publish.split(":")[-1])

    @property
    def arguments(self):
        """What makes ctl, watch and view talk to this daemon."""
        return settings({key: self.values[key] for key in ("publish.endpoint", "control.endpoint")
                         if self.values[key] is not None})

    @property
    def command(self):
        given = {key: value for key, value in self.values.items() if value is not None}
        return [*self.prefix, AZITWIND, *settings(given), *self.more]

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def has_logged(self, text):
        """Waits for it, since a thread of its own writes the log."""
        eventually(lambda: text in self.log)
        return True

    def launch(self):
        self.fed = 0
        with open(self.folder / "log", "w") as log:
            self.process = subprocess.Popen(
                self.command, env=self.environment,
                **{"stdin": subprocess.PIPE, "stderr": log, **self.options})
        return self

    def start(self):
        """Start it, or start it again, and return once it answers."""
        self.launch()
        if self.control:
            self.control.close()
        endpoint = self.values["control.endpoint"] or "ipc://{}/azitwin/control-{}".format(
            self.environment["XDG_RUNTIME_DIR"], self.publish.split(":")[-1])
        self.control = connect(zmq.REQ, endpoint, reconnect_ivl=5, **self.keys)
        self.control.send(b"help")
        eventually(lambda: self.control.poll(20) or self.process.poll() is not None, "the start", 0)
        assert self.control.poll(100), self.log
        self.control.recv()
        return self

    def ask(self, words, ok=True):
        self.control.send(words.encode() if isinstance(words, str) else words)
        reply = strict_json(self.control.recv())
        assert reply["ok"] is ok, reply
        return reply

    def status(self):
        return self.ask("status")

    def wait(self, wanted):
        """The first status that is wanted."""
        deadline = time.monotonic() + PATIENCE
        while not wanted(status := self.status()):
            assert time.monotonic() < deadline, f"{status}\n{self.log}"
            time.sleep(0.03)
        return status

    def tracking(self):
        return self.wait(lambda status: status["state"] == "tracking")

    def subscribe(self, *topics, **options):
        """To the topics, or to all. It returns once messages are arriving."""
        self.subscriptions.append(Subscription(self.publish, topics, **options))
        return self.subscriptions[-1]

    def feed(self, samples):
        """Write bytes, or an array of frames as f32le, to its standard input."""
        self.process.stdin.write(
            samples if isinstance(samples, bytes) else np.asarray(samples, "<f4").tobytes())
        self.process.stdin.flush()

    def digest(self, samples):
        """Feed an array of frames, and return the status once the twin has taken them."""
        self.fed += len(samples)
        self.feed(samples)
        return self.wait(lambda status: status["frames"] >= self.fed)

    def finish(self, status=0):
        """End its standard input, and wait for it to exit."""
        if self.process.stdin:
            self.process.stdin.close()
        assert self.process.wait(PATIENCE) == status, self.log

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        self.process.wait(PATIENCE)
        self.finish()

    def kill(self):
        self.process.kill()
        self.finish(-signal.SIGKILL)

    def threads(self):
        """Their ids, by name."""
        tasks = Path(f"/proc/{self.process.pid}/task").iterdir()
        return {(task / "comm").read_text().strip(): int(task.name) for task in tasks}

    def resident(self):
        """Bytes."""
        pages = Path(f"/proc/{self.process.pid}/statm").read_text().split()[1]
        return int(pages) * os.sysconf("SC_PAGESIZE")

    def close(self):
        """A daemon that still runs must stop cleanly, which is where a sanitizer reports."""
        for subscription in self.subscriptions:
            subscription.socket.close()
        if self.control:
            self.control.close()
        try:
            if self.process and self.process.returncode is None:
                self.stop()
        finally:
            if self.process:
                self.process.kill()
                self.process.wait()
            shutil.rmtree(self.sockets, ignore_errors=True)
