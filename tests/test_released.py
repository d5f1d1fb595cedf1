"""Every name that a release gave to scripts is still there. released.json lists them.

The programs may add names anywhere, and columns after the released ones. A field inside an object
is written `alarms.amplitude`, and one inside the items of an array `sensors[].name`. The fields of
`other_tones[]` are sought in replay alone, since live they depend on what the twin has heard yet.
"""

import configparser
import contextlib
import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from support.daemon import PATIENCE, PIPE, RATE, Daemon, eventually, rig
from support.history import file_of, looked_back, rows
from support.offline import samples, simulate, summary
from support.paper import brief
from support.programs import AZITWIN, AZITWIND, BUILD, ROOT, SANITIZED, azitwin, settings
from support.view import View

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text())
WINDOW = ("--from", 0.5, "--until", 2.5)  # so that every stage has errors
PUBLIC_NAMES = """
import inspect, azitwin

def show(name, thing):
    print(name)
    function = thing.__init__ if inspect.isclass(thing) else thing
    if inspect.isfunction(function):
        for parameter in inspect.signature(function).parameters.keys() - {"self", "settings"}:
            print(f"{name}({parameter})")

for name in "__version__", *azitwin.__all__:
    show(name, thing := getattr(azitwin, name))
    if inspect.isclass(thing):
        own = vars(azitwin.Twin(8000)) if thing is azitwin.Twin else thing.__annotations__
        for member in {*vars(thing), *own}:
            if not member.startswith("_"):
                show(f"{name}.{member}", getattr(thing, member, None))
"""


def fields(value, path=""):
    if isinstance(value, list):
        return set().union(*(fields(item, f"{path}[]") for item in value))
    if not isinstance(value, dict):
        return set()
    members = {f"{path}.{key}" if path else key: member for key, member in value.items()}
    return set(members).union(*(fields(member, name) for name, member in members.items()))


def assert_kept(released, found):
    missing = sorted(set(released) - set(found))
    assert not missing, f"released, and now missing: {missing}"


def assert_fields(output, *objects):
    assert_kept(RELEASED["fields"][output], set().union(*map(fields, objects)))


def assert_columns(output, text):
    released = RELEASED["columns"][output]
    assert text.splitlines()[0].split(",")[:len(released)] == released


@pytest.fixture(scope="module")
def recording(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("released") / "rig.wav", "--seconds", 3, "--truth")


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """Two modes and a machine. One mode turns unstable, a loud tone starts, and then silence."""
    path = simulate(tmp_path_factory.mktemp("released") / "modes.wav", "--truth", "--seconds", 14,
                    "--set", "input.rate=8000", "--mode", "250/0/-30/150",
                    "--mode", "1090/1/-40:15/30", "--ramp", "4,12", "--machinery", "600/100",
                    "--machinery", "2000/3000/13")
    rate, frames = wavfile.read(path)
    silenced = path.with_name("silenced.wav")
    wavfile.write(silenced, rate, np.vstack([frames, np.zeros_like(frames[:2 * rate])]))
    return path, summary(silenced, "--set", "alarm.amplitude=500", "--set", "bias.network=off")


