"""A simulated recording that a test changes before the twin hears it."""

import numpy as np
from scipy.io import wavfile

from support.accuracy import Replay, rig
from support.offline import samples, summary
from support.programs import settings


class Spoiled:
    """Change `frames`, and then replay."""

    def __init__(self, folder, seconds, *words, seed=1):
        self.clean = rig(folder, seconds, seed, *words)
        self.path = folder / "spoiled.wav"
        self.rate = wavfile.read(self.clean, mmap=True)[0]
        self.frames = samples(self.clean)
        self.time = np.arange(len(self.frames)) / self.rate
        self.random = np.random.default_rng(seed)

    def between(self, start, end=None):
        return slice(round(start * self.rate), end and round(end * self.rate))

    def tone(self, frequency, amplitude):
        return amplitude * np.cos(2 * np.pi * frequency * self.time)[:, None]

    def noise(self, level):
        return level * self.random.standard_normal(self.frames.shape)

    def replay(self, values=None):
        """The rows and the summary."""
        wavfile.write(self.path, self.rate, self.frames.astype(np.float32))
        return Replay(self.path, values), summary(self.path, *settings(values or {}))


def events(report, kind):
    return [event for event in report["events"] if event["kind"] == kind]
