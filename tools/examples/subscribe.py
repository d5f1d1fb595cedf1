"""Print the growth rate as it arrives, and each event.  Usage: subscribe.py [ENDPOINT]"""

import json
import sys

import zmq

VERDICTS = {-1: "stable", 0: "marginal or not known", 1: "unstable"}


def main(endpoint: str = "tcp://127.0.0.1:9872") -> None:
    socket = zmq.Context().socket(zmq.SUB)
    socket.connect(endpoint)
    socket.subscribe("parameters")
    socket.subscribe("event")
    while True:
        topic, text = socket.recv_multipart()
        message = json.loads(text)
        if topic == b"event":
            print(f"{message['time']:.2f} s: {message['text']}", flush=True)
        elif message["growth_rate"] is not None:  # it is None until the resonance is found
            print(f"{message['time']:.2f} s: growth rate {message['growth_rate']:.1f} "
                  f"+- {message['growth_rate_sd']:.1f} 1/s, {VERDICTS[message['stability']]}",
                  flush=True)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
