"""Simulated recordings, and what `azitwin replay` makes of them."""

import json

import numpy as np
from scipy.io import wavfile

from support.programs import azitwin

WINDOW = ("--from", 0.5, "--until", 0.85)


def simulate(path, *words):
    azitwin("simulate", "--out", path, *words)
    return path


def samples(path):
    """The frames of a WAV file, one to a row."""
    frames = wavfile.read(path)[1].astype(float)
    return frames.reshape(len(frames), -1)


def truth_of(path):
    return samples(path.with_suffix(".truth.wav"))


def summary(*words):
    return json.loads(azitwin("replay", *words, "--json").stdout)


def filled(line):
    return line.replace(",,", ",nan,").replace(",,", ",nan,").replace(",\n", ",nan\n")


def table(path):
    """The columns of a CSV file of numbers, by name. An empty field is NaN."""
    with open(path) as file:
        names = file.readline().strip().split(",")
        lines = [filled(line) for line in file]
    rows = np.loadtxt(lines, delimiter=",", ndmin=2) if lines else np.empty((0, len(names)))
    return dict(zip(names, rows.T))


def numbered(columns, name, microphones=4):
    return np.column_stack([columns[f"{name}{index + 1}"] for index in range(microphones)])


def error(estimate, reference):
    """The paper's normalised RMS error."""
    return np.sqrt(np.sum((estimate - reference) ** 2) / np.sum(reference ** 2))
