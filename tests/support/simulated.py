"""One run of the simulated rig of several modes, with its truth."""

import numpy as np
from scipy import signal

from support.offline import samples, simulate, table, truth_of
from support.programs import settings

LINEAR = ("--flame-pressure", 1e15)


class Run:
    def __init__(self, folder, modes, *words, seconds=40, rate=8000, angles=None):
        self.rate = rate
        rig = {"rig.angles": ",".join(map(str, angles))} if angles else {}
        if angles is None:
            rig = {"input.width": 1}
        path = simulate(folder / "rig.wav", "--truth", "--no-flaws", "--seconds", seconds, *words,
                        *(word for mode in modes for word in ("--mode", mode)),
                        *settings({"input.rate": rate, **rig}))
        self.raw, self.truth = samples(path), truth_of(path)
        self.rows = table(folder / "rig.truth.csv")

    def column(self, name, mode=1):
        return self.rows[name][self.rows["mode"] == mode]

    def spectrum(self, frames):
        return signal.welch(frames, self.rate, nperseg=self.rate, axis=0)


def rms(values):
    return np.sqrt(np.mean(np.abs(values) ** 2))
