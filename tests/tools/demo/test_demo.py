"""`azitwin demo`: what it shows, and that it leaves nothing behind however it ends."""

import os
import re
import shutil
import signal
import subprocess
import tempfile
import urllib.request
from pathlib import Path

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
        head = demo.stdout.readline() + demo.stdout.readline() + demo.stdout.readline()
        assert "tcp://" in head, demo.stderr.read()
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


def test_the_rig_turns_unstable_and_the_twin_follows(home):
    for seconds in 8, 30:  # a busy machine may print nothing until the short ramp has begun
        done = azitwin("demo", "--seconds", seconds, env=home.environment)
        rows = re.findall(r" s +(\w+) +growth rate +(\S+) .*truth +([-\d.]+)", done.stdout)
        early = [verdict for verdict, _, truth in rows if float(truth) < 0]
        if "stable" in early:
            break
    assert "stable" in early
    assert all(float(truth) > 0 for verdict, _, truth in rows if verdict == "unstable")
    verdict, estimate, truth = rows[-1]
    assert verdict == "unstable" and float(estimate) == pytest.approx(float(truth), abs=15)
    assert not done.stderr and not home.leftovers()


@pytest.mark.asan
def test_it_plays_a_recording_to_its_end(home, tmp_path):
    rig = ["--set", "rig.angles=0,70,150", "--set", "input.rate=16000"]
    azitwin("simulate", "--out", tmp_path / "a.wav", "--seconds", 2.5, "--set", "rig.frequency=640",
            *rig)
    done = azitwin("demo", tmp_path / "a.wav", *rig, env=home.environment)
    assert float(re.findall(r"frequency (\S+) Hz", done.stdout)[-1]) == pytest.approx(640, abs=5)
    assert "truth" not in done.stdout and not home.leftovers()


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
    (["--set", "bias.network=missing.net"], "missing.net")])
def test_mistakes_are_named(home, words, complaint):
    assert complaint in azitwin("demo", *words, env=home.environment, status=2).stderr
    assert not home.leftovers()
