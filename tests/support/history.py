"""Stored histories: reading one with Python's sqlite3, and making one up.

The made-up rig has stable modes at 250, 1090 and 1930 Hz, and a condition `phi` that ramps every
six hours. There is an event each minute. Three single seconds differ. A third of the way through,
the second mode reaches 4000 Pa and +25 1/s, with an alarm and a snapshot. Half way, the twin is
blind. Two thirds of the way, there is no record.
"""

import json
import os
import sqlite3
import subprocess
from contextlib import closing

from support.programs import BUILD, azitwin

FILL = BUILD / "tests" / "daemon" / "history" / "fill"
START = 1709251217  # 2024-03-01 00:00:17 UTC
DAY = 86400
NIGHT = 12 * 3600  # s in the history of the fixture `night`
NO_RIGHTS = ["setpriv", "--bounding-set=-dac_override"] if os.geteuid() == 0 else []


def fill(path, seconds, start=START, keep=1e9, reserve=0, status=0):
    """Returns what the store had to say."""
    done = subprocess.run([FILL, path, *map(str, (start, seconds, keep, reserve))],
                          capture_output=True, text=True)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stdout


def rows(path, sql, *values):
    with closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as database:
        database.row_factory = sqlite3.Row
        return [dict(row) for row in database.execute(sql, values)]


def value(path, sql, *values):
    return next(iter(rows(path, sql, *values)[0].values()))


def change(path, sql):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(sql)


def file_of(live):
    return live.state.with_name("history.sqlite")


def looked_back(*words, **options):
    return json.loads(azitwin("history", *words, "--json", **options).stdout)
