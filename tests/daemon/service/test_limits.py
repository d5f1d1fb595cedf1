"""Past each limit the newcomer is refused, and no slow job holds up an alarm."""

import contextlib
import shutil
import signal
import socket
import subprocess

import pytest

from support import zmtp
from support.daemon import PIPE, RATE, eventually, frozen, rig
from support.programs import AZITWIND, SANITIZED, azitwin, settings

unsanitized = pytest.mark.skipif(SANITIZED, reason="a sanitizer takes memory and calls of its own")


def refusing(call, folder):
    return ["strace", "--daemonize", "--follow-forks", "--seccomp-bpf", "--output",
            folder / "trace", f"--trace={call}", f"--inject={call}:error=EPERM"]


@pytest.mark.asan
@pytest.mark.tsan
def test_more_clients_than_descriptors_are_refused_and_it_runs_on(daemon):
    live = daemon(PIPE, prefix=["prlimit", "--nofile=96"])
    events = live.subscribe("event")
    live.digest(rig(1))
    with contextlib.ExitStack() as stack:
        for _ in range(90):
            stack.enter_context(socket.create_connection(("127.0.0.1", live.port)))
        assert "30 subscribers" in events.event("service", "limit")["text"]
        azitwin("ctl", *live.arguments, "status")
        for _ in range(90):
            stack.enter_context(socket.socket(socket.AF_UNIX)).connect(f"{live.sockets}/control")
        assert live.ask("snapshot")["file"]
    assert live.subscribe("status").until(lambda status: True)["frames"] == RATE


@unsanitized
@pytest.mark.parametrize("size, count", [(1 << 20, 100), (0, 4_000_000)])
def test_a_request_of_many_frames_takes_bounded_memory(daemon, size, count):
    live = daemon(PIPE)
    events = live.subscribe("event")
    before = live.resident()
    with zmtp.peer(b"DEALER", live.values["control.endpoint"]) as client:
        with pytest.raises(ConnectionError):
            client.sendall(zmtp.frame(bytes(size), zmtp.MORE) * count)
    events.event("service", "limit")
    with open(f"/proc/{live.process.pid}/status") as status:
        peak = next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) * 1024
    assert peak - before < 30e6
    live.status()


@pytest.mark.asan
def test_clients_that_hang_up_at_any_byte_of_a_message_do_no_harm(daemon):
    live = daemon()
    request = zmtp.frame(b"", zmtp.MORE) + zmtp.frame(b"status")
    subscription = zmtp.frame(b"\1", zmtp.MORE) + zmtp.frame(b"\1status")
    for kind, endpoint, message in [(b"DEALER", live.values["control.endpoint"], request),
                                    (b"SUB", live.publish, subscription)]:
        for length in range(len(message) + 1):
            with zmtp.peer(kind, endpoint) as client:
                client.sendall(message + message[:length])
                assert client.recv(1)  # the rest of the daemon's message stays unread
    assert live.subscribe("status").until(lambda status: True)["input"] == "running"
    assert live.status()["frames_processed"] > 0


def test_a_snapshot_that_no_memory_holds_is_refused_by_the_check():
    values = {"input.rate": 400000, "input.width": 256, "input.channels": "1-4",
              "input.format": "f64le", "snapshot.before": 600}
    done = subprocess.run([AZITWIND, "--check", *settings(values)], capture_output=True, text=True)
    assert done.returncode == 2 and "snapshot.before" in done.stderr and "MB" in done.stderr


@unsanitized
def test_a_small_address_space_is_reported_and_stops_no_verdict(daemon):
    live = daemon(PIPE, prefix=["prlimit", "--as=300000000"])
    assert live.digest(rig(8))["stability"] == 1
    assert "ulimit -v" in live.ask("retrain", ok=False)["error"] and live.has_logged("ulimit -v")


@unsanitized
def test_it_runs_where_no_scheduling_may_be_set(daemon, tmp_path):
    live = daemon(PIPE, prefix=refusing("sched_setscheduler", tmp_path))
    assert live.digest(rig(1))["scheduling"]["policy"] == "SCHED_OTHER"


@unsanitized
def test_it_records_where_io_uring_may_be_made_but_not_entered(daemon, tmp_path):
    live = daemon({**PIPE, "record.always": "on"}, prefix=refusing("io_uring_enter", tmp_path))
    live.feed(rig(1))
    assert live.wait(lambda status: status["recorder"]["file"])["recorder"]["method"] == "write"


@pytest.mark.parametrize("thread", ["commands", "reloader", "logger", "recording"])
def test_an_alarm_passes_a_thread_that_is_stuck(daemon, thread):
    live = daemon({"alarm.on_growth": "off", "record.always": "on"})
    events = live.subscribe("event")
    live.tracking()
    with frozen(eventually(lambda: live.threads().get(thread))):
        live.process.send_signal(signal.SIGHUP)
        live.control.send(b"forecast 1" if thread == "commands" else b"record stop")
        live.card.unplug()
        assert events.event("alarm", "fault")["value"] == 1
    live.control.recv()


@pytest.mark.skipif(not shutil.which("setpriv"), reason="there is no setpriv")
def test_a_control_group_that_the_daemon_is_not_in_is_a_mistake(daemon):
    drop = ["setpriv", "--bounding-set=-chown"]
    if subprocess.run([*drop, "true"], capture_output=True).returncode:
        drop = []
    live = daemon({**PIPE, "control.group": "nogroup"}, prefix=drop, start=False).launch()
    live.finish(2)
    assert live.has_logged("SupplementaryGroups")
