"""`azitwin watch` on pipes, on a pseudo-terminal, and as tmux shows it."""

import csv
import json
import os
import pty
import re
import shlex
import signal
import subprocess
import tempfile
import termios
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

import pytest

from support.daemon import PATIENCE, PIPE, eventually
from support.programs import AZITWIN, azitwin
from support.scripted_rig import ScriptedRig, mode


@contextmanager
def watching(live, *words):
    """Its lines. The end is that of `| head`: the reader goes away."""
    with subprocess.Popen([AZITWIN, "watch", *live.arguments, *words], stdout=subprocess.PIPE,
                          text=True) as process:
        try:
            yield process.stdout
            process.stdout.close()
            assert process.wait(PATIENCE) == 0
        finally:
            process.kill()


@pytest.mark.asan
def test_lines_json_and_csv_agree_with_the_wire(daemon):
    live = daemon()
    published = live.subscribe("parameters")
    with watching(live) as lines, watching(live, "--csv") as table, \
            watching(live, "--json", "parameters", "status") as objects:
        line = next(line for line in islice(lines, PATIENCE) if "unstable" in line)
        assert float(line.split("frequency")[1].split()[0]) == pytest.approx(1090, abs=5)
        rows = list(islice(csv.DictReader(table), 30))
        messages = [json.loads(text) for text in islice(objects, 30)]
        last = max(float(rows[-1]["time"]), messages[-1]["time"])
        published.until(lambda message: message["time"] > last)
        wire = {round(message["time"] * 51200): message for message in published.seen["parameters"]}

        assert {message["topic"] for message in messages} == {"parameters", "status"}
        for message in messages:
            if message.pop("topic") == "parameters":
                assert message == wire[round(message["time"] * 51200)]
        for row in rows:
            values = {name: float(text) if text else None for name, text in row.items()}
            sent = dict(wire[round(values["time"] * 51200)])
            assert sent.pop("conditions") == {}
            assert {**values, "seq": sent["seq"]} == pytest.approx(sent, rel=1e-12, abs=1e-6)

        live.kill()
        assert "stale" in next(line for line in islice(lines, PATIENCE) if "no data" in line)
        live.start()


class Tmux:
    def __init__(self, live, folder):
        self.command = ["tmux", "-u", "-f", "/dev/null", "-S", folder / "tmux"]
        watch = shlex.join(["env", "LC_ALL=C.UTF-8", str(AZITWIN), "watch", *live.arguments])
        self("new-session", "-d", "-x", "100", "-y", "30", f"{watch}; echo ended with $?; cat")

    def __call__(self, *words):
        return subprocess.run([*self.command, *words], check=True, capture_output=True,
                              encoding="utf-8").stdout

    def shows(self, *texts):
        def look():
            screen = self("capture-pane", "-p")
            return all(text in screen for text in texts) and screen
        return eventually(look, texts, 0.1)


def test_the_screen_follows_the_daemon_the_keys_and_the_size(daemon):
    live = daemon(start=False)
    tmux = Tmux(live, live.sockets)
    try:
        tmux.shows("NO DATA", "waiting for the daemon")
        live.start()
        tmux.shows("UNSTABLE", "theta_epsilon", "±", "4 of 4 ok", "a assimilation off")
        tmux("send-keys", "a")
        tmux.shows("the twin runs free", "a assimilation on")
        assert not live.status()["assimilating"]
        eventually(lambda: re.search(r"growth rate 0 .*_$", tmux("capture-pane", "-p"), re.M),
                   "a break in the chart", 0.1)
        tmux("send-keys", "a")
        live.tracking()

        tmux("resize-window", "-x", "30", "-y", "3")
        screen = tmux.shows("UNSTABLE", "growth rate", "amplitude")
        assert [line.split()[0] for line in screen.splitlines()] == ["▲", "growth", "amplitude"]
        tmux("resize-window", "-x", "80", "-y", "24")
        live.kill()
        screen = tmux.shows("NO DATA", "stale")
        assert "STABLE" not in screen and "±" not in screen
        tmux("send-keys", "q")
        assert "NO DATA" not in tmux.shows("ended with 0")
    finally:
        tmux("kill-server")


