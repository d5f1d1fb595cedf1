"""Send four microphones from a LabJack T-series device.  Usage: send_labjack.py [ENDPOINT]

UNTRIED ON HARDWARE: it has only been run against a stand-in for the labjack-ljm package.
The samples are in volts, so input.scale is in Pa per volt. A T4 or T7 samples its channels in turn:
look up the interchannel delay for your range and resolution, and give it as input.delay.
"""

import sys

import numpy as np
from azitwin_sender import Sender
from labjack import ljm

CHANNELS = ["AIN0", "AIN1", "AIN2", "AIN3"]
RATE = 20000  # scans per second
BLOCK = 400  # scans
SKIPPED = -9999.0  # what LJM puts in place of the samples that the device lost


def main(endpoint: str = "tcp://*:9870") -> None:
    device = ljm.openS("ANY", "ANY", "ANY")
    try:
        addresses = ljm.namesToAddresses(len(CHANNELS), CHANNELS)[0]
        rate = ljm.eStreamStart(device, BLOCK, len(CHANNELS), addresses, RATE)
        print(f"sending on {endpoint}: set input.rate={rate:.10g}", flush=True)
        with Sender(endpoint, rate) as sender:
            first = 0
            while True:
                scans = np.array(ljm.eStreamRead(device)[0], "f4").reshape(-1, len(CHANNELS))
                good = (scans != SKIPPED).all(axis=1)
                edges = np.flatnonzero(np.diff(np.r_[False, good, False]))
                for start, end in edges.reshape(-1, 2):
                    sender.send(scans[start:end], frame=first + start)
                first += len(scans)
    finally:
        ljm.close(device)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
