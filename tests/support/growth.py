"""Growth rates on other physics than the twin's, and on measured flames."""

from typing import NamedTuple

import numpy as np
from scipy.io import wavfile

from support.accuracy import Replay, pressures
from support.modes import ONE_MICROPHONE, RIJKE, Modes, honesty, rig
from support.offline import error
from support.programs import CORPUS

SETTLED = 5  # s


class Case(NamedTuple):
    rate: float  # 1/s
    words: tuple = ()
    claim: str = "accurate"  # or only "honest", or only "extrapolated"
    level: float = 100  # Pa while stable


CASES = {
    "plain, −10": Case(-10), "plain, −40": Case(-40), "plain, −150": Case(-150),
    "almost no sensor noise": Case(-22, ("--noise", 0.01)),
    "delay of two periods": Case(-15, ("--delay", 2)),
    "roar": Case(-15, ("--roar", 200)),
    "gusts": Case(-15, ("--gusts", 0.5)),
    "load steps": Case(-15, ("--load-steps", 4)),
    "wander": Case(-15, ("--wander", 3)),
    "limit cycle": Case(15),
    "limit cycle, gusts": Case(15, ("--gusts", 0.5)),
    "limit cycle, wander": Case(15, ("--wander", 3)),
    "narrow forcing": Case(-15, ("--narrow-forcing", 60), "honest"),
    "clean limit cycle": Case(15, (), "honest", 10),
    "very clean limit cycle": Case(15, (), "honest", 0.3),
    "arctan flame": Case(40, ("--flame", "arctan"), "extrapolated"),
    "subcritical flame": Case(5, ("--flame", "subcritical"), "extrapolated"),
}


def measure(folder, seed, name, microphones, seconds=40):
    """Odd seeds have a mode at 400 Hz, and even ones at 1090 Hz."""
    case = CASES[name]
    frequency, rate = (400, 8000) if seed % 2 else (1090, 16000)
    path = rig(folder, seconds, seed,
               [f"{frequency}/{int(microphones > 1)}/{case.rate}/{case.level}"], *case.words,
               values={"input.rate": rate} | (ONE_MICROPHONE if microphones == 1 else {}))
    mode = Modes(folder, path).near(frequency, tolerance=0.1)
    late, early = mode["time"] > SETTLED, mode["time"] < 3
    within = abs(mode["growth_rate"] - case.rate) < 2 * mode["growth_rate_sd"]
    return {"mean": mode["growth_rate"][late].mean(), "sd": mode["growth_rate_sd"][late].mean(),
            "honest": 100 * within[late].mean(),
            "honest at first": 100 * within[early].mean() if early.any() else 100,
            "verdict": 100 * np.mean(mode["rig_stability"][late] == np.sign(case.rate)),
            "extrapolated": 100 * mode["extrapolated"][late].mean()}


def after_a_cycle(folder, seed):
    run = Modes(folder, rig(folder, 16, seed, ["460/1/20:-20/15"], "--step", 6,
                            "--flame-pressure", 3000))
    mode = run.near(460, 8)
    return [("mean growth rate, for −20 s⁻¹", mode["growth_rate"].mean(), -24, -16),
            ("truth within two sd, %", 100 * honesty(mode, -20), 85, None),
            ("\"stable\" from 2.5 s after it, %",
             100 * np.mean(run.verdict(np.arange(8.5, 16, 0.1)) == -1), 100, None)]


def noise_rises(folder, seed):
    path = rig(folder, 20, seed, ["120/1/-12"], values={"input.rate": 4000})
    rate, frames = wavfile.read(path)
    frames[10 * rate:] += 150 * np.random.default_rng(seed).standard_normal((10 * rate, 4))
    wavfile.write(path, rate, frames)
    return [("truth within two sd, %", 100 * honesty(Modes(folder, path).near(120, 10), -12), 85,
             None)]


