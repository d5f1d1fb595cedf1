"""Modes that are near each other, and arrays of several rings, drawn at random.

Each case returns rows of (measure, value, lowest, highest).
"""

import json

import numpy as np

from support.modes import ONE_MICROPHONE, Modes, rig
from support.offline import simulate, table
from support.programs import azitwin, settings
from support.random_rigs import log_uniform

SECONDS = 24
LISTED_BY = 12  # s
APART = ("--independent", "--flame-pressure", 3000)


def identify(path, values=None):
    return json.loads(azitwin("identify", path, "--json", *settings(values or {})).stdout)[
        "recordings"][0]


def angles(values):
    return {"rig.angles": ",".join(f"{value:.0f}" for value in values)}


def draw_ring(random, count):
    """Evenly spread, but for a third of the spacing."""
    return (np.arange(count) + random.uniform(-1 / 3, 1 / 3, count)) * 360 / count % 360


def level_for(height, damping):
    """The forcing, as `--mode` takes it, whose peak is `height` tall. Above -5 it counts at -20."""
    return np.sqrt(height * damping * (damping / 20 if damping < 5 else 1))


def draw_pair(random, one_shape):
    """A broad mode, and a sharp one with a peak about as tall."""
    frequency, loud, quiet = log_uniform(random, 200, 1500), random.uniform(25, 45), 4
    ratio = 1 + random.choice([-1, 1]) * random.uniform(*((0.04, 0.1) if one_shape else (0, 0.1)))
    orders = (0, 0) if one_shape else random.choice(3, 2, replace=False)
    array = ONE_MICROPHONE if one_shape else angles(draw_ring(random, random.integers(5, 9)))
    return array, (), [(frequency, orders[0], -loud, level_for(250, loud)),
                       (frequency * ratio, orders[1], -quiet, level_for(250, quiet))]


