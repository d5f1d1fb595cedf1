"""Check that each folder includes only what docs/architecture.md allows it to."""

import re
import sys
from pathlib import Path

BASE = "rt/base/"
LOWER = ("dsp/", "esn/", "filter/", "rt/", "ipc/")
ALLOWED: dict[str, tuple[str, ...]] = {
    "dsp": (),
    "esn": ("dsp/",),
    "filter": ("dsp/", "esn/"),
    "rt": (),
    "ipc": ("filter/estimate.h", "filter/modes.h", "filter/judge/alarm.h"),
    "daemon": LOWER,
    "tools": LOWER + ("daemon/settings/", "daemon/service/paths.h", "daemon/history/schema.h",
                      "daemon/history/database.h"),
}


def violations(root: Path) -> list[str]:
    found = []
    for folder, allowed in ALLOWED.items():
        own = folder + "/"
        for path in sorted((root / folder).rglob("*.[ch]")):
            for number, line in enumerate(path.read_text().splitlines(), 1):
                match = re.match(r'\s*#\s*include\s*"([^"]+)"', line)
                if match and (".." in match[1] or not match[1].startswith((own, BASE, *allowed))):
                    found.append(f"{path}:{number}: {folder} may not include {match[1]}")
    return found


if __name__ == "__main__":
    sys.exit("\n".join(violations(Path(sys.argv[1] if sys.argv[1:] else "."))) or None)
