"""Send four microphones from an NI-DAQmx device.  Usage: send_nidaqmx.py [ENDPOINT]

UNTRIED ON HARDWARE: it has only been run against a stand-in for the nidaqmx package.
The samples are in volts, so input.scale is in Pa per volt.
"""

import sys

import nidaqmx
import numpy as np
from azitwin_sender import Sender
from nidaqmx.constants import AcquisitionType

CHANNELS = "cDAQ1Mod1/ai0:3"
RATE = 51200  # Hz
BLOCK = 512  # frames
OVERRUN = -200279  # DAQmx's error for samples that were overwritten before they were read


def main(endpoint: str = "tcp://*:9870") -> None:
    with nidaqmx.Task() as task:
        task.ai_channels.add_ai_voltage_chan(CHANNELS)
        task.timing.cfg_samp_clk_timing(RATE, sample_mode=AcquisitionType.CONTINUOUS,
                                        samps_per_chan=2 * RATE)
        rate = task.timing.samp_clk_rate  # the nearest that the device can do
        print(f"sending on {endpoint}: set input.rate={rate:.10g}", flush=True)
        with Sender(endpoint, rate) as sender:
            task.start()
            while True:
                try:
                    sender.send(np.array(task.read(BLOCK), "f4").T)  # it gives a row per channel
                except nidaqmx.DaqError as error:
                    if error.error_code != OVERRUN:
                        raise
                    task.stop()
                    sender.restart()
                    task.start()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
