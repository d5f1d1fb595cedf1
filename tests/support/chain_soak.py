"""The second half of `make soak`: onsets and mishaps, from the sender to a PLC that mbpoll plays.

It fails if, once the rig has been unstable or unheard for 3 s, any read says "stable" or shows
neither the growth alarm nor `fault`; if the growth alarm clears on an unstable rig; and unless
the PLC reads "stable" again after each round.
"""

import math
import random
import signal
import sys
import time

from support.chain import SAFE, chain
from support.relay import FAULT, GROWTH, VERDICT

PROMISE = 3  # s
HEARD = math.inf


# Each mishap returns the seconds after which the PLC has heard nothing newer than PROMISE.
def microphones_die(parts, draw):
    parts.rig.dead = draw.sample(range(4), draw.randint(1, 4))
    return PROMISE if len(parts.rig.dead) > 2 else HEARD


def blocks_are_lost(parts, draw):
    parts.rig.loss = draw.choice([(1, 10), (80, 81), (1, 2), (30, 100), (1, 45), (1, 1)])
    return PROMISE if parts.rig.loss == (1, 1) else HEARD


def slow(link, draw):
    share, delay = draw.choice([(0.4, 0), (0.9, 0), (0.1, 0), (1, 4)])
    link.slow(share, delay)
    return PROMISE if delay else PROMISE / (1 - share)


def the_senders_link_slows(parts, draw):
    return slow(parts.uplink, draw)


def the_relays_link_slows(parts, draw):
    return slow(parts.downlink, draw)


def the_daemon_is_stopped(parts, draw):
    parts.daemon.process.send_signal(signal.SIGSTOP)
    return PROMISE


def a_command_comes(parts, draw):
    parts.daemon.ask(draw.choice(["reset", "set rig.frequency 1080", "assimilation off"]))
    return HEARD


def the_settings_are_reloaded(parts, draw):
    parts.daemon.process.send_signal(signal.SIGHUP)
    return HEARD


def the_sender_restarts(parts, draw):
    parts.rig.restarting = True
    return HEARD


def the_daemon_is_killed(parts, draw):
    parts.daemon.kill()
    parts.daemon.start()
    return HEARD


LASTING = [microphones_die, blocks_are_lost, the_senders_link_slows, the_relays_link_slows,
           the_daemon_is_stopped]
PASSING = [a_command_comes, the_settings_are_reloaded, the_sender_restarts, the_daemon_is_killed]


def repair(parts):
    parts.daemon.process.send_signal(signal.SIGCONT)
    parts.rig.dead, parts.rig.loss = [], (0, 1)
    parts.uplink.slow()
    parts.downlink.slow()
    parts.daemon.ask("assimilation on")


class Plc:
    def __init__(self, relay):
        self.relay = relay
        self.reads = self.bound = 0
        self.wrong, self.story = [], []
        self.unstable = self.unheard = math.inf  # from when the promise binds
        self.alarmed = False

    def poll(self, seconds):
        end = time.monotonic() + seconds
        while (asked := time.monotonic()) < end:
            words = self.relay.read(0, FAULT + 1)
            bound = asked > min(self.unstable, self.unheard)
            self.reads += 1
            self.bound += bound
            if (bound and (words[VERDICT] == -1 or not (words[GROWTH] or words[FAULT]))
                    or self.alarmed and not words[GROWTH]):
                self.wrong.append(f"{words[VERDICT:]} after: {', '.join(self.story)}")
            self.alarmed = words[GROWTH] and self.unstable < math.inf
            time.sleep(0.05)


def play_round(parts, plc, draw, lasting):
    """An onset, a passing and a lasting mishap in any order, and then their repair."""
    def onset(parts, draw):
        parts.rig.unstable = True
        plc.unstable = time.monotonic() + PROMISE
        return HEARD

    happenings = [lasting, draw.choice(PASSING), *[onset] * (draw.random() < 0.8)]
    draw.shuffle(happenings)
    plc.story = []
    for happening in happenings:
        if happening is a_command_comes and "the_daemon_is_stopped" in plc.story:
            continue
        if happening is the_daemon_is_killed:  # its links begin afresh, and cannot show a delay
            parts.uplink.slow()
            parts.downlink.slow()
            plc.unheard = plc.unheard if parts.rig.dead else math.inf
        plc.story.append(happening.__name__)
        plc.unheard = min(plc.unheard, happening(parts, draw) + time.monotonic())
        plc.poll(draw.uniform(1, 3))
    plc.poll(4)
    plc.story.append("repair")
    plc.unheard = math.inf
    repair(parts)
    plc.poll(2)
    parts.rig.unstable, plc.unstable, plc.alarmed = False, math.inf, False
    parts.plc.wait(SAFE)


def soak(folder, seconds, seed):
    """Returns the report's lines, as the other half does."""
    draw, rounds = random.Random(seed), 0
    with chain(folder) as parts:
        plc, end = Plc(parts.plc), time.monotonic() + seconds
        try:
            while rounds < len(LASTING) or time.monotonic() < end:
                play_round(parts, plc, draw, LASTING[rounds % len(LASTING)])
                rounds += 1
        finally:
            parts.daemon.process.send_signal(signal.SIGCONT)
            print(*dict.fromkeys(plc.wrong), f"last round: {plc.story}", sep="\n", file=sys.stderr)
    return {f"PLC: {rounds} rounds of seed {seed}; of {plc.reads} reads, {plc.bound} were of an "
            f"unstable or unheard rig, and {len(plc.wrong)} were wrong":
                plc.bound > 0 and not plc.wrong}
