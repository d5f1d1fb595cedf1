"""`azitwin demo`: what it shows, and that it leaves nothing behind however it ends."""

import itertools
import json
import os
import re
import shutil
import signal
import subprocess
import tempfile
import urllib.request
from pathlib import Path

import numpy as np
import pytest

from support.daemon import PATIENCE, Subscription, eventually
from support.programs import AZITWIN, azitwin


class Home:
    """A home and temporary folder of its own, by which its processes are known too."""

    def __init__(self):
        self.path = Path(tempfile.mkdtemp(prefix="azitwin-"))
        self.environment = {name: value for name, value in os.environ.items() if "XDG" not in name}
        for name in ("HOME", "TMPDIR", "XDG_RUNTIME_DIR"):
            self.environment[name] = str(self.path)
        self.demos = []

    def start(self, *words):
        demo = subprocess.Popen([AZITWIN, "demo", *words], env=self.environment, text=True,
                                stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                                stderr=subprocess.PIPE, start_new_session=True)
        self.demos.append(demo)
        head = ""
        while "tcp://" not in head:
            line = demo.stdout.readline()
            assert line, demo.stderr.read()
            head += line
        demo.page, demo.publish = re.findall(r"(?:http|tcp)://\S+", head)
        return demo

    def processes(self):
        found = {}
        for process in Path("/proc").glob("[0-9]*"):
            try:
                if f"HOME={self.path}\0".encode() in (process / "environ").read_bytes():
                    found[int(process.name)] = (process / "comm").read_text().strip()
            except OSError:
                continue
        return found

    def leftovers(self):
        return [*self.processes().values(), *self.path.iterdir()]


@pytest.fixture
def home():
    made = Home()
    yield made
    for demo in made.demos:
        demo.kill()
        demo.communicate()
    eventually(lambda: not made.processes(), "the demo to end")
    shutil.rmtree(made.path)


def lines(demo):
    """What it prints, a line a second, for as long as anything is waited for."""
    yield from itertools.islice(demo.stdout, PATIENCE)
    pytest.fail("the demo never printed what was waited for")


def replay_of_its_rig(home, folder, *words):
    """Offline, on the rig that the demo defines, since a busy machine may miss a part of it."""
    demo = home.start(*words)
    definition, = home.path.glob("azitwin-demo-*/asound.conf")
    keys = dict(line.split(maxsplit=1) for line in definition.read_text().splitlines()[:-1])
    demo.terminate()
    start, end = float(keys["change_at"]), float(keys["change_at"]) + float(keys["change_time"])
    rig = [*(f"--mode={mode}" for mode in keys["modes"].strip('"').split()),
           "--flame-pressure", keys["flame_pressure"], "--gusts", keys["gusts"]]
    azitwin("simulate", "--out", folder / "a.wav", "--seconds", end, "--ramp", f"{start},{end}",
            *rig)
    result = json.loads(azitwin("replay", folder / "a.wav", "--json", "--modes",
                                folder / "modes.csv", *words).stdout)
    return result, start, end


@pytest.mark.parametrize("words, frequency", [([], 1090), (["--set", "rig.frequency=400"], 400)])
def test_the_quietest_of_three_modes_goes_unstable(home, tmp_path, words, frequency):
    result, start, end = replay_of_its_rig(home, tmp_path, *words)
    verdicts = [event for event in result["events"] if event["kind"] == "stability"]
    assert next(event["time"] for event in verdicts if event["value"] == -1) < start / 2
    assert start < result["first_unstable"] < end and verdicts[-1]["value"] == 1
    low, middle, high = sorted(result["modes"], key=lambda mode: mode["frequency"])
    assert [mode["order"] for mode in (low, middle, high)] == [0, 1, 2]
    assert middle["frequency"] == pytest.approx(frequency, rel=0.01) and middle["stability"] == 1

    rows = np.genfromtxt(tmp_path / "modes.csv", delimiter=",", names=True)
    before = [rows["amplitude"][(rows["mode"] == mode["mode"]) & (rows["time"] < start)].mean()
              for mode in (low, middle, high)]
    assert 2 * before[1] < min(before[0], before[2])


def test_the_papers_estimator_gets_the_papers_rig(home):
    home.start("--set", "twin.profile=paper")
    definition, = home.path.glob("azitwin-demo-*/asound.conf")
    assert "phi_end 0.5625" in definition.read_text() and "\nmodes" not in definition.read_text()


