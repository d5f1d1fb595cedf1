"""The verdict on measured flames, the Rijke tube, ramps, ring-downs and tones.

Each case returns rows of (measure, value, lowest, highest).
"""

from pathlib import Path

import numpy as np
from scipy import signal
from scipy.io import wavfile

from support.close_modes import angles, draw_ring, identify
from support.modes import ONE_MICROPHONE, Modes, rig
from support.offline import simulate
from support.programs import CORPUS
from support.random_rigs import log_uniform

LINEAR = ("--flame-pressure", 3000)
CYCLES = ("p13", "p15", "p17", "p19", "p21", "steady_11")
NOISES = ("p03", "p05", "p07")
LONG = CORPUS / "turbulent" / "long.wav"


def share(run, verdict, start, end):
    """Per cent of that time."""
    return 100 * np.mean(run.verdict(np.arange(start, end, 0.01)) == verdict)


def last_stable(run, end):
    times = np.arange(0, end, 0.01)
    return times[run.verdict(times) == -1].max(initial=-np.inf)


def alarms(run):
    return sorted(time for name in ("growth_rate", "trend") for time in run.alarm(name)[0])


def opposite(run, whole):
    return ("`replay` and `identify` give opposite verdicts",
            int(run.summary["rig_stability"] * whole["rig_stability"] < 0), None, 0)


def measured(folder, name):
    path, = CORPUS.glob(f"[rt]*/{name}.*")
    values = {"input.channels": 2} if path.match("p*.txt") else {}
    return Modes(folder, path, values), identify(path, values)


def near_multiples(modes, frequency):
    """Those listed beside the cycle or its harmonics, but for the cycle itself."""
    return sum(abs(mode["frequency"] / frequency - 1) > 0.03
               and (abs(mode["frequency"] / frequency - 1) < 0.35
                    or abs(mode["frequency"] / frequency - round(mode["frequency"] / frequency))
                    < 0.03) for mode in modes)


def measured_cycle(folder, _, name):
    run, whole = measured(folder, name)
    frequency = run.summary["estimate"]["frequency"]
    return [("\"unstable\" from 1.5 s, %", share(run, 1, 1.5, 3), 100, None),
            ("verdict of `identify`", whole["rig_stability"], 1, None),
            ("sidebands and harmonics listed as modes",
             near_multiples(run.summary["modes"] + whole["modes"], frequency), None, 0)]


def measured_noise(folder, _, name):
    run, whole = measured(folder, name)
    return [("\"stable\" in the last half second, %", share(run, -1, 2.5, 3), 100, None),
            ("\"unstable\", %", share(run, 1, 0, 3), None, 0),
            ("verdict of `identify`", whole["rig_stability"], None, -1)]


def measured_bursts(folder, _):
    run, whole = measured(folder, "p11")
    return [("\"stable\", %", share(run, -1, 0, 3), None, 0),
            ("verdict of `identify`", whole["rig_stability"], 0, None)]


def measured_long(folder, _):
    run, whole = measured(folder, "long")
    return [("\"stable\" after 10 s, %", share(run, -1, 10, 28.9), 90, None),
            ("changes after 10 s",
             sum(event["time"] > 10 for event in run.events("stability")), None, 2),
            ("alarms", len(alarms(run)), None, 0), opposite(run, whole)]


