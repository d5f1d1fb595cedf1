"""Send a DAQ's samples to azitwind, whose input.source is then zmq:tcp://THIS-MACHINE:9870.

Copy this file beside your script. It needs only pyzmq and NumPy, on any system.

    with Sender("tcp://*:9870", rate=51200) as sender:
        while True:
            sender.send(read_block())      # an array of frames by channels

Run as a program, it sends the raw frames on its standard input: see --help.
"""

from __future__ import annotations

import argparse
import contextlib
import json
import os
import sys
import threading
import time
import uuid

import numpy as np
import zmq
import zmq.auth
from zmq.utils import z85

FORMATS = {"s16le": "<i2", "s32le": "<i4", "f32le": "<f4", "f64le": "<f8"}
MAX_BLOCK_BYTES = 1 << 20  # a longer block goes as several


def _admit(requests: zmq.Socket, listed: set[bytes]) -> None:
    """Tells ZeroMQ which keys may connect (its RFC 27), until the context ends. pyzmq's own
    authenticator needs an event loop that Windows does not have by default."""
    with requests, contextlib.suppress(zmq.ContextTerminated):
        while True:
            version, number, _, _, _, mechanism, *key = requests.recv_multipart()
            known = mechanism == b"CURVE" and z85.encode(key[0]) in listed
            requests.send_multipart([version, number, b"200" if known else b"400", b"", b"", b""])


class Sender:
    """Numbers and publishes blocks. It never waits for a daemon, and any number may listen.

    For CURVE, `key` is this sender's .key_secret file, and `clients` a folder with the .key file
    of each daemon. A daemon that falls `queue` blocks behind loses blocks, and counts them.

    If the DAQ counts on while your script restarts, name its count with `stream`, and give send()
    each block's `frame`. The pause is then counted exactly, and not measured by a clock.
    """

    def __init__(self, endpoint: str, rate: float, key: str | None = None,
                 clients: str | None = None, queue: int = 1000, stream: str | None = None) -> None:
        if bool(key) != bool(clients) or (clients and not os.path.isdir(clients)):
            raise ValueError("CURVE needs both a .key_secret file and a folder of clients' keys")
        self.rate = float(rate)
        self.context = zmq.Context()
        self.socket = self.context.socket(zmq.XPUB)
        self.socket.sndhwm, self.socket.linger = queue, 2000
        try:
            if key and clients:
                self._require_curve(key, clients)
            self.socket.bind(endpoint)
        except BaseException:
            self.close()
            raise
        self.restart(stream)

    def _require_curve(self, key: str, clients: str) -> None:
        public, secret = zmq.auth.load_certificate(key)
        if not secret:
            raise ValueError(f"{key} holds no secret key: name the .key_secret file")
        listed = set(zmq.auth.load_certificates(clients))
        self.socket.curve_publickey, self.socket.curve_secretkey = public, secret
        self.socket.curve_server = True
        requests = self.context.socket(zmq.REP)
        requests.linger = 0
        requests.bind("inproc://zeromq.zap.01")
        threading.Thread(target=_admit, args=(requests, listed), daemon=True).start()

    def restart(self, stream: str | None = None) -> None:
        """Begin a new count, after losing an unknown number of frames. It needs a new name."""
        self.stream, self.frame = stream or uuid.uuid4().hex, 0

    def wait(self, seconds: float | None = None) -> bool:
        """Wait for the first daemon to connect, so that it misses nothing. False if none did."""
        return bool(self.socket.poll(None if seconds is None else int(1000 * seconds)))

    def send(self, block: np.ndarray, frame: int | None = None) -> None:
        """Send frames by channels, or one vector. `frame` numbers the first, if you know better
        than that it follows the last block. The unit of integers is full scale."""
        block = np.asarray(block)
        kind = block.dtype.newbyteorder("<")
        name = next((name for name, code in FORMATS.items() if kind == code), None)
        if not name or block.ndim not in (1, 2):
            raise ValueError("a block must be frames by channels, of int16, int32, float32 or "
                             f"float64, and not {block.dtype} of shape {block.shape}")
        width = block.shape[1] if block.ndim == 2 else 1
        self.frame = self.frame if frame is None else int(frame)
        step = max(MAX_BLOCK_BYTES // max(width * block.itemsize, 1), 1)
        for first in range(0, len(block), step):
            part = block[first:first + step].astype(kind)
            header = {"version": 1, "stream": self.stream, "frame": self.frame, "rate": self.rate,
                      "width": width, "format": name}
            self.socket.send_multipart([json.dumps(header).encode(), part.tobytes()])
            self.frame += len(part)

    def close(self) -> None:
        """Gives the last blocks two seconds to leave."""
        self.socket.close()
        self.context.term()

    def __enter__(self) -> Sender:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def main() -> None:
    parser = argparse.ArgumentParser(description="Send the raw frames on standard input.")
    parser.add_argument("endpoint", help="where to listen, such as tcp://127.0.0.1:9870")
    parser.add_argument("--rate", type=float, required=True, help="frames per second")
    parser.add_argument("--width", type=int, required=True, help="channels in a frame")
    parser.add_argument("--format", choices=FORMATS, required=True)
    parser.add_argument("--play", action="store_true",
                        help="for a recording: wait for a daemon, and then keep to real time")
    parser.add_argument("--key", help="for CURVE: this sender's .key_secret file")
    parser.add_argument("--clients", help="for CURVE: the folder of the daemons' .key files")
    options = parser.parse_args()
    if not (options.rate >= 100 and options.width > 0):
        parser.error("--rate must be at least 100, and --width at least 1")
    frame = np.dtype((FORMATS[options.format], (options.width,)))
    with Sender(options.endpoint, options.rate, options.key, options.clients) as sender:
        if options.play:
            sender.wait()
        began = time.monotonic()
        while raw := sys.stdin.buffer.read(int(options.rate / 100) * frame.itemsize):
            if not sender.frame and raw[8:12] == b"WAVE":
                raise ValueError("this is a WAV file: send raw samples (-t raw for arecord, sox)")
            if options.play:
                time.sleep(max(began + sender.frame / options.rate - time.monotonic(), 0))
            sender.send(np.frombuffer(raw, frame, len(raw) // frame.itemsize))


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        pass
    except (OSError, ValueError, zmq.ZMQError) as error:
        sys.exit(f"azitwin_sender: {error}")
