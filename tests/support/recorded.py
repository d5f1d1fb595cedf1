"""Reading the recorder's files with SciPy and the standard library alone."""

import json
import warnings
from pathlib import Path

import numpy as np
from scipy.io import wavfile

FORMATS = {"s16le": "<i2", "s24le": "<i4", "s24_3le": "<i4", "s32le": "<i4", "f32le": "<f4",
           "f64le": "<f8"}


def random_frames(name, frames, channels, seed=1):
    """Raw bytes in a sample format, and the array that SciPy gives for a WAV file of them."""
    random = np.random.default_rng(seed)
    if name.startswith("f"):
        values = random.normal(size=(frames, channels)).astype(FORMATS[name])
        return values.tobytes(), values
    limits = np.iinfo(FORMATS[name])
    values = random.integers(limits.min, limits.max, (frames, channels), FORMATS[name], True)
    if not name.startswith("s24"):
        return values.tobytes(), values
    packed = values.view("u1").reshape(-1, 4)[:, :3]
    return (values if name == "s24le" else packed).tobytes(), values << 8


class Recording:
    def __init__(self, path):
        self.path = Path(path)
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            self.rate, samples = wavfile.read(path)
        self.samples = samples.reshape(len(samples), -1)
        self.settings = self.path.with_suffix(".ini").read_text()
        whole_lines = self.path.with_suffix(".jsonl").read_text().split("\n")[:-1]
        self.head, *self.log = map(json.loads, whole_lines)

    def lines(self, kind):
        return [line for line in self.log if line["type"] == kind]

    @property
    def frames(self):
        """The daemon's count for each frame in the file."""
        counts = np.arange(len(self.samples)) + self.head["first_frame"]
        for gap in self.lines("gap"):
            counts[gap["position"]:] += gap["lost"]
        return counts


def recordings(folder, kind="recording"):
    return [Recording(path) for path in sorted(Path(folder).glob(f"{kind}-*.wav"))]