def hybrid(folder, seed):
    """A mode crosses at 18 s on the measured noise, and on white noise of its density there."""
    random = np.random.default_rng([seed, 5])
    rate, noise = wavfile.read(LONG)
    frequency = random.choice([random.uniform(250, 300), random.uniform(620, 720),
                               random.uniform(930, 1080), random.uniform(1200, 1450)])
    frequencies, density = signal.welch(noise.astype(float), rate, nperseg=256)
    white = np.sqrt(np.interp(frequency, frequencies, density) * rate / 2)
    wavfile.write(f"{folder}/white.wav", rate,
                  (white * random.standard_normal(len(noise))).astype(np.float32))
    level = 0.3 * noise.std()
    times = []
    for onto in (LONG, f"{folder}/white.wav"):
        run = Modes(folder, simulate(
            Path(folder) / "rig.wav", "--seed", seed, "--onto", onto, "--seconds", 24,
            "--mode", f"{frequency:.0f}/0/-18:12/{level:.4g}", "--ramp", "12,22",
            "--flame-pressure", 60 * level))
        times.append((last_stable(run, 24), run.first_unstable()))
    later = np.subtract(*times)
    return [("\"stable\" ends later than on white noise by, s", later[0], None, 0.3),
            ("\"unstable\" comes later by, s", later[1], None, 0.3)]


TUBE = {"stable": 0.2, "periodic": 0.5, "strongly periodic": 2, "quasi-periodic": 3.6, "chaotic": 7,
        "locked": 7.7}


def tube(folder, seed, state):
    random = np.random.default_rng([seed, 6])
    frequency = log_uniform(random, 100, 300)
    path = rig(folder, 8, seed, [], "--tube", TUBE[state], "--tube-frequency", frequency,
               "--tube-position", round(random.uniform(0.05, 0.95), 3),
               values={"input.rate": 10000})
    run, whole = Modes(folder, path), identify(path)
    if state == "stable":
        return [("\"stable\" after 4 s, %", share(run, -1, 4, 8), 90, None), opposite(run, whole)]
    if state == "chaotic":
        return [("\"stable\" after 2 s, %", share(run, -1, 2, 8), None, 0),
                ("verdict of `identify`", whole["rig_stability"], 0, None)]
    rows = [("\"unstable\" after 3 s, %", share(run, 1, 3, 8), 100, None),
            ("verdict of `identify`", whole["rig_stability"], 1, None)]
    most = max(len(run.summary["modes"]), len(whole["modes"]))
    return rows if state == "quasi-periodic" else [*rows, ("modes listed", most, None, 1)]


def draw_mode(random, rates, level=100):
    """One mode, and the settings of an array for it."""
    count = random.choice([1, 4, 6])
    array = ONE_MICROPHONE if count == 1 else angles(draw_ring(random, count))
    order = 0 if count == 1 else random.integers(2)
    return (f"{log_uniform(random, 150, 1500)}/{order}/{rates}/{level}",
            {"input.rate": 8000, **array})


def ramp(folder, seed, slope):
    start, first = 10, -20 if slope > 0.5 else -12
    crossing = start - first / slope
    mode, values = draw_mode(np.random.default_rng([seed, 7]), f"{first}:{slope}", 30)
    run = Modes(folder, rig(folder, crossing + 1, seed, [mode], *LINEAR,
                            "--ramp", f"{start},{crossing + 1}", values=values))
    rows = [("the highest growth rate called stable, s⁻¹",
             (last_stable(run, crossing + 1) - crossing) * slope, None, -1)]
    warned = min((time for time in alarms(run) if time > start), default=np.inf)
    return rows + [("\"stable\" after the warning, s",
                    max(last_stable(run, crossing + 1) - warned, 0), None, 0)] * (slope > 2)


def steady(folder, seed):
    mode, values = draw_mode(np.random.default_rng([seed, 8]), -5, 50)
    path = rig(folder, 80, seed, [mode], *LINEAR, values=values)
    run = Modes(folder, path)
    late = run.columns["time"] > 20
    return [("\"stable\" after 20 s, %", share(run, -1, 20, 80), 90, None),
            ("RMS error of the growth rate, s⁻¹ (aim 1.2)",
             np.sqrt(np.mean((run.columns["growth_rate"][late] + 5) ** 2)), None, 3),
            opposite(run, identify(path))]


