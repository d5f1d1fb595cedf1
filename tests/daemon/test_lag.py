"""Old samples and old messages, along the whole chain: sender, daemon, relay, watch and view."""

import signal
import subprocess
import time

import pytest

from support.chain import SAFE, Link, chain
from support.daemon import PIPE, RATE, eventually, frozen, rig
from support.programs import AZITWIN, settings
from support.relay import CURRENT, FAULT, GROWTH, VERDICT
from support.view import View

STALE = {VERDICT: 0, FAULT: 1, CURRENT: 0}


def test_a_slow_link_on_either_side_is_a_fault_and_is_named(tmp_path):
    with chain(tmp_path, 15) as parts:
        parts.uplink.slow(0.4)
        status = parts.daemon.wait(lambda status: status["health"] == "behind")
        assert status["lag"] > 1 and status["alarms"]["fault"] and status["rig_stability"] == 0
        assert "behind the clock" in status["summary"] and status["input"] == "running"
        parts.plc.wait(STALE)
        assert "source has fallen behind" in parts.plc.told("fault", "1")["text"]
        parts.uplink.slow()
        parts.plc.wait(SAFE)

        parts.downlink.slow(0.4)
        parts.plc.wait(STALE)
        assert "check the link" in parts.plc.told("fault", "1")["text"]
        assert parts.daemon.status()["health"] == "proven"


@pytest.mark.long
def test_a_link_that_carries_nine_tenths_is_found_out(tmp_path):
    with chain(tmp_path) as parts:
        parts.uplink.slow(0.9)
        status = parts.daemon.wait(lambda status: status["health"] == "behind")
        assert status["lag"] > 1 and status["frames_lost"] == status["rig_stability"] == 0
        parts.plc.wait(STALE)


def test_what_a_stopped_daemon_finds_waiting_is_never_stable(tmp_path):
    with chain(tmp_path, 15) as parts:
        messages = parts.daemon.subscribe("modes")
        parts.daemon.process.send_signal(signal.SIGSTOP)
        time.sleep(3)
        parts.rig.unstable = True
        parts.daemon.process.send_signal(signal.SIGCONT)
        parts.plc.wait({GROWTH: 1, FAULT: 0})
        messages.until(lambda message: message["rig_stability"] == 1)
        old = [message for message in messages.seen["modes"] if message["lag"] > 1.5]
        assert len(old) > 10
        assert {each["verdict"] for message in old for each in message["modes"]} == {"not_known"}
        assert {message["rig_stability"] for message in old} == {0}


def test_watch_and_view_measure_their_own_links(daemon, tmp_path):
    live = daemon()

    def through(link):
        return settings({"publish.endpoint": f"tcp://127.0.0.1:{link.port}"})

    def said(words):
        return eventually(lambda: words in (tmp_path / "said").read_text(), words)

    with (Link(live.port) as first, Link(live.port) as second, Link(live.port) as third,
          View(*through(first)) as view):
        with open(tmp_path / "said", "a") as out:
            watches = [subprocess.Popen([AZITWIN, "watch", *through(link), *more], stdout=out,
                                        stderr=out) for link, more in ((second, []),
                                                                       (third, ["--csv"]))]
        try:
            view.wait(lambda news: news["state"] == "current")
            said("timestamp")
            said("growth rate")
            for link in first, second, third:
                link.slow(0.4)
            news = view.wait(lambda news: news["state"] == "behind")
            assert news["lag"] > 1 and news["late"] == "the link to the daemon"
            said("stale: the link to the daemon is")
            said("so what follows is old")
        finally:
            for watch in watches:
                watch.terminate()
                watch.wait()


def test_a_hung_twin_raises_fault(daemon):
    live = daemon()
    events = live.subscribe("event")
    live.wait(lambda status: status["health"] == "proven")
    with frozen(live.threads()["compute"]):
        assert "stopped working" in events.event("alarm", "fault")["text"]
        status = live.status()
    assert (status["health"], status["alarms"]["fault"]) == ("hung", True) and status["lag"] > 1.5
    events.until(lambda event: (event["name"], event["value"]) == ("fault", 0))


@pytest.mark.long
def test_a_survey_that_gets_no_processor_raises_fault(daemon):
    live = daemon()
    live.wait(lambda status: status["health"] == "proven")
    with frozen(live.threads()["surveyor"]):
        assert live.wait(lambda status: status["alarms"]["fault"])["health"] == "gaps"
    live.wait(lambda status: status["health"] == "proven")


def test_nothing_is_proven_at_the_start(daemon):
    live = daemon(PIPE)
    status = live.status()
    assert status["alarms"]["fault"] and status["lag"] is None
    assert live.digest(rig(3, "--phi", 0.4875)[:RATE // 5])["health"] != "proven"
