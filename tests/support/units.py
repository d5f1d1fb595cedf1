"""What systemd would make of a unit, without a running systemd."""

import re
import subprocess
from collections import defaultdict


def keys_of(unit):
    keys = defaultdict(list)
    for key, value in re.findall(r"^(\w+)=(.*)", unit, re.MULTILINE):
        keys[key].append(value)
    return keys


def analyze(*words):
    return subprocess.run(["systemd-analyze", *words], capture_output=True, text=True)


def calls_in(names):
    calls = set()
    for name in names:
        if name.startswith("@"):
            lines = analyze("syscall-filter", name).stdout.splitlines()[1:]
            calls |= calls_in(line.strip() for line in lines if line.strip() and "#" not in line)
        else:
            calls.add(name)
    return calls


def allowed_calls(unit):
    allowed = set()
    for line in keys_of(unit)["SystemCallFilter"]:
        calls = calls_in(line.lstrip("~").split())
        allowed = allowed - calls if line.startswith("~") else allowed | calls
    return allowed
