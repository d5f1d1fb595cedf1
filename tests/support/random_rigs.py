"""Rigs that nobody chose: one to four modes, any array, and any mix of disturbances."""

from dataclasses import dataclass

import numpy as np

from support.modes import ONE_MICROPHONE, Modes, honesty, rig
from support.offline import table

SECONDS = 20
LOUD = 15  # times the quiet level
ARRAYS = [ONE_MICROPHONE, {}, {}, {"rig.angles": "0,50,110,170,240,300"}]


@dataclass
class Course:
    """Of the first mode. Its growth rate is drawn from `before`, and then from `after`."""
    before: tuple
    after: tuple = None
    change: tuple = ()
    settled: tuple = None  # s: from when to when every mode is stable, and judged


DAMPED, GROWING = (-70, -10), (10, 40)
COURSES = {
    "stays stable": Course(DAMPED, settled=(5, SECONDS)),
    "is ramped into instability": Course(DAMPED, GROWING, ("--ramp", "6,16")),
    "steps into instability": Course(DAMPED, GROWING, ("--step", 10)),
    "is in a limit cycle": Course(GROWING),
    "steps out of a limit cycle": Course(GROWING, DAMPED, ("--step", 8), (10, SECONDS)),
    "steps to less damping": Course((-60, -35), (-20, -10), ("--step", 8), (11, SECONDS)),
    "steps to more damping": Course((-20, -10), (-60, -35), ("--step", 8), (11, SECONDS)),
}


def log_uniform(random, low, high):
    return round(np.exp(random.uniform(np.log(low), np.log(high))))


def draw_frequencies(random, rate):
    """At least 15 % apart."""
    count, frequencies = random.integers(1, 5), []
    while len(frequencies) < count:
        frequency = log_uniform(random, 120, rate / 4)
        if all(abs(np.log(frequency / other)) > 0.14 for other in frequencies):
            frequencies.append(frequency)
    return frequencies


def draw_disturbances(random, rate):
    machinery = f"{log_uniform(random, 100, rate / 4)}/{random.integers(3, 16)}"
    each = {"--gusts": 0.5, "--wander": round(random.uniform(1, 3), 1),
            "--roar": random.integers(50, 300), "--machinery": machinery}
    return [word for option in each.items() if random.random() < 0.4 for word in option]


def draw(folder, random, seed, course):
    """The recording, and its first mode's quiet level."""
    rate, array = random.choice([8000, 16000, 25600]), ARRAYS[random.integers(len(ARRAYS))]
    modes = []
    for frequency in draw_frequencies(random, rate):
        ranges = [DAMPED] if modes else filter(None, [course.before, course.after])
        rates = [np.clip(random.integers(*each), -frequency // 4, frequency // 4)
                 for each in ranges]
        order = 0 if array is ONE_MICROPHONE else random.integers(3)
        modes.append((frequency, order, ":".join(map(str, rates)), log_uniform(random, 15, 200)))
    path = rig(folder, SECONDS, seed, ["/".join(map(str, mode)) for mode in modes],
               *course.change, *draw_disturbances(random, rate), "--flame-pressure", 3000,
               "--truth", values={"input.rate": rate, **array})
    return path, modes[0][-1]


def judge_settled(run, truth, start, end):
    times = np.arange(start, end, 0.01)
    last = truth["time"] == truth["time"][-1]
    followed, honest = [], []
    for frequency, rate in zip(truth["frequency"][last], truth["growth_rate"][last]):
        mode = run.near(frequency, start)
        followed.append(np.any(mode["time"] > end - 1))
        if len(mode["time"]):
            honest.append(honesty(mode, rate))
    return {"modes followed, %": 100 * np.mean(followed),
            "honest, %": 100 * np.mean(honest) if honest else np.nan,
            "\"stable\", %": 100 * np.mean(run.verdict(times) == -1),
            "\"unstable\", %": 100 * np.mean(run.verdict(times) == 1),
            "a new `trend` alarm, % of the runs": 100 * any(
                time > start for time in run.alarm("trend")[0])}


def judge_unstable(run, truth, level):
    first = truth["mode"] == 1
    times = truth["time"][first]
    loud = (truth["amplitude"][first] > LOUD * level) & (truth["growth_rate"][first] > 0)
    return {"\"unstable\", %": 100 * np.mean(run.verdict(times[times > SECONDS - 2]) == 1),
            "longest \"stable\" when loud, s": 0.01 * np.sum(run.verdict(times[loud]) == -1)}


def measure(folder, seed, name):
    course = COURSES[name]
    random = np.random.default_rng([seed, list(COURSES).index(name)])
    path, level = draw(folder, random, seed, course)
    run, truth = Modes(folder, path), table(path.with_suffix(".truth.csv"))
    return (judge_settled(run, truth, *course.settled) if course.settled
            else judge_unstable(run, truth, level))
