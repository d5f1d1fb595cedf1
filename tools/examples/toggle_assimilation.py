"""Switch assimilation off if it is on, and on if it is off.

Usage: toggle_assimilation.py [CONTROL_ENDPOINT]
The default is the system service's. The daemon names its own when it starts.
"""

import sys
from typing import Any

import zmq


def ask(endpoint: str, words: str) -> Any:
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.rcvtimeo, socket.linger = 5000, 0  # or ZeroMQ waits for ever for a missing daemon
        socket.connect(endpoint)
        socket.send_string(words)
        try:
            reply: Any = socket.recv_json()
        except zmq.Again:
            sys.exit(f"No answer from {endpoint}. Is azitwind running there?")
    if not reply["ok"]:
        sys.exit(reply["error"])
    return reply


def main(endpoint: str = "ipc:///run/azitwin/control") -> None:
    wanted = "off" if ask(endpoint, "status")["assimilating"] else "on"
    reply = ask(endpoint, f"assimilation {wanted}")
    print(f"assimilation is {wanted} since {reply['time']:.3f} s")


if __name__ == "__main__":
    main(*sys.argv[1:])
