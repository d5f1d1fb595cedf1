"""Print the verdict, every mode's growth rate and each event.  Usage: subscribe.py [ENDPOINT]"""

import json
import sys

import zmq


def main(endpoint: str = "tcp://127.0.0.1:9872") -> None:
    socket = zmq.Context().socket(zmq.SUB)
    socket.connect(endpoint)
    socket.subscribe("modes")
    socket.subscribe("event")
    while True:
        topic, text = socket.recv_multipart()
        message = json.loads(text)
        if topic == b"event":
            print(f"{message['time']:.2f} s: {message['text']}", flush=True)
            continue
        modes = [f"{mode['frequency']:.0f} Hz: growth rate {mode['growth_rate']:.1f} "
                 f"+- {mode['growth_rate_sd']:.1f} 1/s" for mode in message["modes"]]
        print(f"{message['time']:.2f} s: {message['rig_verdict']}", *modes, sep="; ", flush=True)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
