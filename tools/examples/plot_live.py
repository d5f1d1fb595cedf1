"""Plot the last minute of every mode's growth rate, until the window is closed."""

import argparse
import json
import math
from collections import deque
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import zmq


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("endpoint", nargs="?", default="tcp://127.0.0.1:9872")
    parser.add_argument("--seconds", type=float, default=math.inf, help="stop after this long")
    parser.add_argument("--save", metavar="FILE", help="save the last picture")
    arguments = parser.parse_args()

    socket = zmq.Context().socket(zmq.SUB)
    socket.connect(arguments.endpoint)
    socket.subscribe("modes")
    messages: deque[dict[str, Any]] = deque(maxlen=60 * 20)
    received = 0
    figure, axes = plt.subplots()

    while plt.fignum_exists(figure.number) and received < 20 * arguments.seconds:
        while socket.poll(0):  # take all that has come, so that the plot never lags
            message = json.loads(socket.recv_multipart()[1])
            if messages and message["time"] < messages[-1]["time"]:  # the daemon was restarted
                messages.clear()
            messages.append(message)
            received += 1
        rows: dict[int, list[list[float]]] = {}
        for message in messages:
            for mode in message["modes"]:
                rows.setdefault(mode["mode"], []).append(
                    [message["time"], mode["growth_rate"], mode["growth_rate_sd"],
                     mode["frequency"]])
        axes.clear()
        for mode_rows in rows.values():
            time, growth, spread, frequency = np.array(mode_rows, dtype=float).T
            axes.fill_between(time, growth - 2 * spread, growth + 2 * spread, alpha=0.25)
            axes.plot(time, growth, label=f"{frequency[-1]:.0f} Hz")
        if rows:
            axes.legend(loc="upper left")
        axes.axhline(0, color="black", linewidth=1)
        axes.set(xlabel="time (s)", ylabel="growth rate (1/s)")
        plt.pause(0.25)

    if arguments.save:
        figure.savefig(arguments.save)


if __name__ == "__main__":
    main()