def phase_jumps(folder, seed):
    path = rig(folder, 20, seed, ["400/1/15"], values={"input.rate": 4000})
    rate, frames = wavfile.read(path)
    signs = (-1) ** (np.arange(len(frames)) // (3 * rate))
    wavfile.write(path, rate, (frames - frames.mean(axis=0)) * signs[:, None].astype("f4"))
    mode = Modes(folder, path).near(400, 5)
    return [("truth within two sd, %", 100 * honesty(mode, 15), 85, None),
            ("\"unstable\", %", 100 * np.mean(mode["stability"] == 1), 100, None)]


def bang(folder, seed):
    path = rig(folder, 12, seed, ["400/1/15"], values={"input.rate": 4000})
    rate, frames = wavfile.read(path)
    frames[5 * rate:round(5.1 * rate)] *= 10
    wavfile.write(path, rate, frames)
    return [("truth within two sd, %", 100 * honesty(Modes(folder, path).near(400, 7), 15), 85,
             None)]


def pooled(runs):
    return {key: np.mean([run[key] for run in runs]) for key in runs[0]}


def missed(name, result):
    """The measures that are outside their limits."""
    case = CASES[name]
    holds = {"verdict": result["verdict"] >= 90}
    if case.claim == "extrapolated":
        holds["extrapolated"] = result["extrapolated"] >= 90
    else:
        holds |= {key: result[key] >= 85 for key in ("honest", "honest at first")}
    if case.claim == "honest":  # and not by an error bar that says nothing
        holds["sd"] = result["sd"] <= (8 if case.rate < 0 else 45)
    if case.claim == "accurate":
        holds["mean"] = abs(result["mean"] - case.rate) <= max(2.5, 0.15 * abs(case.rate))
        holds["sd"] = result["sd"] <= max(6, 0.15 * abs(case.rate))
    return [key for key, good in holds.items() if not good]


def scaled(folder, seed, seconds=10):
    path = rig(folder, seconds, seed, ["400/1/-15:15"], "--step", seconds / 2)
    sample_rate, frames = wavfile.read(path)

    def rates(scale):
        wavfile.write(path, sample_rate, frames.astype(float) * scale)
        return Modes(folder, path).near(400)["growth_rate"]
    plain, *others = map(rates, (1, 1e-15, 1e15))
    return [("largest change of the growth rate, s⁻¹",
             max(abs(other - plain).max() for other in others), None, 0.01)]


TURBULENT = {"input.channels": 2}  # the first column is the heat release
LIMIT_CYCLES = {"turbulent/p13.txt": 106, "turbulent/p21.txt": 118, "rijke/steady_11.txt": 163.6}


def measured_cycle(folder, _, name):
    frequency = LIMIT_CYCLES[name]
    unstable, rates, spreads = [], [], []
    for named in (0, frequency, 0.95 * frequency, 1.05 * frequency):
        run = Modes(folder, CORPUS / name, (RIJKE if "rijke" in name else TURBULENT)
                    | ({"rig.frequency": named} if named else {}))
        end = run.columns["time"][-1]
        mode = run.near(frequency, end - 1)
        unstable.append(100 * np.mean(run.verdict(np.linspace(end - 1, end, 1000)) == 1))
        rates.append(mode["growth_rate"].mean())
        spreads.append(mode["growth_rate_sd"].mean())
    return [("\"unstable\" in the last second, %", min(unstable), 90, None),
            ("range of the growth rates, over their least sd",
             np.ptp(rates) / min(spreads), None, 1)]


def measured_stable(folder, _, name):
    run = Modes(folder, CORPUS / "turbulent" / name, TURBULENT)
    last = run.columns["time"] == run.columns["time"][-1]
    rows = [("verdicts of \"unstable\"",
             sum(event["value"] == 1 for event in run.events("stability")), None, 0),
            ("modes below 200 Hz at the end",
             np.sum(run.columns["frequency"][last] < 200), 1, None)]
    if name == "p03.txt":
        rows.append(("growth rate at 393 Hz, s⁻¹",
                     run.near(393, 2)["growth_rate"].mean(), -80, -25))
    return rows


BIASES = {
    "fixed errors of gain and phase": (["400/1/15"], ()),
    "a shape that changes as the cycle grows": (
        ["400/1/5:40"], ("--ramp", "10,30", "--shape-change", 0.2)),
}


def bias_estimators(folder, seed, name):
    """The calibration is the best linear map from state to microphones in the first 10 s."""
    modes, words = BIASES[name]
    path = rig(folder, 40, seed, modes, "--truth", *words)
    plain, network = Replay(path, {"bias.network": "off"}), Replay(path)

    def state(*window):
        return np.column_stack([plain.during(f"{part}{m}", *window)
                                for part in ("p", "quadrature") for m in (1, 2)])
    heard = pressures(path)[plain.frames(2, 10)]
    calibration = np.linalg.lstsq(state(2, 10), heard - heard.mean(axis=0), rcond=None)[0]
    true = pressures(path.with_suffix(".truth.wav"))[plain.frames(10)]
    return {"no network": plain.error(10),
            "fixed calibration": error(state(10) @ calibration, true),
            "network": network.error(10)}
