"""Run two builds on the same inputs, and list where their outputs differ.

    make compare REFERENCE=/path/to/another/build [CASES="replay identify"]

It is for a change that should alter no result. Text, CSV, JSON, sound and the reports' figures are
compared, with the exit statuses. A new column or JSON member is noted, and is no difference. The
outputs stay in build/compare/, for diff.
"""

import argparse
import csv
import io
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.io import wavfile

from support.programs import BUILD, ROOT

SHOWN_LINES = 12  # of each difference
SIMULATED = {
    "onset": "--seconds 4 --phi 0.49,0.56 --ramp 1,2 --truth",
    "stable": "--seconds 4 --phi 0.49",
    "cycle": "--seconds 4 --phi 0.56",
    "modes": "--seconds 4 --mode 1090/1/15:-50/40 --mode 380/0/-20/130 --ramp 1,3 --truth "
             "--machinery 2600/60 --set input.rate=12800",
}
CAMPAIGN = "../in/stable.wav ../in/cycle.wav ../in/modes.wav ../in/absent.wav"
FILES = "--out rows.csv --report report.html"
CASES = {
    "help": "--help",
    "simulate": "simulate --seconds 0.5 --truth --out rig.wav",
    "simulate-modes": "simulate --seconds 0.5 --mode 700/2/-9:5 --wander 2 --truth --out rig.wav",
    "settings": "settings",
    "info": "info ../in/modes.wav",
    "info-json": "info ../in/onset.wav --json",
    "replay": f"replay ../in/onset.wav {FILES} --modes modes.csv --pressure pressure.wav",
    "replay-json": "replay ../in/modes.wav --json --set alarm.amplitude=300",
    "replay-modes": f"replay ../in/modes.wav {FILES} --modes modes.csv",
    "replay-window": f"replay ../in/cycle.wav --from 1 --until 2 {FILES}",
    "replay-paper": "replay ../in/cycle.wav --from 0.5 --until 0.85 --json "
                    "--set twin.profile=paper --set bias.network=off",
    "replay-conditions": f"replay ../in/phi.wav {FILES} --modes modes.csv "
                         "--set input.conditions=phi=5",
    "replay-gaps": "replay ../in/recorded.wav --out -",
    "replay-late": "replay ../in/stable.wav --from 9",
    "sweep": f"sweep ../in/modes.wav --vary twin.gamma=0,1 --until 2 {FILES}",
    "sweep-json": "sweep ../in/modes.wav --vary rig.angles=0,90;auto --json --out rows.csv",
    "train": "train ../in/cycle.wav --out rig.esn",
    "identify": f"identify ../in/cycle.wav {FILES} --pressure pressure.wav",
    "identify-campaign": f"identify {CAMPAIGN} --conditions ../in/campaign.csv {FILES}",
    "identify-json": f"identify {CAMPAIGN} --conditions ../in/campaign.csv --json",
    "history": f"history ../in/version1.sqlite --since 2000-01-01 {FILES}",
    "history-json": "history ../in/version1.sqlite --since 2000-01-01 --json",
    "python": None,
}
PYTHON = """
import azitwin, json, numpy
samples, rate = azitwin.read("../in/modes.wav")
twin = azitwin.Twin(rate, 4, pressure=True)
parts = [twin.feed(samples[:20000]), twin.skip(500), twin.feed(samples[20000:])]
table = numpy.vstack([numpy.column_stack(list(rows.values())) for rows in parts])
numpy.savetxt("rows.csv", table, delimiter=",", header=",".join(twin.columns), comments="")
parts[2].pressure.tofile("pressure.f32")
print(json.dumps({"modes": twin.modes, "identified": azitwin.identify(samples, rate)}))
"""


def make_inputs(folder, reference):
    folder.mkdir(parents=True)
    for name, words in SIMULATED.items():
        subprocess.run([reference / "azitwin", "simulate", "--out", folder / f"{name}.wav",
                        *words.split()], check=True, capture_output=True)
    rate, frames = wavfile.read(folder / "onset.wav")
    phi = np.linspace(0.49, 0.56, len(frames), dtype=frames.dtype)
    wavfile.write(folder / "phi.wav", rate, np.column_stack([frames, phi]))
    (folder / "campaign.csv").write_text(
        'file,phi,mode\nstable.wav,0.49,"a, b"\ncycle.wav,0.56,=1\nmodes.wav,0.5,\n')
    for path in (ROOT / "tests/daemon/recorder/sample").iterdir():
        shutil.copy(path, folder / f"recorded{path.suffix}")
    shutil.copy(ROOT / "tests/tools/commands/history/version1.sqlite", folder)


