"""Settings for the paper profile, in full and with a training that takes a fiftieth of the time."""

from support.programs import settings

PAPER = {"twin.profile": "paper"}
BRIEF = {**PAPER, "paper.runs": 8, "paper.grid": 1, "paper.refinements": 1}


def brief(more=None):
    return settings({**BRIEF, **(more or {})})
