"""What systemd is told, as heard by sockets that stand in for its own."""

import signal
import socket
import subprocess

import pytest

from support.daemon import PATIENCE, PIPE, RATE, eventually, frozen, full_pipe, rig


def fill(path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as other, pytest.raises(BlockingIOError):
        for _ in range(1 << 20):
            other.sendto(b"", socket.MSG_DONTWAIT, path)


class Manager:
    def __init__(self, live):
        self.socket = socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM)
        self.socket.bind(str(live.sockets / "notify"))
        self.socket.settimeout(PATIENCE)
        live.environment.update(NOTIFY_SOCKET=str(live.sockets / "notify"), WATCHDOG_USEC="400000")

    def until(self, start):
        """All that is said up to and including the first notice that begins so."""
        said = []
        while not (said and said[-1].startswith(start)):
            said.append(self.socket.recv(4096).decode())
            assert len(said) < 20 * PATIENCE
        return said


def test_it_reports_readiness_its_status_reloads_and_stopping(daemon, tmp_path):
    file = tmp_path / "rig.conf"
    file.write_text("[alarm]\non_growth = off\n")
    live = daemon(PIPE, start=False)
    live.more = ["-c", file]
    manager = Manager(live)
    live.start()
    assert manager.until("READY=1") == ["READY=1"]
    events = live.subscribe("event")
    live.feed(rig(2))
    assert "1/s" in manager.until("STATUS=UNSTABLE")[-1]

    def reload(text):
        file.write_text(text)
        live.process.send_signal(signal.SIGHUP)
        assert "\nMONOTONIC_USEC=" in manager.until("RELOADING=1")[-1]
        manager.until("READY=1")
        return events.event("service", "reloaded")

    event = reload("[alarm]\non_growth = off\namplitude = 10\n[twin]\nmembers = 30\n")
    assert "changed alarm.amplitude;" in event["text"] and "restart: twin.members" in event["text"]
    event = reload("[alarm]\namplitude = loud\n")
    assert event["level"] == "error" and "rig.conf:2" in event["text"]
    live.feed(rig(2)[:RATE // 2])
    status = live.wait(lambda status: status["alarms"]["amplitude"])
    assert not status["alarms"]["growth_rate"] and status["members"] == 20
    live.process.terminate()
    manager.until("STOPPING=1")
    manager.until("STATUS=Stopped")
    live.finish()


def test_its_memory_is_locked_as_it_is_by_hand(daemon):
    if not daemon(PIPE).status()["scheduling"]["memory_locked"]:
        pytest.skip("memory may not be locked here")
    live = daemon(PIPE, start=False)
    manager = Manager(live)
    live.start()
    manager.until("READY=1")
    assert live.status()["scheduling"]["memory_locked"]


@pytest.mark.parametrize("thread", ["acquisition", "compute", "delivery"])
def test_the_watchdog_starves_while_a_thread_hangs(daemon, tmp_path, thread):
    live = daemon(start=False)
    live.card.unplug()  # which is a state, and no hang
    manager = Manager(live)
    live.start()
    manager.until("WATCHDOG=1")
    manager.until("WATCHDOG=1")
    with frozen(live.threads()[thread]):
        manager.until(f"STATUS=The {thread} thread has stopped")
        assert "WATCHDOG=1" not in manager.until("STATUS")
        assert live.status()["stability"] == 0
    manager.until("WATCHDOG=1")
    assert live.has_logged(f"error: the {thread} thread has stopped working")


def test_a_burst_of_events_is_logged_in_part_and_counted(daemon):
    live = daemon(PIPE)
    events = live.subscribe("event")
    for _ in range(50):
        live.ask("assimilation on")
    live.finish()
    assert sum(event["kind"] == "command" for event in events.to_end()["event"]) == 50
    assert live.has_logged("30 more 'command' events") and live.log.count("command: ") == 20


def test_a_log_and_a_manager_that_do_not_read_hold_nothing_up(daemon):
    with full_pipe() as log:
        live = daemon(PIPE, stderr=log, start=False)
        manager = Manager(live)
        fill(manager.socket.getsockname())
        live.start()
        assert live.digest(rig(2))["stability"] == 1
        live.finish()


@pytest.fixture
def journal(daemon):
    """A daemon that has not started, and the socket that it takes for the journal's."""
    # The journal's socket has a fixed path, so the daemon gets a /run of its own with ours in it.
    private = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    if subprocess.run([*private, "mount --bind /tmp /run"], capture_output=True).returncode:
        pytest.skip("mount namespaces are not allowed here")
    live = daemon(PIPE, start=False)
    live.prefix = [*private, 'mount --bind "$0" /run && '
                   'JOURNAL_STREAM=$(stat -Lc %d:%i /proc/$$/fd/2) exec "$@"', live.sockets]
    (live.sockets / "systemd/journal").mkdir(parents=True)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as journal:
        journal.bind(str(live.sockets / "systemd/journal/socket"))
        journal.settimeout(PATIENCE)
        yield live, journal


def test_a_journal_that_is_full_holds_up_no_alarm(journal):
    live, log = journal
    fill(log.getsockname())
    events = live.start().subscribe("event")
    live.feed(rig(2))
    assert events.event("alarm", "growth_rate")["value"] == 1
    assert live.status()["alarms"]["growth_rate"]
    live.finish()


def test_the_journal_gets_fields(journal):
    live, log = journal
    live.start().feed(rig(2))

    def next_alarm():
        fields = dict(line.split("=", 1) for line in log.recv(4096).decode().splitlines())
        return fields["AZITWIN_NAME"] == "growth_rate" and fields

    fields = eventually(next_alarm, pause=0)
    assert (fields["PRIORITY"], fields["AZITWIN_NAME"], fields["AZITWIN_VALUE"]) == (
        "3", "growth_rate", "1")
    assert "growth rate" in fields["MESSAGE"] and 0 < float(fields["AZITWIN_TIME"]) < 2
    assert live.log == ""


def test_an_address_that_the_machine_lacks_is_waited_for(daemon):
    live = daemon({**PIPE, "publish.endpoint": "tcp://nosuchif0:9872"}, start=False)
    manager = Manager(live)
    live.launch()
    assert "nosuchif0" in manager.until("STATUS=waiting for the address")[-1]
    manager.until("READY=1")
    live.stop()
