"""The examples, and the recipe for PlotJuggler, against the real daemon."""

import os
import re
import subprocess
import sys
from itertools import islice

import pytest

from support.daemon import PATIENCE, strict_json
from support.programs import BUILD, ROOT, azitwin

EXAMPLES = ROOT / "tools" / "examples"
GROWTH = 24.0  # 1/s, of the simulated rig at its default equivalence ratio


def example(name, *words, **options):
    return subprocess.run([sys.executable, EXAMPLES / name, *words], stdout=subprocess.PIPE,
                          text=True, timeout=2 * PATIENCE, check=True, **options).stdout


def test_the_live_ones(daemon, tmp_path):
    live = daemon()
    picture = tmp_path / "plot.svg"
    example("plot_live.py", live.publish, "--seconds", "2", "--save", picture,
            env={**os.environ, "MPLBACKEND": "agg"})
    assert picture.read_text().count("\nL ") > 100 and "growth rate (1/s)" in picture.read_text()

    in_c = BUILD / "tools" / "examples" / "subscribe"
    for command in [sys.executable, EXAMPLES / "subscribe.py"], [in_c]:
        with subprocess.Popen([*command, live.publish], stdout=subprocess.PIPE, text=True) as run:
            found = re.findall(r"growth rate (\S+) \+-", "".join(islice(run.stdout, 5)))
            run.terminate()
        assert float(found[-1]) == pytest.approx(GROWTH, abs=12)

    for word in "off", "on":
        assert f"is {word} " in example("toggle_assimilation.py", live.values["control.endpoint"])
        assert live.status()["assimilating"] == (word == "on")


def test_a_replay_loads_into_pandas(tmp_path):
    azitwin("simulate", "--out", tmp_path / "rig.wav", "--seconds", 3)
    azitwin("replay", tmp_path / "rig.wav", "--out", tmp_path / "rig.csv")
    text = example("load_replay.py", tmp_path / "rig.csv")
    assert float(re.search(r"frequency +(\S+)", text)[1]) == pytest.approx(1090, abs=2)
    assert "first unstable at" in text


def series(name, value):
    """The names under which PlotJuggler's JSON parser files a message's numbers."""
    if isinstance(value, dict):
        return {found for key, item in value.items() for found in series(f"{name}/{key}", item)}
    if isinstance(value, list):
        return {found for i, item in enumerate(value) for found in series(f"{name}[{i}]", item)}
    return {name} if isinstance(value, (bool, int, float)) else set()


def test_messages_suit_plotjuggler(daemon):
    """It takes a third frame for a time, drops what is not strict JSON, and gives up on a topic's
    time field for good when one message lacks it."""
    recipe = (ROOT / "docs" / "subscribers.md").read_text().split("## PlotJuggler")[1]
    recipe = recipe.split("\n## ")[0]
    topics = re.split(r",?\s+", re.search(r"Topics \| `(.+?)`", recipe)[1])
    promised = set(re.findall(r"`(\w+/[\w\[\]/]+)`", recipe))
    live = daemon()
    socket = live.subscribe(*topics).socket
    plotted = set()
    for _ in range(20000):
        topic, text = socket.recv_multipart()
        message = strict_json(text)
        assert topic.decode() in topics and isinstance(message["timestamp"], float)
        plotted |= series(topic.decode(), message)
        if promised <= plotted:
            break
    assert len(promised) >= 3 and promised <= plotted