def test_the_screen_speaks_of_the_rig_and_has_a_row_for_each_mode():
    loud = mode(1, 250, -40)
    with ScriptedRig() as rig, tempfile.TemporaryDirectory() as folder:  # its path must be short
        tmux = Tmux(rig, Path(folder))
        try:
            tmux.shows("NOT KNOWN")
            rig.show("unexplained", loud)
            tmux.shows("UNEXPLAINED SOUND")
            rig.show("near_limit", loud, mode(2, 1090, -2, "near_limit", time_left=1.5))
            tmux.shows("NEAR LIMIT", "1090 Hz: unstable in 1.5 s", "near the limit, 1.5 s left")
            tmux("resize-window", "-x", "100", "-y", "40")
            rig.show("stable", mode(1, 250, -10), mode(2, 1090, -20, time_left=4))
            tmux.shows("growth rate of mode 2, at 1090 Hz", "1090 Hz: unstable in 4.0 s")
            rig.show("unstable", loud, mode(2, 1090, 15, "unstable", extrapolated=1, order=None))
            screen = tmux.shows("UNSTABLE", "by the cubic law")
            assert re.search(r"1 +250.0 +1 +100 +-40.0 ± 2.0 +▼ stable", screen)
            assert re.search(r"2 +1090.0 +learnt +100 +15.0 ± 2.0 \* +▲ unstable", screen)
        finally:
            tmux("kill-server")


def test_conditions_are_shown_as_text():
    with ScriptedRig() as rig, tempfile.TemporaryDirectory() as folder:
        rig.conditions = {"phi": 0.52, "=A1 \"%s\"": None}
        rig.show("stable", mode(1, 250, -40))
        tmux = Tmux(rig, Path(folder))
        try:
            with watching(rig) as lines, watching(rig, "--csv") as table:
                row = next(csv.DictReader(table))
                assert list(row.items())[-2:] == [("phi", "0.52"), ("'=A1 \"%s\"", "")]
                assert 'phi 0.52  =A1 "%s" -' in next(line for line in lines if "stable" in line)
            tmux.shows('phi 0.52 · =A1 "%s" -')
        finally:
            tmux("kill-server")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGABRT])
def test_the_terminal_is_restored_and_foreign_text_stays_text(daemon, tmp_path, ending):
    fifo = tmp_path / "\x9b2J"
    os.mkfifo(fifo)
    live = daemon({**PIPE, "input.source": f"pipe:{fifo}"})
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 200))
    before, output = termios.tcgetattr(theirs), bytearray()

    def read_until(text):
        eventually(lambda: output.extend(os.read(ours, 65536)) or text in output, pause=0)

    with subprocess.Popen([AZITWIN, "watch", *live.arguments], stdin=theirs, stdout=theirs,
                          cwd=tmp_path, start_new_session=True,
                          env={**os.environ, "TERM": "xterm", "LC_ALL": "C.UTF-8"}) as process:
        try:
            read_until(b"2J\x1b[0m")
            assert b"/?2J" in output and "\x9b".encode() not in output
            assert termios.tcgetattr(theirs) != before
            process.send_signal(ending)
            assert process.wait(PATIENCE) == (-ending if ending == signal.SIGABRT else 0)
        finally:
            process.kill()
    assert termios.tcgetattr(theirs) == before
    os.close(theirs)
    read_until(b"\x1b[?25h\x1b[?1049l")
    os.close(ours)


def test_a_full_disk_is_a_failure(daemon):
    with open("/dev/full", "w") as full:
        done = subprocess.run([AZITWIN, "watch", "--csv", *daemon(start=False).arguments],
                              stdout=full, stderr=subprocess.PIPE, text=True, timeout=PATIENCE)
    assert done.returncode == 1 and "cannot write" in done.stderr


@pytest.mark.parametrize("words, complaint", [
    (["--json", "presure"], "no topic 'presure'"),
    (["--json", "--csv"], "not both"),
    (["status"], "only --json"),
    (["--set", "publish.endpoint=nowhere"], "publish.endpoint"),
])
def test_mistakes_are_named(words, complaint):
    assert complaint in azitwin("watch", *words, status=2).stderr


def test_a_stream_of_events_tells_of_a_standing_alarm_and_of_a_dead_daemon(daemon):
    live = daemon()
    live.wait(lambda status: status["alarms"]["growth_rate"])
    with subprocess.Popen([AZITWIN, "watch", *live.arguments, "--json", "event"], text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.PIPE) as watch:
        try:
            event = next(event for event in map(json.loads, watch.stdout)
                         if event["name"] == "growth_rate")
            assert (event["topic"], event["kind"], event["value"]) == ("event", "alarm", 1)
            live.kill()
            assert "is azitwind running" in watch.stderr.readline()
        finally:
            watch.terminate()
