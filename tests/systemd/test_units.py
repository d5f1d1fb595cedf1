"""The units, checked without a running systemd: by systemd-analyze, and against a traced run."""

import re
import signal
import subprocess
import threading
from contextlib import contextmanager
from socketserver import BaseRequestHandler, UnixDatagramServer

import pytest

from support.daemon import eventually
from support.programs import AZITWIND, ROOT, SANITIZED
from support.units import allowed_calls, analyze, keys_of
from support.virtual import Card

UNIT = (ROOT / "systemd" / "azitwin.service").read_text()
TEMPLATE = (ROOT / "systemd" / "azitwin@.service").read_text()


@pytest.mark.parametrize("name, text", [("azitwin", UNIT), ("azitwin@rig2", TEMPLATE)],
                         ids=["unit", "template"])
def test_it_verifies_and_scores_at_most_two(tmp_path, name, text):
    path = tmp_path / f"{name}.service"
    path.write_text(text.replace("/usr/bin/azitwind", str(AZITWIND)))
    done = analyze("verify", "--recursive-errors=no", "--man=no", path)
    assert done.returncode == 0 and name not in done.stderr, done.stderr
    done = analyze("security", "--offline=true", "--threshold=20", path)
    assert done.returncode == 0, done.stdout


def test_the_template_differs_only_by_its_instance():
    plain = TEMPLATE.replace("%i.conf", "azitwin.conf").replace("-%i", "").replace(" (%i)", "")
    assert keys_of(plain) == keys_of(UNIT)


def test_the_unit_waits_for_the_sound_driver_and_never_gives_up():
    keys = keys_of(UNIT)
    assert "modprobe@snd.service" in keys["Wants"] and "modprobe@snd.service" in keys["After"][0]
    assert keys["StartLimitIntervalSec"] == ["0"]


def test_sysusers_makes_the_units_user_and_group(tmp_path):
    (tmp_path / "etc").mkdir()
    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", ROOT / "systemd/azitwin.sysusers"],
                   check=True, capture_output=True)
    assert (tmp_path / "etc/passwd").read_text().split(":")[0] in keys_of(UNIT)["User"]
    assert (tmp_path / "etc/group").read_text().split(":")[0] in keys_of(UNIT)["Group"]


@pytest.mark.parametrize("mistake", [
    {"input.source": None}, {"rig.angles": "0,180"}, {"twin.member": 20}, {"input.rate": 48000},
    {"input.source": "alsa:gir"}, {"input.source": "pipe:/no/such/fifo", "input.format": "s16le"},
    {"bias.network": "/no/such/network"}, {"publish.endpoint": "9872"}], ids=str)
def test_a_mistake_in_the_settings_prevents_a_restart(daemon, mistake):
    live = daemon(mistake, start=False).launch()
    live.finish(int(*keys_of(UNIT)["RestartPreventExitStatus"]))


@contextmanager
def notifications(live):
    """Takes them as systemd would, since the daemon waits once a few are unread."""
    with UnixDatagramServer(str(live.sockets / "notify"), BaseRequestHandler) as manager:
        live.environment["NOTIFY_SOCKET"] = manager.server_address
        threading.Thread(target=manager.serve_forever, args=[0.05]).start()
        try:
            yield
        finally:
            manager.shutdown()


def run_through_everything(live):
    events = live.subscribe("event")
    live.tracking()
    for words in ("record start", "snapshot", "assimilation off", "assimilation on", "retrain",
                  "forecast 0.1", "set alarm.delay 1"):
        live.ask(words)
    events.event("network")
    live.wait(lambda status: any(live.recordings.glob("snap*.wav")) and "deleted" in live.log)
    live.card.overrun()
    live.card.unplug()
    live.wait(lambda status: status["input"] == "absent")
    live.card.plug()
    live.wait(lambda status: status["input"] == "running")
    live.process.send_signal(signal.SIGHUP)
    events.event("service", "reloaded")
    live.ask("reset")
    live.stop()


@pytest.mark.skipif(SANITIZED, reason="the sanitizers make system calls of their own")
def test_the_sandbox_allows_all_that_a_full_run_uses(daemon, tmp_path):
    for name in ("run", "state"):
        (tmp_path / name).mkdir()
    trace = tmp_path / "trace"
    live = daemon(
        {"input.rate": 8000, "state.directory": None, "state.interval": 1, "record.length": 1,
         "record.keep": 0.1, "scheduling.period": 64}, start=False,
        card=Card(tmp_path, rate=8000, frequency=500, speed=2),
        env={"WATCHDOG_USEC": 10_000_000, "RUNTIME_DIRECTORY": tmp_path / "run",
             "STATE_DIRECTORY": tmp_path / "state"},
        prefix=["strace", "--daemonize", "--follow-forks", "--quiet=all", "--output", trace])
    with notifications(live):
        run_through_everything(live.start())

    eventually(lambda: "exit_group(0" in trace.read_text(), "the end of the trace")
    text = trace.read_text()
    used = set(re.findall(r"^\d+ +(\w+)\(", text, re.MULTILINE))
    assert {"io_uring_setup", "sched_setscheduler", "mlock", "sendmsg"} <= used
    # A real card is driven by ioctl, and dsnoop shares one through System V IPC.
    assert (used | {"ioctl", "shmget", "semop"}) - allowed_calls(UNIT) == set()
    families = set(re.findall(r" socket\((AF_\w+)", text))
    assert families and families <= set(keys_of(UNIT)["RestrictAddressFamilies"][0].split())
    assert not re.search(r"PROT_WRITE\|PROT_EXEC|mprotect\(.*PROT_EXEC", text)
    assert not re.findall(r'open.*"(/proc/(?!self|\d)[^"]*)".* = \d', text)
