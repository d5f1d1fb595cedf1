"""The real daemon on disks that are full, read-only or frozen, and killed while it writes."""

import os
import random
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest

from support.recorded import Recording, recordings
from support.virtual import Card

UNSHARE = ["unshare", "--mount"] + ["--map-root-user"] * (os.geteuid() != 0)
LIGHT = {"input.rate": 8000, "bias.network": "off", "snapshot.on_alarm": "off"}

# It thaws when its input closes, and so also if the test is killed.
FREEZER = """import fcntl, os, sys
disk = os.open(sys.argv[1], os.O_RDONLY)
fcntl.ioctl(disk, 0xc0045877, 0)  # FIFREEZE
print(flush=True)
sys.stdin.read()
fcntl.ioctl(disk, 0xc0045878, 0)  # FITHAW
"""


def light_card(folder, **keys):
    return Card(folder, rate=8000, frequency=400, **keys)


@pytest.fixture
def on_disk(daemon, tmp_path):
    """Starts a daemon that records to a file system that only it has mounted."""
    def start(*mount, values=None):
        disk = tmp_path / "disk"
        disk.mkdir()
        prefix = [*UNSHARE, "sh", "-c", f'mount {" ".join(mount)} "$0" && exec "$@"', disk]
        if subprocess.run([*prefix, "true"], capture_output=True, cwd=tmp_path).returncode:
            pytest.skip("this user may not mount such a file system")
        live = daemon({**LIGHT, "record.directory": disk, "record.reserve": 0, **(values or {})},
                      card=light_card(tmp_path), prefix=prefix, cwd=tmp_path)
        live.recordings = Path(f"/proc/{live.process.pid}/root{disk}")
        return live, live.subscribe("event", "pressure")
    return start


@pytest.fixture
def ext4(tmp_path):
    if os.geteuid() != 0:
        pytest.skip("only root may mount an image")
    subprocess.run(["mkfs.ext4", "-q", tmp_path / "image", "16M"], check=True, capture_output=True)
    return "-o", "loop", "image"


@contextmanager
def frozen(disk):
    with subprocess.Popen([sys.executable, "-c", FREEZER, disk], stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as freezer:
        assert freezer.stdout.readline()
        yield


def assert_stops_and_the_twin_goes_on(live, messages, words):
    assert words in messages.event("record", "failed")["text"]
    status = live.tracking()
    assert not status["recording"] and words in status["recorder"]["failure"]
    messages.until(lambda message: message["time"] > status["time"] + 0.1, "pressure")
    assert set(np.diff([message["seq"] for message in messages.seen["pressure"]])) == {1}
    assert live.status()["frames_lost"] == 0


@pytest.mark.asan
@pytest.mark.parametrize("reserve, words", [(0, "No space left"), (0.1, "record.reserve")])
def test_a_full_disk(on_disk, reserve, words):
    live, messages = on_disk("-t tmpfs -o size=200k none", values={"record.reserve": reserve})
    live.ask("record start")
    assert_stops_and_the_twin_goes_on(live, messages, words)
    file, = recordings(live.recordings)
    assert file.samples.nbytes > 20_000 and np.all(np.abs(file.samples).max(axis=1) > 0)
    assert file.path.stat().st_size == file.samples.nbytes + 58
    if reserve:
        disk = os.statvfs(live.recordings)
        assert disk.f_bavail * disk.f_frsize >= 1e5 - 2 * disk.f_frsize

    for path in live.recordings.iterdir():
        path.unlink()
    live.ask("record start")
    messages.event("record", "opened")


def test_a_read_only_disk(on_disk):
    live, messages = on_disk("-t tmpfs -o ro none")
    live.control.send(b"record start")
    live.control.recv()
    assert_stops_and_the_twin_goes_on(live, messages, "Read-only")
    live.control.send(b"snapshot")
    live.control.recv()
    assert "Read-only" in messages.event("snapshot", "failed")["text"]


def test_a_disk_that_turns_read_only(on_disk, ext4, tmp_path):
    live, messages = on_disk(*ext4)
    live.ask("record start")
    messages.event("record", "opened")
    subprocess.run(["nsenter", f"--mount=/proc/{live.process.pid}/ns/mnt", "mount", "-o",
                    "remount,abort", tmp_path / "disk"], check=True)
    assert_stops_and_the_twin_goes_on(live, messages, "cannot write")
    assert len(recordings(live.recordings)[0].samples) > 0


@pytest.mark.tsan
def test_a_stalled_disk(on_disk, ext4):
    live, messages = on_disk(*ext4)
    live.ask("record start")
    messages.event("record", "opened")
    with frozen(live.recordings):
        assert_stops_and_the_twin_goes_on(live, messages, "stalled")
        assert len(recordings(live.recordings)[0].samples) > 0
        assert "stalled" in live.ask("record start", ok=False)["error"]

    # What was waiting in memory is written when the disk comes back.
    messages.event("record", "saved")
    file, = recordings(live.recordings)
    assert len(file.samples) > 4 * 8000 and not file.lines("gap")


def test_a_kill_costs_less_than_a_second(daemon, tmp_path):
    live = daemon({**LIGHT, "record.always": "on"}, card=light_card(tmp_path))
    frames = live.wait(lambda status: status["time"] > 2)["frames"]
    live.kill()
    assert recordings(live.recordings)[0].frames[-1] >= frames - 8000


def test_fifty_kills_leave_every_file_whole(daemon, tmp_path):
    """The card runs fast, so that kills also fall while files are being changed and saved."""
    live = daemon({**LIGHT, "rig.frequency": 400, "record.always": "on", "record.length": 1,
                   "state.interval": 0.1}, card=light_card(tmp_path, speed=7))
    live.tracking()
    live.stop()
    live.start()
    moments = random.Random(1)
    for _ in range(50):
        time.sleep(moments.uniform(0, 0.3))
        live.process.send_signal(signal.SIGKILL)
        live.process.wait()
        assert live.start().status()["resumed"], live.log
    live.stop()

    files = [Recording(path) for path in live.recordings.glob("*.wav")]
    assert sum(not file.lines("end") for file in files) >= 10
    assert not list(live.state.parent.glob("*aside*"))
    signal_played = np.full((max(file.frames[-1] for file in files) + 1, 4), np.nan)
    for file in files:
        assert "source = alsa:rig" in file.settings
        # Every run plays the same signal, so the files must agree wherever they overlap.
        if not file.lines("gap") and file.frames[0] % 8000 == 0:
            known = signal_played[file.frames]
            assert np.all((known == file.samples) | np.isnan(known))
            signal_played[file.frames] = file.samples
