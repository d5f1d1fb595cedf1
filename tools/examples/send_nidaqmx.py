"""Send four microphones from an NI-DAQmx device.  Usage: send_nidaqmx.py [ENDPOINT]

UNTRIED ON HARDWARE: it has only been run against a stand-in for the nidaqmx package.
The samples are in volts, so input.scale is in Pa per volt. IEPE microphones, also called ICP or
CCP, give no signal until you set IEPE_CURRENT.
"""

import sys
from contextlib import suppress

import nidaqmx
import numpy as np
from azitwin_sender import Sender
from nidaqmx.constants import AcquisitionType, Coupling, ExcitationSource

CHANNELS = "cDAQ1Mod1/ai0:3"
RATE = 51200  # Hz
BLOCK = 512  # frames
IEPE_CURRENT = 0.0  # A: 0.002 for an NI 9234, or 0 for sensors that have their own supply
OVERRUNS = (-200279, -200361, -200010)  # DAQmx's errors: its buffer, or the device's, ran over


def main(endpoint: str = "tcp://*:9870") -> None:
    with nidaqmx.Task() as task:
        channels = task.ai_channels.add_ai_voltage_chan(CHANNELS)
        if IEPE_CURRENT:
            channels.ai_excit_src = ExcitationSource.INTERNAL
            channels.ai_excit_val = IEPE_CURRENT
            channels.ai_coupling = Coupling.AC  # the sensor's bias is beyond the input's range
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
                    if error.error_code not in OVERRUNS:
                        raise
                    with suppress(nidaqmx.DaqError):  # it may report the overrun again
                        task.stop()
                    sender.restart()
                    task.start()


if __name__ == "__main__":
    try:
        main(*sys.argv[1:])
    except KeyboardInterrupt:
        pass