def at_the_limit(folder, seed):
    """The paper's rig at -0.56 1/s, where saturation makes it recover at about 6 1/s."""
    run = Modes(folder, rig(folder, 40, seed, [], "--phi", 0.5125))
    return [("\"stable\" after 10 s, %", share(run, -1, 10, 40), None, 50)]


def disturbed(folder, seed, seconds=600):
    random = np.random.default_rng([seed, 9])
    mode, values = draw_mode(random, -random.integers(10, 30))
    run = Modes(folder, rig(folder, seconds, seed, [mode], *LINEAR, "--gusts", 0.5, "--wander", 3,
                            "--roar", 200, values=values))
    return [("false alarms", len(alarms(run)), None, 1),
            ("\"stable\", %", share(run, -1, 5, seconds), 90, None)]


def bursts(folder, seed):
    random = np.random.default_rng([seed, 10])
    mode, values = draw_mode(random, -3, 30)
    path = rig(folder, 20, seed, [f"{mode}/intermittency={random.uniform(10, 20):.1f}"
                                  f"@{random.uniform(0.05, 0.3):.2f}"], values=values)
    run = Modes(folder, path)
    return [("\"stable\" after 5 s, %", share(run, -1, 5, 20), None, 0),
            ("verdict of `identify`", identify(path)["rig_stability"], 0, None)]


def draw_faint_cycle(folder, seed):
    """Cubic flames saturate at sqrt(4 r / (r + 60)) times their pressure."""
    random = np.random.default_rng([seed, 11])
    frequency, amplitude = log_uniform(random, 150, 1000), random.uniform(15, 60)
    mode = f"{frequency * random.uniform(1.3, 2.8):.0f}/0/10/{amplitude / 8:.1f}"
    cycle = rig(folder, 12, seed, [mode], "--flame-pressure", amplitude / 0.76, "--noise", 0,
                values={"input.rate": 8000, **ONE_MICROPHONE}).rename(f"{folder}/cycle.wav")
    return simulate(Path(folder) / "rig.wav", "--seed", seed + 1, "--onto", cycle, "--seconds", 12,
                    "--mode", f"{frequency}/0/-25", "--noise", 1, *LINEAR)


def faint_cycle(folder, seed):
    path = draw_faint_cycle(folder, seed)
    run, whole = Modes(folder, path), identify(path)
    return [("\"stable\", %", share(run, -1, 0, 12), None, 0),
            ("verdict of `identify`", whole["rig_stability"], 0, None)]


def loud_tone(folder, seed):
    random = np.random.default_rng([seed, 12])
    mode, values = draw_mode(random, -25)
    tone = f"{log_uniform(random, 200, 2000) + 0.5}/{log_uniform(random, 150, 1500)}"
    path = rig(folder, 12, seed, [mode], "--machinery", tone, values=values)
    return [("\"stable\", %", share(Modes(folder, path), -1, 0, 12), None, 0),
            ("verdict of `identify`", identify(path)["rig_stability"], 0, None)]


def ring_down(folder, seed):
    random = np.random.default_rng([seed, 13])
    mode, values = draw_mode(random, -round(np.exp(random.uniform(0, 2)), 2), 500)
    path = rig(folder, 6, seed, [mode], "--ring-down", 0, "--flame-pressure", 30000, values=values)
    return [("\"unstable\" after 1 s, %", share(Modes(folder, path), 1, 1, 6), None, 0),
            ("verdict of `identify`", identify(path)["rig_stability"], None, 0)]


def missing_samples(folder, seed):
    random = np.random.default_rng([seed, 14])
    rate = random.choice([-25, 15])
    mode, values = draw_mode(random, rate)
    path = rig(folder, 10, seed, [mode], "--nan", round(random.uniform(0.01, 0.05), 3),
               values=values)
    return [("the right verdict after 3 s, %",
             share(Modes(folder, path), np.sign(rate), 3, 10), 90, None),
            ("and by `identify`", int(identify(path)["rig_stability"] == np.sign(rate)), 1, None)]
