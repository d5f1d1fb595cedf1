"""Rigs with several modes, judged by their truth. Rows are (measure, value, lowest, highest)."""

import json
from pathlib import Path

import numpy as np

from support.offline import simulate, table
from support.programs import CORPUS, azitwin, settings

RATE = {"input.rate": 16000}
ONE_MICROPHONE = {"input.width": 1}
PAPER_CROSSING = 15.16  # s, in a ramp of the paper's rig from 10 to 25 s
MEDIAN_LEAD = 1.2  # s
MOST_EVENTS = 100  # of a kind, in a summary
RIJKE = {"input.scale": 4597.7}  # Pa/V


class Modes:
    """What `replay --modes` wrote, and the replay's events."""

    def __init__(self, folder, path, values=None):
        out = Path(folder) / "modes.csv"
        self.summary = json.loads(azitwin("replay", path, "--modes", out, "--json", "--reference",
                                          "none", *settings(values or {}), timeout=900).stdout)
        self.columns = table(out)

    def near(self, frequency, start=0, tolerance=0.05):
        chosen = ((abs(self.columns["frequency"] / frequency - 1) < tolerance)
                  & (self.columns["time"] >= start))
        return {name: values[chosen] for name, values in self.columns.items()}

    def events(self, kind):
        events = [event for event in self.summary["events"] if event["kind"] == kind]
        assert len(events) < MOST_EVENTS, "the summary may have left some out"
        return events

    def verdict(self, times):
        """`rig_stability` at these times, from the events, which miss no change."""
        events = self.events("stability")
        values = np.array([0] + [event["value"] for event in events])
        return values[np.searchsorted([event["time"] for event in events], times, "right")]

    def first_unstable(self):
        return min((event["time"] for event in self.events("stability") if event["value"] == 1),
                   default=np.inf)

    def alarm(self, name):
        """The times at which it was raised, and those at which it was cleared."""
        changes = [event for event in self.events("alarm") if event["name"] == name]
        return [[event["time"] for event in changes if event["value"] == raised]
                for raised in (1, 0)]


def honesty(mode, rate):
    """The share of a mode's rows that hold the true rate within two sd."""
    return np.mean(abs(mode["growth_rate"] - rate) < 2 * mode["growth_rate_sd"])


def rig(folder, seconds, seed, modes, *words, values=RATE):
    return simulate(Path(folder) / "rig.wav", "--seconds", seconds, "--seed", seed,
                    *(word for mode in modes for word in ("--mode", mode)), *words,
                    *settings(values))


QUIET_MODES = {
    "order 0": (0, {}, {}), "order 1": (1, {}, {}), "order 2": (2, {}, {}),
    "one microphone": (0, ONE_MICROPHONE, {}),
    "a loud mode named": (2, {}, {"rig.frequency": 620}),
}


def quiet_mode(folder, seed, name):
    order, array, values = QUIET_MODES[name]
    level = 20  # Pa
    path = rig(folder, 18, seed, ["250/0/-30/200", f"620/{0 if array else 1}/-20/150",
                                  f"1090/{order}/-20:15/{level}"],
               "--ramp", "5,15", "--truth", values=RATE | array)
    told = Modes(folder, path, {"rig.frequency": 1090, "rig.order": order})
    run, truth = Modes(folder, path, values), table(path.with_suffix(".truth.csv"))
    loud = truth["time"][(truth["mode"] == 3) & (truth["amplitude"] > 15 * level)]
    assert len(loud) and told.first_unstable() < 18
    return [("delay behind a twin that was told, s",
             run.first_unstable() - told.first_unstable(), None, 0.3),
            ("rows of \"stable\" at 15 times its level", np.sum(run.verdict(loud) == -1), None, 0)]


STABLE_MODES = [(250, 0, -30, 150), (620, 1, -20, 100), (1090, 2, -15, 60)]


def three_stable_modes(folder, seed, seconds=120):
    run = Modes(folder, rig(folder, seconds, seed, ["/".join(map(str, m)) for m in STABLE_MODES],
                            "--gusts", 0.5, "--wander", 3, "--machinery", "417/15",
                            "--machinery", "1800/10", "--machinery", "830/12/20"))
    listed, misses = [], []
    for frequency, order, rate, _ in STABLE_MODES:
        mode = run.near(frequency)
        listed.append(mode["time"][mode["order"] == order].min(initial=np.inf))
        misses.append(abs(mode["growth_rate"][mode["time"] > 5].mean() - rate)
                      / max(3, 0.2 * abs(rate)))
    return [("time until all are listed with their orders, s", max(listed), None, 5),
            ("worst mean growth rate's error, over 3 s⁻¹ or 20 %", max(misses), None, 1),
            ("time with \"stable\", %",
             100 * run.summary["seconds"]["stable"] / seconds, 90, None),
            ("time with \"unstable\", s", run.summary["seconds"]["unstable"], None, 0),
            ("`growth_rate` alarms", len(run.alarm("growth_rate")[0]), None, 0)]


def trend(folder, seed):
    run = Modes(folder, rig(folder, 17, seed, [], "--phi", "0.4875,0.5625", "--ramp", "10,25",
                            values={}))
    alarms = run.alarm("trend")[0]
    raised = min((time for time in alarms if time > 10), default=np.inf)
    times = np.arange(10, 17, 0.01)
    return [("lead of `trend` on the crossing, s", PAPER_CROSSING - raised, 0.5, None),
            ("`trend` alarms before the ramp", sum(time <= 10 for time in alarms), None, 0),
            ("\"stable\" lasts beyond the crossing by, s",
             times[run.verdict(times) == -1].max(initial=10) - PAPER_CROSSING, None, 0.5)]


def no_trend(folder, seed, seconds=3600):
    run = Modes(folder, rig(folder, seconds, seed, [], "--phi", 0.4875))
    return [("`trend` alarms", len(run.alarm("trend")[0]), None, 0)]


def clipping(folder, seed):
    rate = (150, 400)[seed % 2]
    run = Modes(folder, rig(folder, 8, seed, ["250/0/-30/60", f"1090/1/-40:{rate}/20"],
                            "--flame", "arctan", "--step", 5, "--clip", 600),
                {"alarm.amplitude": 2000})  # far above the rails
    alarms = [run.alarm(name) for name in ("growth_rate", "amplitude")]
    return [("time until both alarms are raised, s",
             max(max(raised, default=np.inf) for raised, _ in alarms) - 5, 0, 1),
            ("alarms cleared afterwards",
             sum(time > 5 for _, cleared in alarms for time in cleared), None, 0)]


def rijke_tube(folder, _):
    ramp, steady = (Modes(folder, CORPUS / "rijke" / name, RIJKE)
                    for name in ("ramp_15.txt", "steady_06.txt"))
    return [("`ramp_15`: first \"unstable\", s", ramp.first_unstable(), 2.9, 4.05),
            ("`ramp_15`: time with \"stable\" after 3.88 s, %",
             100 * np.mean(ramp.verdict(np.arange(3.88, 6, 0.001)) == -1), None, 0),
            ("`steady_06`: verdicts of \"unstable\"",
             sum(event["value"] == 1 for event in steady.events("stability")), None, 0)]
