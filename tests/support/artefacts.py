"""What cables, converters and machines add to a rig. Rows are (measure, value, lowest, highest)."""

import numpy as np
from scipy import signal
from scipy.io import wavfile

from support.close_modes import identify
from support.modes import ONE_MICROPHONE, Modes, rig
from support.offline import samples
from support.verdicts import LINEAR, alarms, draw_mode, share

RATE, SECONDS = 8000, 20


def wandering(random, shape, time):
    """Noise of unit variance that is correlated over `time` s."""
    pole = np.exp(-1 / (RATE * time))
    return signal.lfilter([np.sqrt(1 - pole ** 2)], [1, -pole], random.normal(size=shape), axis=0)


def hum(random, frames):
    """Seven multiples of the mains, of which each channel picks up its own share."""
    phase = 2 * np.pi * random.choice([50, 60]) * np.arange(len(frames)) / RATE
    wave = sum(random.uniform(0.5, 1) / k * np.sin(k * phase + k) for k in range(1, 8))
    return frames + frames.std() * np.outer(wave, random.uniform(0.5, 1.5, frames.shape[1]))


def drift(random, frames):
    return frames + random.uniform(3, 15) * frames.std() * wandering(random, frames.shape, 1)


def spikes(random, frames):
    size = frames.std()
    for first in random.integers(RATE, len(frames) - RATE, 8):
        frames[first:first + random.integers(1, 6)] += size * 10 ** random.uniform(1, 2.5)
    return frames


def coarse_steps(random, frames):
    step = frames.std() / random.uniform(2, 4)
    return np.round(frames / step) * step


def fan(random, frames):
    """A weak tone whose level drifts by a few per cent."""
    level = 1 + random.uniform(0.01, 0.05) * wandering(random, len(frames), 0.5)
    wave = level * np.sin(2 * np.pi * random.uniform(1700, 2500) * np.arange(len(frames)) / RATE)
    return frames + 0.3 * frames.std() * np.outer(wave, random.normal(size=frames.shape[1]))


ARTEFACTS = {"mains hum": hum, "a drifting offset": drift, "spikes": spikes,
             "a coarse converter": coarse_steps, "an unsteady fan": fan}


def rewrite(path, frames):
    wavfile.write(path, RATE, frames.astype(np.float32))
    return path


def stable_rig(folder, seed, name):
    random = np.random.default_rng([seed, 17])
    mode, values = draw_mode(random, -random.integers(10, 40))
    path = rig(folder, SECONDS, seed, [mode], *LINEAR, values=values)
    run = Modes(folder, rewrite(path, ARTEFACTS[name](random, samples(path))))
    rows = [("false alarms", len(alarms(run)), None, 0)]
    if name == "an unsteady fan":  # it may be named, which withholds "stable"
        return rows
    return rows + [("\"stable\" after 5 s, %", share(run, -1, 5, SECONDS), 90, None),
                   ("verdict of `identify`", identify(path)["rig_stability"], None, -1)]


def cycle_on_hum(folder, seed):
    """A clean limit cycle at a multiple of the mains, beside a stable mode and faint hum."""
    frequency = 50 * np.random.default_rng([seed, 18]).integers(2, 13)
    path = rig(folder, 8, seed, [f"{frequency}/0/20/3", "925/0/-20/20"],
               values={"input.rate": RATE, **ONE_MICROPHONE})
    frames = samples(path)[2 * RATE:]
    rewrite(path, frames + 5 * np.sin(2 * np.pi * 50 * np.arange(len(frames)) / RATE)[:, None])
    return [("\"stable\", %", share(Modes(folder, path), -1, 0, 6), None, 0),
            ("verdict of `identify`", identify(path)["rig_stability"], 0, None)]
