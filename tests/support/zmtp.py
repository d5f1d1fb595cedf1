"""ZeroMQ's wire protocol (RFC 23) on a plain socket, for a client that stops in mid-message.

libzmq cannot play that part: it may abort if it is closed just as its peer cuts off a message.
"""

import contextlib
import socket

from support.daemon import PATIENCE

MORE, LONG_SIZE, COMMAND = 1, 2, 4
GREETING = (b"\xff" + bytes(8) + b"\x7f\x03\x00NULL").ljust(64, b"\0")


def frame(body, flags=0):
    if len(body) < 256:
        return bytes([flags, len(body)]) + body
    return bytes([flags | LONG_SIZE]) + len(body).to_bytes(8, "big") + body


@contextlib.contextmanager
def peer(kind, endpoint):
    """A socket that has shaken hands as this kind of ZeroMQ socket, such as b"DEALER"."""
    transport, address = endpoint.split("://")
    if transport == "tcp":
        host, port = address.split(":")
        address = host, int(port)
    with socket.socket(socket.AF_INET if transport == "tcp" else socket.AF_UNIX) as client:
        client.settimeout(PATIENCE)
        client.connect(address)
        client.sendall(GREETING)
        with client.makefile("rb") as answer:
            assert b"NULL" in answer.read(len(GREETING))
            client.sendall(frame(b"\x05READY\x0bSocket-Type" + len(kind).to_bytes(4, "big") + kind,
                                 COMMAND))
            _, size = answer.read(2)
            assert answer.read(size).startswith(b"\x05READY")
        yield client
