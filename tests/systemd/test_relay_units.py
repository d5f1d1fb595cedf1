"""The relay's units, checked like the daemon's without a running systemd."""

import re
import socket

import pytest

from support.daemon import PATIENCE, eventually
from support.programs import AZITWIN, ROOT, SANITIZED
from support.relay import FAULT, Relay
from support.units import allowed_calls, analyze, keys_of

UNIT = (ROOT / "systemd" / "azitwin-relay.service").read_text()
TEMPLATE = (ROOT / "systemd" / "azitwin-relay@.service").read_text()


def test_it_verifies_and_scores_at_most_two(tmp_path):
    path = tmp_path / "azitwin-relay.service"
    path.write_text(UNIT.replace("/usr/bin/azitwin", str(AZITWIN)))
    done = analyze("verify", "--recursive-errors=no", "--man=no", path)
    assert done.returncode == 0 and path.name not in done.stderr, done.stderr
    done = analyze("security", "--offline=true", "--threshold=20", path)
    assert done.returncode == 0, done.stdout
    plain = TEMPLATE.replace("%i.conf", "azitwin.conf").replace("-%i", "").replace(" (%i)", "")
    assert keys_of(plain) == keys_of(UNIT)


@pytest.mark.skipif(SANITIZED, reason="the sanitizers make system calls of their own")
def test_it_tells_systemd_and_keeps_within_the_sandbox(daemon, tmp_path):
    live, trace = daemon(), tmp_path / "trace"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager:
        manager.bind(str(live.sockets / "notify"))
        manager.settimeout(PATIENCE)
        plc = Relay(tmp_path / "relay", live.arguments, after='test -z "$NOTIFY_SOCKET"',
                    env={**live.environment, "NOTIFY_SOCKET": manager.getsockname()},
                    prefix=["strace", "--daemonize", "--follow-forks", "--quiet=all", "-o", trace])
        try:
            assert [manager.recv(100), manager.recv(100)] == [b"READY=1", b"WATCHDOG=1"]
            plc.wait({FAULT: 0})
        finally:
            manager.close()
            plc.close()
    assert plc.changes("fault").endswith("01") and "ended with status" not in plc.log
    eventually(lambda: re.search(rf"^{plc.process.pid} +exit_group", trace.read_text(), re.M))
    used = set(re.findall(r"^\d+ +(\w+)\(", trace.read_text(), re.MULTILINE))
    assert "accept4" in used and used - allowed_calls(UNIT) == set()
