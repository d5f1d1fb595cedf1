"""`make rules`: switches each rule of filter/rules.h off, on the case that it is there for.

It prints one measure of that case with the rule and without it, as a mean over the seeds.
"""

import argparse
import os

import numpy as np

from support import accuracy, close_modes, growth, modes, verdicts
from support.accuracy_tables import heading, row, runs
from support.programs import CORPUS


def physics(folder, seed, name, microphones):
    return growth.measure(folder, seed, name, microphones, seconds=20).items()


def faint_cycle(folder, seed):
    run = modes.Modes(folder, verdicts.draw_faint_cycle(folder, seed))
    return [('"unstable" after 4 s, %', verdicts.share(run, 1, 4, 12))]


def slow_ring_down(folder, seed):
    path = modes.rig(folder, 5, seed, ["400/1/-1/500"], "--ring-down", 0, "--flame-pressure", 30000)
    return [('"unstable" after 1 s, %', verdicts.share(modes.Modes(folder, path), 1, 1, 5))]


# What the rule does, the words that begin the measure's name, and the case with its arguments.
RULES = {
    "noise_step": ("A step of the noise is taken at once.", "truth", growth.noise_rises),
    "wander": ("The frequency's walk is learnt.", "sd", physics, "limit cycle, wander", 4),
    "wander_score": ("Wander is left out of the short lags.", "mean", physics, "wander", 1),
    "short_lags": ("The parameters ignore short lags.", "mean", physics, "narrow forcing", 1),
    "narrow_forcing": ("Those lags lengthen under a narrow forcing.", "mean", physics,
                       "narrow forcing", 1),
    "state_jump": ("A large innovation moves only the state.", "truth", growth.phase_jumps),
    "change_detector": ("A lasting innovation widens ν's spread.", "time", accuracy.step),
    "level_jump": ("It begins afresh at a bang.", "truth", growth.bang),
    "level_fall": ("It begins afresh after a fall.", "mean", growth.after_a_cycle),
    "large_damping": ("A large damping has a wider prior.", "honest", physics, "plain, −150", 4),
    "forget_start": ("The first estimates are forgotten.", "honest at", physics, "plain, −150", 4),
    "slow_walk": ("The walks are slower on a clean cycle.", "error of the mean ε",
                  accuracy.steady, 0.5625, 20),
    "hidden_coupling": ("What a spinning mode hides is drawn to zero.", "mean", physics,
                        "limit cycle, wander", 4),
    "nu_trend": ("ν has a trend.", "RMS", accuracy.ramp),
    "driven_kappa": ("A driven mode has a narrow prior on κ.", "mean", physics, "plain, −10", 4),
    "least_saturation": ("A cycle has some saturation.", "range", growth.measured_cycle,
                         list(growth.LIMIT_CYCLES)[-1]),
    "saturation": ("The course allows for saturation.", '"stable"', verdicts.at_the_limit),
    "zoom": ("A line that rises beside a mode withholds \"stable\".", '"stable" lasts',
             close_modes.near_ramp, "one shape"),
    "onsets": ("An onset gets a tracker at once.", "time until", modes.clipping),
    "projector": ("Near modes of other shapes are projected out.", "worst error",
                  close_modes.near_modes, "two orders"),
    "equaliser": ("Near modes of one shape are equalised.", "worst error", close_modes.near_modes,
                  "one shape"),
    "notches": ("Other sound is notched out.", "worst", modes.three_stable_modes, 40),
    "ring_down": ("A ring-down is not unstable.", '"unstable"', slow_ring_down),
    "heading": ("A trend withholds \"stable\" until it ends.", '"stable" after', verdicts.ramp, 4),
    "bursts": ("One that grew twice is not stable.", '"stable"', verdicts.bursts),
    "coupling": ("Coupled phases withhold \"stable\".", '"stable"', verdicts.tube, "chaotic"),
    "jitter": ("A tone whose amplitude jitters is a cycle.", '"unstable"', faint_cycle),
    "faint": ("An inaudible peak needs no verdict.", '"stable"', verdicts.measured_long),
}


def measure(rule, without, seeds):
    _, words, case, *arguments = RULES[rule]
    os.environ["AZITWIN_WITHOUT"] = without
    found = [next(each for each in rows if each[0].startswith(words))
             for rows in runs(case, arguments, seeds)]
    return found[0][0], f"{np.mean([each[1] for each in found]):.3g}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("rules", nargs="*", metavar="RULE", help=", ".join(RULES))
    options = parser.parse_args()
    if unknown := set(options.rules) - set(RULES):
        parser.error(f"there is no rule {min(unknown)}: choose from {', '.join(RULES)}")
    heading("rule", "what it does", "case", "measure", "with it", "without")
    for rule in options.rules or RULES:
        purpose, _, case, *arguments = RULES[rule]
        if case.__name__.startswith("measured") and not CORPUS.is_dir():
            row(rule, purpose, "The measured recordings are absent.", "", "", "")
            continue
        seeds = range(1, options.seeds + 1)
        name, kept = measure(rule, "", seeds)
        row(rule, purpose, ", ".join([case.__name__, *map(str, arguments)]), name, kept,
            measure(rule, rule, seeds)[1])


if __name__ == "__main__":
    main()
