"""Plot the last minute of the growth rate, until the window is closed."""

import argparse
import json
import math
from collections import deque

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
    socket.subscribe("parameters")
    rows: deque[list[float]] = deque(maxlen=60 * 20)
    received = 0
    figure, axes = plt.subplots()

    while plt.fignum_exists(figure.number) and received < 20 * arguments.seconds:
        while socket.poll(0):  # take all that has come, so that the plot never lags
            message = json.loads(socket.recv_multipart()[1])
            if rows and message["time"] < rows[-1][0]:  # the daemon was restarted
                rows.clear()
            rows.append([message[name] for name in ("time", "growth_rate", "growth_rate_sd")])
            received += 1
        time, growth, spread = np.array(rows, dtype=float).reshape(-1, 3).T  # None becomes NaN
        axes.clear()
        axes.fill_between(time, growth - 2 * spread, growth + 2 * spread, alpha=0.25)
        axes.plot(time, growth)
        axes.axhline(0, color="black", linewidth=1)
        axes.set(xlabel="time (s)", ylabel="growth rate (1/s)")
        plt.pause(0.25)

    if arguments.save:
        figure.savefig(arguments.save)


if __name__ == "__main__":
    main()