def run(build, case, folder):
    """Leave the case's files, its two streams and its status in the folder."""
    (folder / case).mkdir()
    words = CASES[case]
    command = [build / "azitwin", *shlex.split(words)] if words else [sys.executable, "-c", PYTHON]
    done = subprocess.run(command, cwd=folder / case, capture_output=True,
                          env={**os.environ, "PYTHONPATH": str(build / "python")})
    (folder / case / "stdout").write_bytes(done.stdout)
    (folder / case / "stderr").write_bytes(done.stderr + b"status %d\n" % done.returncode)


def without_new_members(new, old, added):
    if isinstance(new, dict) and isinstance(old, dict):
        added |= new.keys() - old.keys()
        return {key: without_new_members(new[key], old[key], added) for key in new if key in old}
    if isinstance(new, list) and isinstance(old, list) and len(new) == len(old):
        return [without_new_members(*pair, added) for pair in zip(new, old)]
    return new


def without_new_columns(new, old, added):
    rows, known = list(csv.reader(io.StringIO(new))), next(csv.reader(io.StringIO(old)))
    added |= set(rows[0]) - set(known)
    kept = [index for index, name in enumerate(rows[0]) if name in known]
    return [",".join(row[index] for index in kept if index < len(row)) for row in rows]


def lines_to_compare(path, old, new, added):
    if old.startswith("{") and new.startswith("{"):
        old = json.loads(old)
        new = without_new_members(json.loads(new), old, added)
        return [json.dumps(value, indent=0).splitlines() for value in (old, new)]
    if new and (path.suffix == ".csv" or old.startswith("time,")):
        if new.count(",", 0, new.find("\n")) > old.count(",", 0, old.find("\n")):
            return without_new_columns(old, old, added), without_new_columns(new, old, added)
    return old.split("\n"), new.split("\n")


def content(path):
    """A sound file's header holds the time at which it was written."""
    return wavfile.read(path)[1].tobytes() if path.suffix == ".wav" else path.read_bytes()


def written(lines, beside):
    path = beside.with_name(beside.name + ".compared")
    path.write_text("\n".join(lines) + "\n")
    return path


def is_same(old_path, new_path, name):
    if not (old_path.exists() and new_path.exists()):
        print(f"{name}: only one build wrote it")
        return False
    if content(old_path) == content(new_path):
        return True
    added = set()
    try:
        old, new = lines_to_compare(old_path, old_path.read_text(), new_path.read_text(), added)
    except UnicodeDecodeError:
        print(f"{name}: differs")
        return False
    if added:
        print(f"{name}: new: {', '.join(sorted(added))}")
    if old == new:
        return True
    print(f"{name}: differs")
    done = subprocess.run(["diff", *(written(lines, path) for lines, path in
                                     ((old, old_path), (new, new_path)))],
                          capture_output=True, text=True)
    for line in done.stdout.splitlines()[:SHOWN_LINES]:
        print("   ", line[:200])
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reference", type=Path, help="the build/ folder of another checkout")
    parser.add_argument("cases", nargs="*", help="only the cases that begin with one of these")
    arguments = parser.parse_args()
    cases = [case for case in CASES if case.startswith(tuple(arguments.cases or [""]))]
    if not cases:
        parser.error(f"the cases are {', '.join(CASES)}")
    root, reference = BUILD / "compare", arguments.reference.resolve()
    shutil.rmtree(root, ignore_errors=True)
    make_inputs(root / "in", reference)
    for side in ("old", "new"):
        (root / side).mkdir()
        (root / side / "in").symlink_to("../in")
    results = []
    for case in cases:
        for side, build in (("old", reference), ("new", BUILD)):
            run(build, case, root / side)
        names = {path.name for side in ("old", "new") for path in (root / side / case).iterdir()}
        results += [is_same(root / "old" / case / name, root / "new" / case / name,
                            f"{case}/{name}") for name in sorted(names)]
    print(f"{sum(results)} of {len(results)} outputs are the same, in {len(cases)} cases.")
    return not all(results)


if __name__ == "__main__":
    sys.exit(main())
