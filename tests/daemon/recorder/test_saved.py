"""What is called saved is on the disk, whole, and rightly dated."""

import os
import re
import subprocess
import time

import numpy as np
import pytest

from support.daemon import PIPE, RATE, eventually, rig
from support.programs import BUILD, SANITIZED
from support.recorded import Recording, recordings

ALWAYS = {**PIPE, "record.always": "on", "record.length": 1, "snapshot.on_alarm": "off",
          "bias.network": "off"}
unsanitized = pytest.mark.skipif(SANITIZED, reason="the sanitizer wraps the same functions")


@unsanitized
def test_every_finished_file_and_its_name_are_synced(daemon, tmp_path):
    trace = tmp_path / "trace"
    live = daemon(ALWAYS, prefix=["strace", "--daemonize", "--follow-forks", "--seccomp-bpf", "-y",
                                  "--trace=fsync,fdatasync,exit_group", "--output", trace])
    live.feed(rig(3))
    live.finish()
    eventually(lambda: "exit_group" in trace.read_text(), "the end of the trace")
    synced = re.findall(r"sync\(\d+<([^>]*)>", trace.read_text())
    files = list(live.recordings.iterdir())
    assert len(files) == 9 and set(map(str, files)) <= set(synced)
    assert synced.count(str(live.recordings)) == 3


@unsanitized
def test_the_quota_deletes_the_oldest_whatever_the_clock_did(daemon, tmp_path):
    probe = {"LD_PRELOAD": BUILD / "tests/daemon/probe.so", "PROBE_STEP": tmp_path / "on"}
    live = daemon({**ALWAYS, "record.keep": 1.7}, env=probe)  # two files
    live.feed(rig(2))
    live.finish()
    earlier = recordings(live.recordings)
    (tmp_path / "on").touch()
    live.start().feed(rig(3))
    live.finish()
    kept = recordings(live.recordings)
    assert sorted(file.head["sequence"] for file in kept) == [4, 5]
    assert kept[-1].path.name < earlier[0].path.name


def test_a_pipe_of_long_blocks_is_dated_by_when_they_were_sampled(daemon):
    live = daemon(ALWAYS)
    block = rig(1).tobytes()
    before = time.time()
    live.feed(block)
    live.wait(lambda status: status["recorder"]["file"])
    after = time.time()
    live.finish()
    assert before - 1.001 < recordings(live.recordings)[0].head["timestamp"] < after - 0.95


def test_a_long_history_reaches_its_snapshot_whole_while_frames_go_on(daemon):
    frames = np.random.default_rng(1).normal(size=(9 * RATE, 32)).astype("<f4")
    live = daemon({**PIPE, "input.width": 32, "input.channels": "1-4", "snapshot.before": 3,
                   "snapshot.after": 2, "bias.network": "off"})
    live.digest(frames[:6 * RATE])
    path = live.ask("snapshot")["file"]
    live.feed(frames[6 * RATE:])
    live.finish()
    snapshot = Recording(path or next(live.recordings.glob("snapshot*.wav")))
    assert np.array_equal(snapshot.samples, frames[3 * RATE - 1:8 * RATE - 1])


def test_nothing_is_recorded_into_a_private_tmp_and_the_status_says_so(daemon, tmp_path):
    for name in ("systemd-private-0123-azitwin.service-a/tmp", "tmp"):
        (tmp_path / name).mkdir(parents=True)
    prefix = ["unshare", "--mount", *["--map-root-user"] * (os.geteuid() != 0), "sh", "-c",
              'mount --bind "$0"/systemd-private-*/tmp "$0/tmp" && exec "$@"', tmp_path]
    if subprocess.run([*prefix, "true"], capture_output=True).returncode:
        pytest.skip("mount namespaces are not allowed here")
    live = daemon({**ALWAYS, "record.directory": tmp_path / "tmp/rig"}, prefix=prefix)
    live.feed(rig(1))
    status = live.wait(lambda status: status["recorder"]["failure"])
    assert "PrivateTmp" in status["recorder"]["failure"]
    assert "recording has FAILED" in status["summary"]
    assert not list(tmp_path.glob("systemd-private-*/tmp/*"))
