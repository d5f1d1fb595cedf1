"""Check that each folder includes only what docs/architecture.md allows it to."""

import re
import sys
from pathlib import Path

BASE = "rt/base/"
LOWER = ("dsp/", "esn/", "filter/", "rt/", "ipc/")
TWIN = ("dsp/", "esn/", "filter/model/", "filter/config.h", "filter/estimate.h", "filter/events.h",
        "filter/frequency.h", "filter/modes.h", "filter/rules.h")
ESTIMATOR = (*TWIN, "filter/bias/", "filter/frontend/", "filter/estimator.h", "filter/posterior.h")
SETTINGS = (*LOWER, "daemon/settings/")
HISTORY = ("daemon/service/paths.h", "daemon/history/schema.h", "daemon/history/database.h")
ENGINE = (*SETTINGS, "tools/formats/", "tools/simulator/", "tools/output/", "tools/engine/")
COMMAND = (*ENGINE, *HISTORY, "tools/report/", "tools/client/", "tools/archive/", "tools/cli/")

# What each folder may include besides its own files and BASE: folders, or single files. A file
# follows the longest rule that holds it, so a subfolder with a rule of its own may not include its
# parent unless that is listed. "*" gives each subfolder the rule, and keeps them apart.
ALLOWED: dict[str, tuple[str, ...]] = {
    "dsp": (),
    "esn": ("dsp/",),
    "filter": ("dsp/", "esn/"),
    "filter/model": ("dsp/", "filter/config.h", "filter/estimate.h", "filter/modes.h"),
    "filter/bias": TWIN,
    "filter/frontend": TWIN,
    "filter/continuous": ESTIMATOR,
    "filter/paper": ESTIMATOR,
    "filter/survey": (*TWIN, "filter/frontend/"),
    "filter/tracker": (*ESTIMATOR, "filter/survey/peak.h"),
    "filter/judge": (*TWIN, "filter/estimator.h", "filter/survey/"),
    "filter/selection": (*TWIN, "filter/survey/", "filter/tracker/", "filter/judge/"),
    "filter/identify": (*TWIN, "filter/survey/", "filter/tracker/neighbours.h", "filter/judge/"),
    "rt": (),
    "ipc": ("filter/forecast/forecaster.h",
            "filter/estimate.h", "filter/modes.h", "filter/judge/alarm.h", "rt/clock.h"),
    "daemon": LOWER,
    "tools/*": (),
    "tools/main.c": (*SETTINGS, "tools/cli/"),
    "tools/formats": ("dsp/", "rt/"),
    "tools/simulator": SETTINGS,
    "tools/alsa_plugin": (*LOWER, "tools/simulator/"),
    "tools/bench": LOWER,
    "tools/output": LOWER,
    "tools/engine": ENGINE,
    "tools/library": ENGINE,
    "tools/report": ENGINE,
    "tools/cli": ENGINE,
    "tools/client": (*SETTINGS, "tools/output/"),
    "tools/archive": (*SETTINGS, *HISTORY, "tools/output/"),
    "tools/commands/*": COMMAND,
    "tools/commands/demo": (*COMMAND, "tools/commands/view/", "tools/commands/watch/"),
}


def rule_of(path: Path) -> tuple[str, tuple[str, ...]]:
    """The folder whose rule holds the file, and what that allows."""
    for folder in (path, *path.parents):
        for key in (str(folder), f"{folder.parent}/*"):
            if key in ALLOWED:
                return str(folder), ALLOWED[key]
    raise KeyError(path)


def violations(root: Path) -> list[str]:
    found = []
    for top in sorted({key.split("/")[0] for key in ALLOWED}):
        for path in sorted((root / top).rglob("*.[ch]")):
            folder, allowed = rule_of(path.relative_to(root))
            for number, line in enumerate(path.read_text().splitlines(), 1):
                match = re.match(r'\s*#\s*include\s*"([^"]+)"', line)
                if match and (".." in match[1]
                              or not match[1].startswith((folder + "/", BASE, *allowed))):
                    found.append(f"{path}:{number}: {folder} may not include {match[1]}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1] if sys.argv[1:] else "."))) or None)