def draw_cluster(random):
    cans, frequency = random.choice([10, 12]), log_uniform(random, 150, 900)
    orders = random.choice(np.arange(cans // 2 + 1), 4, replace=False)
    rates = [*-random.uniform(15, 25, 3), -5]
    return {}, ("--cans", cans), [
        (frequency * random.uniform(1, 1.05), order, rate, 100 if rate < -5 else 50)
        for order, rate in zip(orders, rates)]


KINDS = {"one shape": lambda random: draw_pair(random, True),
         "two orders": lambda random: draw_pair(random, False), "a cluster": draw_cluster}


def draw(folder, seed, kind, ramp=None):
    """The last mode is the quiet one. With `ramp` it begins at that damping, and is 0 at 17 s."""
    random = np.random.default_rng([seed, list(KINDS).index(kind)])
    array, words, modes = KINDS[kind](random)
    texts = [f"{frequency:.1f}/{order}/{rate:.1f}/{level:.1f}"
             for frequency, order, rate, level in modes]
    if ramp:
        frequency, order, rate, level = modes[-1]
        level *= np.sqrt((20 if rate > -5 else -rate) / ramp)
        texts[-1] = f"{frequency:.1f}/{order}/-{ramp}:6/{level:.1f}"
        words = (*words, "--ramp", f"{17 - ramp / 3:g},19")
    rate = int(random.choice([8000, 10000, 16000]))
    return rig(folder, 19 if ramp else SECONDS, seed, texts, *APART, *words,
               values={"input.rate": rate, **array}), modes


def is_mode(found, frequency, order):
    return (abs(found["frequency"] / frequency - 1) < 0.02) & (found["order"] == order)


def near_modes(folder, seed, kind):
    path, modes = draw(folder, seed, kind)
    run, plain = Modes(folder, path), Modes(folder, path, {"bias.network": "off"})
    whole = identify(path)["modes"]
    listed, live, offline, harm = [], [], [], []
    for frequency, order, rate, _ in modes:
        rows, others = (is_mode(each.columns, frequency, order) for each in (run, plain))
        listed.append(run.columns["time"][rows].min(initial=np.inf))
        rows, others = (chosen & (each.columns["time"] > LISTED_BY)
                        for chosen, each in ((rows, run), (others, plain)))
        mean = run.columns["growth_rate"][rows].mean() if rows.any() else np.inf
        live.append(abs(mean - rate) / max(3, -0.25 * rate))
        harm.append(abs(mean - plain.columns["growth_rate"][others].mean())
                    / run.columns["growth_rate_sd"][rows].mean() if others.any() else np.inf)
        offline.append(min((abs(mode["growth_rate"] - rate) / max(2.5, -0.2 * rate)
                            for mode in whole if mode["growth_rate"] is not None
                            and is_mode(mode, frequency, order)), default=np.inf))
    return [("time until all are listed with their orders, s", max(listed), None, LISTED_BY),
            ("modes listed at the end that are none",
             max(len(run.summary["modes"]) - len(modes), 0), None, 0),
            ("worst error of a mean growth rate, over 3 s⁻¹ or 25 %", max(live), None, 1),
            ("likewise by `identify`, over 2.5 s⁻¹ or 20 %", max(offline), None, 1),
            ("worst change by the network, in sd", max(harm), None, 1)]


def near_ramp(folder, seed, kind, damping=15):
    run, times = Modes(folder, draw(folder, seed, kind, damping)[0]), np.arange(1, 19, 0.01)
    last = times[run.verdict(times) == -1].max(initial=-np.inf) - 17
    return [("\"stable\" before the ramp, %",
             100 * np.mean(run.verdict(np.arange(8, 12, 0.01)) == -1), 50, None),
            ("\"stable\" lasts beyond the crossing by, s", last, None, 0),
            ("likewise, in every run", last, None, 0.5)]


def beating(folder, seed):
    random = np.random.default_rng([seed, 3])
    mode = (f"{log_uniform(random, 200, 1500)}/{random.integers(1, 3)}/{-random.integers(6, 25)}"
            f"/epsilon={random.uniform(0.005, 0.04):.4f}/orientation={random.integers(90)}")
    path = rig(folder, 14, seed, [mode], *APART,
               values={"input.rate": 8000, **angles(draw_ring(random, random.integers(5, 9)))})
    return [("modes listed by `replay`", len(Modes(folder, path).summary["modes"]), 1, 1),
            ("and by `identify`", len(identify(path)["modes"]), 1, 1)]


def two_rings(folder, seed, phi):
    """The paper's rig, against its truth. Its nature is judged against the first ring's alone."""
    random = np.random.default_rng([seed, 4])
    ring = np.round(draw_ring(random, random.integers(3, 5)))
    values = {"input.rate": 16000, "rig.frequency": log_uniform(random, 400, 1500),
              **angles([*ring, *ring])}
    path = simulate(f"{folder}/rig.wav", "--seconds", 20, "--seed", seed, "--phi", phi, "--truth",
                    "--ring-gain", "random", *settings(values))
    truth = {name: each[-1] for name, each in table(f"{folder}/rig.truth.csv").items()}
    runs = []
    for more in ({}, {"bias.network": "off"}, {
            "input.channels": f"1-{len(ring)}", **angles(ring)}):
        azitwin("replay", path, "--out", f"{folder}/out.csv", "--reference", "none",
                *settings(more))
        columns = table(f"{folder}/out.csv")
        runs.append({name: each[columns["time"] > 8] for name, each in columns.items()})
    run, plain, first = runs
    return [("error of the growth rate, s⁻¹",
             abs(run["growth_rate"].mean() - truth["growth_rate"]), None, 4),
            ("of c₂β, s⁻¹", abs(run["c2beta"].mean() - truth["c2beta"]), None, 8),
            ("of the mean of |χ|, °",
             np.degrees(abs(abs(run["nature"]).mean() - abs(first["nature"]).mean())), None, 5),
            ("change by the network, in sd",
             abs(run["growth_rate"].mean() - plain["growth_rate"].mean())
             / run["growth_rate_sd"].mean(), None, 1)]