@pytest.mark.long
def test_the_twin_follows_the_rig_into_instability(home):
    """The rig ends unstable and stays so, however late the first line comes."""
    demo = home.start("--seconds", "600")
    line = next(line for line in lines(demo) if " unstable " in line)
    row = re.search(r"growth rate +(\S+) .*truth +([-\d.]+)", line)
    estimate, truth = map(float, row.groups())
    assert truth > 0 and estimate == pytest.approx(truth, abs=15)


def test_its_lines_have_the_truth_and_the_equivalence_ratio(home):
    line = next(line for line in lines(home.start("--seconds", "1000")) if "tracking" in line)
    assert -45.1 < float(re.search(r"truth +([-\d.]+)", line)[1]) < 25.1
    assert 0.4875 <= float(re.search(r"phi (\S+)", line)[1]) <= 0.5625


def test_a_recordings_conditions_are_played_too(home, tmp_path):
    frames = np.c_[np.random.default_rng(1).normal(size=8000 * PATIENCE), [0.25] * 8000 * PATIENCE]
    np.save(tmp_path / "run.npy", frames[:, ::-1].astype("f4"))
    demo = home.start(tmp_path / "run.npy", "--set", "input.rate=8000",
                      "--set", "input.conditions=inlet=1*100+273")
    assert "inlet 298" in next(line for line in lines(demo) if "growth rate" in line)


def test_seconds_ends_it_and_shortens_the_ramp(home):
    done = azitwin("demo", "--seconds", 2, env=home.environment)
    assert "stable for 0.6 s" in done.stdout and "instability over 1 s" in done.stdout
    assert not done.stderr and not home.leftovers()


@pytest.mark.asan
def test_it_plays_a_recording_to_its_end(home, tmp_path):
    rig = ["--set", "rig.angles=0,70,150", "--set", "input.rate=16000"]
    for name, seconds in ("short.wav", 0.5), ("long.wav", PATIENCE):
        azitwin("simulate", "--out", tmp_path / name, "--seconds", seconds, *rig,
                "--set", "rig.frequency=640")
    azitwin("demo", tmp_path / "short.wav", *rig, env=home.environment)
    assert not home.leftovers()
    line = next(line for line in lines(home.start(tmp_path / "long.wav", *rig))
                if "tracking" in line)
    assert float(re.search(r"frequency (\S+) Hz", line)[1]) == pytest.approx(640, abs=5)
    assert "truth" not in line


def test_two_at_once_each_have_a_daemon_and_a_page(home):
    demos = [home.start(), home.start()]
    assert demos[0].publish != demos[1].publish and demos[0].page != demos[1].page
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for demo in demos:
        assert b"azitwin" in direct.open(demo.page, timeout=PATIENCE).read()
        messages = Subscription(demo.publish, ["status"])
        assert messages.until(lambda status: True)["source"] == "alsa:demo"
        messages.socket.close()
        demo.terminate()
        assert demo.wait(PATIENCE) == 0
    assert not home.leftovers()


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGHUP, signal.SIGKILL])
def test_a_signal_to_its_whole_group_leaves_nothing(home, how):
    demo = home.start()
    assert "azitwind" in home.leftovers()
    os.killpg(demo.pid, how)
    if how == signal.SIGKILL:
        eventually(lambda: not home.leftovers(), "the clearing up")
    else:
        assert demo.wait(PATIENCE) == 0 and not home.leftovers()


def test_a_closed_output_ends_it(home):
    demo = home.start("--seconds", "1000")
    demo.stdout.close()
    demo.wait(PATIENCE)
    assert not home.leftovers()


def test_the_death_of_its_daemon_is_reported(home):
    demo = home.start()
    daemon, = (pid for pid, name in home.processes().items() if name == "azitwind")
    os.kill(daemon, signal.SIGKILL)
    assert demo.wait(PATIENCE) == 1
    assert "daemon ended" in demo.stderr.read() and not home.leftovers()


@pytest.mark.parametrize("words, complaint", [
    (["--seconds", "soon"], "--seconds"), (["missing.wav"], "missing.wav"),
    (["--set", "twin.member=3"], "twin.members"), (["--set", "input.rate=2000"], "rig.frequency"),
    (["--set", "bias.network=missing.net"], "missing.net"),
    (["--listen", "127.0.0.1:soon"], "HOST:PORT"), (["--token", "short"], "8 characters")])
def test_mistakes_are_named(home, words, complaint):
    assert complaint in azitwin("demo", *words, env=home.environment, status=2).stderr
    assert not home.leftovers()