class Running:
    """A daemon on a pipe. It is fed for as long as a test waits, so no result depends on speed."""

    def __init__(self, live):
        self.live = live
        self.chunks = itertools.cycle(rig(10).reshape(-1, RATE // 4, 4))

    def until(self, look, what):
        def feed_and_look():
            self.live.digest(next(self.chunks))
            return look()
        return eventually(feed_and_look, what)

    def track(self):
        self.until(lambda: self.live.status()["state"] == "tracking", "tracking")
        return self

    def watch(self, path, enough, *words):
        """The whole lines that `azitwin watch` has written once there are enough."""
        def look():
            assert process.poll() is None, "watch has exited"
            lines = path.read_text().split("\n")[:-1]
            return enough(lines) and lines

        with open(path, "w") as out:
            process = subprocess.Popen([AZITWIN, "watch", *self.live.arguments, *words], stdout=out)
        try:
            return self.until(look, f"watch {' '.join(words)}")
        finally:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def running(tmp_path_factory):
    with contextlib.closing(Daemon(tmp_path_factory.mktemp("released"), PIPE)) as live:
        yield Running(live.start()).track()


@pytest.mark.parametrize("command", RELEASED["flags"])
def test_commands_and_flags(command, tmp_path):
    """The parser must get past each flag to --help, and must not get past an unknown one."""
    program, *words = command.split()
    (tmp_path / "rig.ini").touch()

    def run(flags):
        line = [{"azitwin": AZITWIN, "azitwind": AZITWIND}[program], *words, *flags.split()]
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, text=True, timeout=PATIENCE)
        return done.stdout if done.returncode == 0 else ""

    def parses(flags):
        # Twice, so that nothing starts even if a flag takes the first for its value.
        return "Usage:" in run(f"{flags} --help --help")

    released = RELEASED["flags"][command]
    answers = {"-h": "Usage:", "--help": "Usage:", "--version": "azitwin"}
    others = [flag for flag in released if flag not in answers]
    if others:
        assert not parses("--never-released")
        if not parses(" ".join(others)):  # all at once is quicker, but does not say which
            assert_kept(others, filter(parses, others))
    for flag in sorted(answers.keys() & released):
        assert answers[flag] in run(flag), flag


@pytest.mark.parametrize("given", [{}, RELEASED["settings"]], ids=["defaults", "set"])
def test_settings(given):
    printed = configparser.ConfigParser(interpolation=None)
    printed.read_string(subprocess.check_output(
        [AZITWIND, *settings(given), "--print-config"], text=True, timeout=PATIENCE))
    found = {key: printed.get(*key.split("."), fallback=None) for key in RELEASED["settings"]}
    assert found == RELEASED["settings"]


def test_simulate(recording, eventful):
    assert_columns("simulate --truth", recording.with_suffix(".truth.csv").read_text())
    assert_columns("simulate --truth --mode", eventful[0].with_suffix(".truth.csv").read_text())


def test_info(recording):
    assert_fields("info --json", json.loads(azitwin("info", recording, "--json").stdout))


def test_replay(recording, eventful, tmp_path):
    done = azitwin("replay", recording, "--out", "-", "--modes", tmp_path / "modes.csv")
    assert_columns("replay", done.stdout)
    assert_columns("replay --modes", (tmp_path / "modes.csv").read_text())
    assert_fields("replay --json", summary(recording, *WINDOW), eventful[1])


def test_identify(tmp_path):
    """A stable rig and a limit cycle, so that there is a boundary."""
    runs = [simulate(tmp_path / f"{phi}.wav", "--phi", phi, "--seconds", 4, "--machinery",
                     "600/100", "--set", "input.rate=16000") for phi in (0.48, 0.55)]
    (tmp_path / "phi.csv").write_text("file,phi\n0.48.wav,0.48\n0.55.wav,0.55\n")
    done = azitwin("identify", *runs, "--conditions", tmp_path / "phi.csv", "--json",
                   "--set", "rig.angles=0,60,120,240")
    assert_fields("identify --json", json.loads(done.stdout))
    assert_columns("identify", azitwin("identify", runs[0], "--out", "-").stdout)


def test_history(tmp_path):
    path = shutil.copy(ROOT / "tests/tools/commands/history/version1.sqlite", tmp_path)
    span = "--since", rows(Path(path), "SELECT min(time) AS first FROM rig")[0]["first"]
    assert_fields("history --json", looked_back(path, *span, "--out", tmp_path / "rows.csv"))
    assert_columns("history", (tmp_path / "rows.csv").read_text())


def test_sweep(recording, tmp_path):
    done = azitwin("sweep", recording, *WINDOW, "--vary", "twin.seed=1,2", "--json",
                   "--out", tmp_path / "runs.csv")
    assert_columns("sweep", (tmp_path / "runs.csv").read_text())
    assert_fields("sweep --json", json.loads(done.stdout))


def test_bench():
    assert_fields("bench --json", json.loads(azitwin("bench", "--json", "--seconds", 1).stdout))


def test_watch(running, tmp_path):
    def topics(lines):
        return {json.loads(line)["topic"] for line in lines}

    def has_every_topic(lines):
        running.live.ask("set twin.gamma 1")  # for an event
        return topics(lines) >= set(RELEASED["topics"])

    assert_columns("watch --csv", running.watch(tmp_path / "csv", bool, "--csv")[0])
    lines = running.watch(tmp_path / "json", has_every_topic, "--json", *RELEASED["topics"])
    newest = {message["topic"]: message for message in map(json.loads, lines)}
    for topic, released in RELEASED["topics"].items():
        assert_kept(released, fields(newest[topic]))


@pytest.mark.parametrize("topic", RELEASED["topics"])
def test_messages(running, topic):
    messages = running.live.subscribe(topic)

    def look():
        running.live.ask("set twin.gamma 1")  # for an event
        while messages.socket.poll(0):
            messages.next()
        return messages.seen.get(topic)

    assert_kept(RELEASED["topics"][topic], fields(running.until(look, topic)[-1]))


def test_control_words(daemon):
    live = Running(daemon(PIPE)).track().live
    for words, released in RELEASED["control"].items():
        assert_kept(released, fields(live.ask(words)))


def test_alarms(eventful):
    assert_kept(RELEASED["alarms"],
                (event["name"] for event in eventful[1]["events"] if event["kind"] == "alarm"))


def test_event_kinds(daemon, recording, eventful, tmp_path):
    live = daemon(PIPE, start=False)
    live.state.parent.mkdir()
    file_of(live).write_text("damaged" * 100)  # for an event that comes before any subscriber
    events = live.start().subscribe("event")
    running = Running(live)
    running.until(lambda: (now := live.status())["trainings"] and now["alarms"]["growth_rate"],
                  "a network and an alarm")
    live.ask("record start")
    live.ask("snapshot")
    live.digest(rig(10)[:2 * RATE] * [1, 1, 1, 0])  # a dead microphone
    live.finish()
    found = events.to_end()["event"]
    found += rows(file_of(live), "SELECT kind FROM events WHERE kind = 'history'")

    on_card = daemon()
    events = on_card.subscribe("event")
    on_card.wait(lambda status: status["frames"] > 0)
    on_card.card.unplug()
    on_card.wait(lambda status: status["input"] == "absent")
    on_card.card.plug()
    events.event("gap")
    found += events.seen["event"]

    # A leap in level loses the paper's ensemble. Replay names its events as the daemon does.
    frames = samples(recording).astype("f4")
    frames[2 * RATE:] *= 30
    wavfile.write(tmp_path / "leap.wav", RATE, frames)
    found += [event for event in summary(tmp_path / "leap.wav", *brief())["events"]
              if event["kind"] == "restart"]
    found += [event for event in eventful[1]["events"] if event["kind"] == "unexplained"]

    assert_kept(RELEASED["events"], (event["kind"] for event in found))


def test_routes(daemon):
    with View(*daemon(PIPE).arguments) as view:
        def answers(route):
            method, path = route.split()
            return view.request(path, method, Origin=view.origin)[0] == 200

        assert not answers("GET /never-released") and not answers("POST /command/never-released")
        assert_kept(RELEASED["routes"], filter(answers, RELEASED["routes"]))


def test_metrics(running):
    """Each has its type and labels, and a sample unless its value may not be known yet."""
    def scrape():
        text = view.request("/metrics")[1].decode()
        heard = "\nazitwin_up 1\n", '{state="tracking"} 1', "\nazitwin_modes "  # a topic each
        return all(line in text for line in heard) and text

    with View(*running.live.arguments) as view:
        text = running.until(scrape, "the metrics of a twin that is tracking")
    types = dict(re.findall(r"^# TYPE (\w+) (\w+)$", text, re.M))
    assert {name: types.get(name) for name in RELEASED["metrics"]} == RELEASED["metrics"]
    series = re.findall(r"^(\w+)(?:{(.*)})? \S+$", text, re.M)
    found = {name for name, _ in series} | {
        f"{name}{{{label}}}" for name, labels in series for label in re.findall(r'(\w+)="', labels)}
    assert_kept(RELEASED["series"], found)


@pytest.mark.skipif(SANITIZED, reason="a sanitized library needs a sanitized host")
def test_library_and_package():
    """A function is `name@version`. In Python, `Twin.feed(block)` is a parameter of a method."""
    symbols = subprocess.check_output(["nm", "-Dj", "--defined-only", BUILD / "libazitwin.so.0"],
                                      text=True)
    assert_kept(RELEASED["library"], symbols.replace("@@", "@").split())

    names = subprocess.check_output([sys.executable, "-c", PUBLIC_NAMES], text=True,
                                    env={**os.environ, "PYTHONPATH": str(BUILD / "python")})
    assert_kept(RELEASED["python"], names.split())
