"""Send four microphones from a LabJack T-series device.  Usage: send_labjack.py [ENDPOINT]

UNTRIED ON HARDWARE: it has only been run against a stand-in for the labjack-ljm package.
The samples are in volts, so input.scale is in Pa per volt. A T4 or T7 samples its channels in turn:
look up the interchannel delay for your range and resolution, and give it as input.delay.
"""

import sys
from contextlib import suppress

import numpy as np
from azitwin_sender import Sender
from labjack import ljm

CHANNELS = ["AIN0", "AIN1", "AIN2", "AIN3"]
RATE = 20000  # scans per second, or fewer if the device is too slow
RANGE = 10.0  # V; a T4 has no other
SKIPPED = -9999.0  # what LJM puts in place of the samples that the device lost
# The samples per second to ask of all channels together: 80 % of the most that each model gives.
MOST_SAMPLES = {ljm.constants.dtT4: 40000, ljm.constants.dtT7: 80000}


def configure(device: int, model: int) -> None:
    """The device keeps whatever the last program set. Each model has only some of these."""
    values: dict[str, float] = {"STREAM_RESOLUTION_INDEX": 0}
    if model != ljm.constants.dtT4:
        values.update(STREAM_TRIGGER_INDEX=0, STREAM_CLOCK_SOURCE=0, AIN_ALL_RANGE=RANGE)
    if model == ljm.constants.dtT7:
        values.update(AIN_ALL_NEGATIVE_CH=ljm.constants.GND)
    if model in MOST_SAMPLES:
        values.update(STREAM_SETTLING_US=0)
    for name, value in values.items():
        ljm.eWriteName(device, name, value)


def stop(device: int) -> None:
    with suppress(ljm.LJMError):  # as when no stream runs
        ljm.eStreamStop(device)


def forward(device: int, sender: Sender) -> None:
    first = 0
    while True:
        scans = np.array(ljm.eStreamRead(device)[0], "f4").reshape(-1, len(CHANNELS))
        good = (scans != SKIPPED).all(axis=1)
        edges = np.flatnonzero(np.diff(np.r_[False, good, False]))
        for start, end in edges.reshape(-1, 2):
            sender.send(scans[start:end], frame=first + start)
        first += len(scans)


def main(endpoint: str = "tcp://*:9870") -> None:
    device = ljm.openS("ANY", "ANY", "ANY")
    try:
        stop(device)  # a script that was killed has left its stream running
        model = ljm.getHandleInfo(device)[0]
        configure(device, model)
        rate = min(RATE, MOST_SAMPLES[model] // len(CHANNELS)) if model in MOST_SAMPLES else RATE
        addresses = ljm.namesToAddresses(len(CHANNELS), CHANNELS)[0]
        rate = ljm.eStreamStart(device, rate // 50, len(CHANNELS), addresses, rate)  # 20 ms a read
        print(f"sending on {endpoint}: set input.rate={rate:.10g}", flush=True)
        with Sender(endpoint, rate) as sender:
            forward(device, sender)
    finally:
        stop(device)
        ljm.close(device)


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
