"""A rig that plays in real time through the shipped sender, and links that can be slowed."""

import collections
import contextlib
import runpy
import select
import socket
import sys
import threading
import time
from types import SimpleNamespace

import numpy as np

from support.daemon import Daemon, free_port, rig
from support.programs import ROOT, settings
from support.relay import FAULT, GROWTH, VERDICT, Relay

Sender = runpy.run_path(str(ROOT / "tools/examples/azitwin_sender.py"))["Sender"]
RATE, BLOCK = 16000, 160
FADE = 20  # blocks in which the rig goes from one point to the other
SAFE = {VERDICT: -1, GROWTH: 0, FAULT: 0}


class Background:
    """Calls step() on a thread of its own, within a `with`."""

    def __enter__(self):
        self.ended = threading.Event()
        self.thread = threading.Thread(target=self.run)
        self.thread.start()
        return self

    def run(self):
        while not self.ended.is_set():
            self.step()

    def __exit__(self, *_):
        self.ended.set()
        self.thread.join()
        self.close()


class LiveRig(Background):
    """Set `unstable`, the `dead` microphones, and `loss`: so many blocks in so many are lost."""

    def __init__(self, port, seconds=40, clock_error=-100e-6):
        self.signals = [rig(seconds, "--phi", phi, f"--set=input.rate={RATE}").reshape(-1, BLOCK, 4)
                        for phi in (0.4875, 0.5625)]
        self.sender = Sender(f"tcp://127.0.0.1:{port}", RATE)
        self.interval = BLOCK / RATE / (1 + clock_error)
        self.unstable, self.dead, self.loss, self.restarting = False, [], (0, 1), False
        self.random = np.random.default_rng(1)
        self.blocks = self.first = self.mix = 0
        self.places = [0, 0]
        self.began = time.monotonic()

    def next_block(self):
        before, self.mix = self.mix, np.clip(self.mix + (1 if self.unstable else -1), 0, FADE)
        share = np.linspace(before, self.mix, BLOCK)[:, None] / FADE
        # Each signal begins again while it is not heard, so that its seam seldom is.
        self.places = [(place + 1) % len(signal) * heard for place, signal, heard in
                       zip(self.places, self.signals, (share.min() < 1, share.max() > 0))]
        stable, unstable = (signal[place] for signal, place in zip(self.signals, self.places))
        block = ((1 - share) * stable + share * unstable).astype("<f4")
        dead = self.dead
        block[:, dead] = self.random.normal(0, 0.5, (BLOCK, len(dead)))
        return block

    def step(self):
        time.sleep(max(self.began + self.blocks * self.interval - time.monotonic(), 0))
        if self.restarting:
            self.sender.restart()
            self.first, self.restarting = self.blocks, False
        block, (lost, period) = self.next_block(), self.loss
        if self.blocks % period >= lost:
            self.sender.send(block, frame=(self.blocks - self.first) * BLOCK)
        self.blocks += 1

    def close(self):
        self.sender.close()


class Link(Background):
    """Passes TCP connections from `port` on to `target`, on this machine."""

    def __init__(self, target):
        self.target = target
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = self.listener.getsockname()[1]
        self.peers, self.clients, self.queue = {}, set(), collections.deque()
        self.slow()

    def slow(self, share=1, delay=0):
        """From now on it carries this share of the target's stream, and holds it for `delay` s."""
        self.pace = time.monotonic(), share, delay

    def hang_up(self, end):
        for each in end, self.peers.get(end, end):
            each.close()
            self.peers.pop(each, None)
            self.clients.discard(each)

    def connect(self):
        client = self.listener.accept()[0]
        try:
            server = socket.create_connection(("127.0.0.1", self.target))
        except OSError:
            client.close()
            return
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.peers |= {client: server, server: client}
        self.clients.add(client)

    def take(self, end):
        data = b""
        with contextlib.suppress(OSError):
            data = end.recv(1 << 16)
            if end in self.clients:
                self.peers[end].sendall(data)
            else:
                self.queue.append((time.monotonic(), self.peers[end], data))
        if not data:
            self.hang_up(end)

    def step(self):
        for end in select.select([self.listener, *self.peers], [], [], 0.01)[0]:
            if end is self.listener:
                self.connect()
            else:
                self.take(end)
        since, share, delay = self.pace
        while self.queue and self.queue[0][0] + delay <= since + (time.monotonic() - since) * share:
            _, client, data = self.queue.popleft()
            with contextlib.suppress(OSError):
                client.sendall(data)

    def close(self):
        for end in [self.listener, *self.peers]:
            end.close()


@contextlib.contextmanager
def chain(folder, seconds=40):
    """The rig, a link, the daemon, another link and the relay, once a PLC reads "stable"."""
    with contextlib.ExitStack() as stack:
        port = free_port()
        parts = SimpleNamespace(rig=stack.enter_context(LiveRig(port, seconds)),
                                uplink=stack.enter_context(Link(port)))
        parts.daemon = Daemon(folder, {"input.source": f"zmq:tcp://127.0.0.1:{parts.uplink.port}",
                                       "input.rate": RATE})
        stack.callback(parts.daemon.close)
        parts.downlink = stack.enter_context(Link(parts.daemon.start().port))
        parts.arguments = settings({"publish.endpoint": f"tcp://127.0.0.1:{parts.downlink.port}"})
        parts.plc = Relay(parts.daemon.folder / "relay", parts.arguments)
        stack.callback(parts.plc.close)
        try:
            parts.plc.wait(SAFE)
            yield parts
        except AssertionError:
            print(parts.daemon.log[-2000:], parts.plc.log[-2000:], sep="\n", file=sys.stderr)
            raise
