"""Who may subscribe and control, and that one daemon cannot displace another."""

import grp
import json
import os
import shutil
import stat
import subprocess

import pytest
import zmq
import zmq.auth

from support.daemon import PATIENCE, PIPE, connect, free_port
from support.programs import AZITWIN, AZITWIND, azitwin, settings

NOBODY = 65534


@pytest.fixture
def keys(tmp_path):
    folder = tmp_path / "keys"
    (folder / "allowed").mkdir(parents=True)
    for name in ("daemon", "stranger"):
        azitwin("keygen", folder / name)
    zmq.auth.create_certificates(folder, "operator")
    shutil.copy(folder / "operator.key", folder / "allowed")
    return folder


def curve(keys, name, server="daemon"):
    public, secret = zmq.auth.load_certificate(keys / f"{name}.key_secret")
    return {"curve_publickey": public, "curve_secretkey": secret,
            "curve_serverkey": zmq.auth.load_certificate(keys / f"{server}.key")[0]}


def assert_refused(kind, endpoint, options):
    """Waits for the handshake to fail, so that silence proves something."""
    with zmq.Context.instance().socket(kind) as client, client.get_monitor_socket() as monitor:
        for name, value in {"linger": 0, **options}.items():
            setattr(client, name, value)
        client.connect(endpoint)
        client.send(b"assimilation off") if kind == zmq.REQ else client.subscribe(b"")
        monitor.rcvtimeo, event = PATIENCE * 1000, None
        while event != zmq.EVENT_DISCONNECTED:
            event = int.from_bytes(monitor.recv_multipart()[0][:2], "little")
            assert event != zmq.EVENT_HANDSHAKE_SUCCEEDED
        client.disable_monitor()
        assert not client.poll(0)


@pytest.mark.asan
@pytest.mark.tsan
def test_over_tcp_only_listed_keys_control_and_subscribe(daemon, keys):
    live = daemon({**PIPE, "control.endpoint": f"tcp://127.0.0.1:{free_port()}",
                   "publish.curve": "on", "access.key": keys / "daemon.key_secret",
                   "access.clients": keys / "allowed"}, start=False)
    live.keys = curve(keys, "operator")
    events = live.start().subscribe("event", **live.keys)
    for options in ({}, curve(keys, "stranger"), curve(keys, "operator", server="stranger")):
        assert_refused(zmq.REQ, live.values["control.endpoint"], options)
        assert_refused(zmq.SUB, live.publish, options)
    assert live.status()["assimilating"]
    assert "not in access.clients" in events.event("service", "access")["text"]

    assert "access.key" in azitwin("ctl", *live.arguments, "status", status=2).stderr
    shutil.copy(keys / "stranger.key", keys / "allowed")  # which needs no restart
    azitwin("ctl", *live.arguments, "assimilation", "off", *settings(
        {"access.key": keys / "stranger.key_secret", "access.server": keys / "daemon.key"}))
    assert live.status()["assimilating"] is False


def test_keygen_keeps_the_secret_private_and_overwrites_nothing(keys):
    public, secret = zmq.auth.load_certificate(keys / "daemon.key_secret")
    assert zmq.curve_public(secret) == public
    assert zmq.auth.load_certificate(keys / "daemon.key") == (public, None)
    assert stat.S_IMODE((keys / "daemon.key_secret").stat().st_mode) == 0o600
    assert "exists already" in azitwin("keygen", keys / "daemon", status=2).stderr
    assert zmq.auth.load_certificate(keys / "daemon.key_secret") == (public, secret)


@pytest.mark.parametrize("key, clients, said", [
    ("daemon.key", "allowed", ".key_secret"),
    ("missing", "allowed", "cannot read"),
    ("daemon.key_secret", "missing", "access.clients"),
])
def test_keys_that_cannot_work_are_refused_at_the_start(keys, key, clients, said):
    done = subprocess.run([AZITWIND, "--check", *settings(
        {"publish.curve": "on", "access.key": keys / key, "access.clients": keys / clients})],
        capture_output=True, text=True)
    assert done.returncode == 2 and said in done.stderr


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")
def test_only_the_operators_group_controls(daemon):
    operators = next(group for group in grp.getgrall() if group.gr_gid not in (0, NOBODY))

    def ctl_as_nobody(live, groups):
        live.sockets.chmod(0o755)
        program = shutil.copy(AZITWIN, live.sockets)
        return subprocess.run([program, "ctl", *live.arguments, "assimilation", "off"], user=NOBODY,
                              group=NOBODY, extra_groups=groups, capture_output=True, text=True)

    for group, groups, allowed in ((None, [0], False), (operators.gr_name, [], False),
                                   (operators.gr_name, [operators.gr_gid], True)):
        live = daemon({**PIPE, "control.group": group}, umask=0)
        done = ctl_as_nobody(live, groups)
        assert done.returncode == (not allowed) and ("no permission" in done.stderr) != allowed
        assert live.status()["assimilating"] != allowed


def test_under_systemd_it_uses_the_units_directories_and_group(daemon, tmp_path):
    live = daemon({**PIPE, "state.directory": None, "record.directory": None}, start=False,
                  env={"STATE_DIRECTORY": tmp_path})
    live.environment["RUNTIME_DIRECTORY"] = str(live.sockets)
    assert live.start().status()["recorder"]["directory"].startswith(f"{tmp_path}/recordings")
    assert stat.S_IMODE((live.sockets / "control").stat().st_mode) == 0o660
    live.finish()
    assert list(tmp_path.glob("twin*.state"))


def test_ctl_finds_the_daemon_that_publishes_there(daemon):
    first = daemon({**PIPE, "control.endpoint": None})
    second = daemon({**PIPE, "control.endpoint": None}, env={"XDG_RUNTIME_DIR": first.sockets})
    for live in (first, second):
        reply = azitwin("ctl", *live.arguments, "status", env=first.environment).stdout
        assert json.loads(reply)["started"] == live.status()["started"]
    second.kill()
    done = azitwin("ctl", *second.arguments, "status", env=first.environment, status=1)
    assert "no daemon is running" in done.stderr


@pytest.mark.parametrize("shared", ["publish.endpoint", "control.endpoint", "state.directory"])
def test_a_second_daemon_takes_nothing_over(daemon, shared):
    first = daemon(PIPE)
    second = daemon({**PIPE, shared: first.values[shared]}, start=False).launch()
    second.finish(status=1)
    assert "in use" in second.log and shared in second.log
    with connect(zmq.REQ, first.values["control.endpoint"]) as newcomer:
        newcomer.send(b"status")
        assert newcomer.recv_json()["started"] == first.status()["started"]
    first.kill()
    assert second.start().status()["frames"] == 0


def test_a_file_is_not_replaced_by_a_socket(daemon):
    live = daemon(PIPE, start=False)
    (live.sockets / "control").write_text("notes")
    live.launch().finish(status=2)
    assert (live.sockets / "control").read_text() == "notes"
