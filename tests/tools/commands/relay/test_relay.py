"""`azitwin relay`, against the real daemon, and against one whose every message a test chooses."""

import json
import math
import os
import signal
import socket
import subprocess
import threading
import time
from contextlib import ExitStack
from itertools import count
from pathlib import Path

import numpy as np
import pytest
import zmq

from support.daemon import PIPE, eventually, free_port, rig
from support.programs import azitwin, settings
from support.relay import (AMPLITUDE, BLOCK, CURRENT, FAULT, FIRST_SLOT, GROWTH, LEAST_STABLE,
                           MARGINS, MODE_COUNT, TREND, VERDICT, Relay, request)
from support.virtual import Card

ALARMS = ("growth_rate", "amplitude", "trend", "fault")


class ScriptedDaemon:
    """Publishes a stable rig, with a status in each round, until it is told otherwise."""

    def __init__(self):
        self.socket = zmq.Context.instance().socket(zmq.PUB)
        self.socket.linger = 0
        endpoint = f"tcp://127.0.0.1:{free_port()}"
        self.socket.bind(endpoint)
        self.arguments = settings({"publish.endpoint": endpoint})
        self.alarms = dict.fromkeys(ALARMS, False)
        self.messages = {
            "status": {"started": 1, "input": "running", "assimilating": True, "rate": 1000,
                       "frames_processed": 60000, "summary": "Stable", "alarms": self.alarms},
            "parameters": {"rig_stability": -1}, "modes": {"modes": []}}
        self.muted, self.lock, self.ended = set(), threading.RLock(), threading.Event()
        self.thread = threading.Thread(target=self.run)
        self.thread.start()

    def send(self, topic, message):
        with self.lock:
            self.socket.send_multipart([topic.encode(), json.dumps(message).encode()])

    def run(self):
        while not self.ended.wait(0.05):
            for topic in self.messages.keys() - self.muted:
                self.send(topic, self.messages[topic])

    def alarm(self, name, raised, text="it happened"):
        with self.lock:
            self.alarms[name] = raised
            self.send("event", {"kind": "alarm", "name": name, "value": int(raised), "text": text})

    def close(self):
        self.ended.set()
        self.thread.join()
        self.socket.close()


@pytest.fixture
def scripted():
    made = ScriptedDaemon()
    yield made
    made.close()


@pytest.fixture
def relay(tmp_path):
    numbers = count(1)
    with ExitStack() as stack:
        def make(*arguments, **options):
            made = Relay(tmp_path / f"relay{next(numbers)}", *arguments, **options)
            stack.callback(made.close)
            return made
        yield make


def is_running(process):
    try:
        return Path(f"/proc/{process}/stat").read_text().rsplit(")")[-1].split()[0] != "Z"
    except OSError:
        return False


def mode(number, frequency, growth_rate, stability, order=1):
    return {"mode": number, "frequency": frequency, "order": order, "amplitude": 10.0 * number,
            "growth_rate": growth_rate, "growth_rate_sd": 1.5, "stability": stability,
            "extrapolated": int(stability > 0)}


def test_a_plc_sees_a_ramp_into_instability_and_then_the_daemons_death(daemon, relay, tmp_path):
    live = daemon(card=Card(tmp_path, phi=0.4875, phi_end=0.5625, change_at=5, change_time=2))
    plc = relay(live.arguments)
    plc.wait({VERDICT: -1, GROWTH: 0, FAULT: 0, CURRENT: 1})
    words = plc.wait({VERDICT: 1, GROWTH: 1, FAULT: 0, LEAST_STABLE + 1: 1})
    assert words[MODE_COUNT] >= 1
    frequency, amplitude, growth_rate, _ = plc.read(LEAST_STABLE + 4, 4, "3:float")
    assert frequency == pytest.approx(1090, abs=5) and amplitude > 50 and growth_rate > 0
    assert "growth rate" in plc.told("growth_rate", "1")["text"]

    late = relay(live.arguments)
    assert late.told("growth_rate", "1")["initial"] == "1"
    live.kill()
    plc.wait({VERDICT: 0, GROWTH: 1, FAULT: 1, CURRENT: 0, MODE_COUNT: 0})
    assert math.isnan(plc.read(LEAST_STABLE + 8, 1, "3:float")[0])
    assert "silent" in plc.told("fault", "01")["text"]

    live.start()  # its rig is stable again, but it has not heard enough to say so
    plc.wait({FAULT: 0, CURRENT: 1, GROWTH: 1})
    assert plc.changes("growth_rate").endswith("1")


@pytest.mark.asan
def test_it_begins_from_the_present_state_and_reports_each_change_once(scripted, relay, tmp_path):
    scripted.alarms["amplitude"] = True
    plc = relay(scripted.arguments, cwd=tmp_path)
    for name in ALARMS:
        assert plc.told(name, "1" if name == "amplitude" else "0")["initial"] == "1"
    text = "$(touch injected) `touch injected`; \"é\" %s\n\x1b"
    scripted.alarm("trend", True, text)
    run = plc.told("trend", "01")
    assert (run["text"], run["alarms"]) == (text[:-2] + "??", "amplitude trend")
    assert (run["initial"], run["sequence"]) == ("0", "5")
    assert not (tmp_path / "injected").exists()
    scripted.alarms["amplitude"] = False  # its event is lost
    plc.told("amplitude", "10")
    plc.wait({GROWTH: 0, AMPLITUDE: 0, TREND: 1, FAULT: 0})
    plc.close()
    assert [plc.changes(name) for name in ALARMS] == ["0", "10", "01", "01"]
    assert "the relay is stopping" in plc.runs("fault")[-1]["text"]


def test_names_of_conditions_stay_text(daemon, relay, tmp_path):
    name = "φ \"$(touch injected)\" `id` \\ '%s'"
    live = daemon({**PIPE, "input.width": 5, "input.conditions": f"{name} = 5"})
    plc = relay(live.arguments, cwd=tmp_path)
    plc.told("fault", "1")  # so it is subscribed
    live.feed(np.column_stack([rig(3), np.full(len(rig(3)), 0.5)]))
    assert json.loads(plc.told("growth_rate", "1")["conditions"]) == {name: 0.5}
    assert plc.runs()[0]["conditions"] == "{}" and not (tmp_path / "injected").exists()


def test_a_restarted_daemon_clears_no_alarm_before_it_has_listened(scripted, relay):
    scripted.alarms["growth_rate"] = True
    plc = relay(scripted.arguments)
    plc.wait({GROWTH: 1, FAULT: 0})
    with scripted.lock:
        scripted.messages["status"].update(started=2, frames_processed=500)
        scripted.alarms.update(growth_rate=False, trend=True)
    assert plc.wait({TREND: 1})[GROWTH] == 1
    with scripted.lock:  # it has listened, but is still searching
        scripted.messages["parameters"]["rig_stability"] = 0
        scripted.send("parameters", scripted.messages["parameters"])
        scripted.messages["status"].update(frames_processed=11000)
        scripted.alarms["amplitude"] = True
    assert plc.wait({AMPLITUDE: 1})[GROWTH] == 1
    scripted.messages["parameters"]["rig_stability"] = -1
    plc.wait({GROWTH: 0})


@pytest.mark.parametrize("muted", [{"parameters"}, {"status"}, {"parameters", "status", "modes"}],
                         ids=["estimates", "status", "all"])
def test_any_silence_is_a_fault_and_never_stable(scripted, relay, muted):
    plc = relay(scripted.arguments)
    plc.wait({VERDICT: -1, FAULT: 0})
    scripted.muted = muted
    assert plc.wait({FAULT: 1})[VERDICT] == 0
    assert plc.read(0, 7, "1") == [0, 0, 0, 1, 0, 0, 0]
    scripted.muted = set()
    plc.wait({VERDICT: -1, FAULT: 0})
    assert plc.read(0, 7, "1") == [0, 0, 0, 0, 1, 1, 0]
    scripted.alarm("fault", True, "two microphones are dead")
    assert plc.told("fault", "0101")["text"] == "two microphones are dead"
    assert plc.read()[VERDICT] == 0


def test_without_a_daemon_it_is_at_fault_from_the_start(relay):
    plc = relay(settings({"publish.endpoint": f"tcp://127.0.0.1:{free_port()}"}))
    before = plc.read()
    assert (before[0], before[VERDICT], before[FAULT], before[CURRENT]) == (1, 0, 1, 0)
    plc.told("fault", "1")
    assert len(plc.runs()) == 1
    eventually(lambda: plc.read()[1] > before[1], "the heartbeat")
    assert f"serving Modbus TCP on 127.0.0.1:{plc.port}" in plc.log


@pytest.mark.asan
def test_a_mode_keeps_its_slot(scripted, relay):
    first, second, third = mode(1, 1090.5, -12.25, -1), mode(2, 250, 8, 1, None), mode(7, 90, 9, 0)
    scripted.messages["modes"] = {"modes": [first], "critical": 1}
    plc = relay(scripted.arguments)
    plc.wait({FIRST_SLOT: 1, LEAST_STABLE: 1})
    scripted.messages["modes"] = {"modes": [second, first], "critical": 2}
    words = plc.wait({MODE_COUNT: 2})
    assert words[FIRST_SLOT:][:4] == [1, -1, 1, 0]
    assert words[FIRST_SLOT + BLOCK:][:4] == words[LEAST_STABLE:][:4] == [2, 1, -1, 1]
    for kind in ("3:float", "4:float"):
        assert plc.read(FIRST_SLOT + 4, 4, kind) == [1090.5, 10, -12.25, 1.5]
    scripted.messages["modes"] = {"modes": [third, second], "critical": 2}
    plc.wait({FIRST_SLOT: 7, FIRST_SLOT + BLOCK: 2, LEAST_STABLE: 2, FIRST_SLOT + 2 * BLOCK: 0})


@pytest.mark.asan
def test_writes_are_refused_and_a_broken_client_holds_up_no_other(scripted, relay):
    plc = relay(scripted.arguments)
    plc.wait({FAULT: 0})
    for kind, values in [(4, [1]), (4, [1, 1]), (0, [1]), (0, [1, 1])]:
        done = plc.mbpoll("-t", kind, "-r", 3, write=values)
        assert done.returncode != 0 and "Illegal function" in done.stderr
    assert "Illegal data address" in plc.mbpoll("-t", 3, "-r", MARGINS + 96).stderr
    with plc.connect() as halting, plc.connect() as client, plc.connect() as browser:
        halting.sendall(request(4, 0, 1)[:9])
        for asked, code in [(request(22, 3, 0, 1), 1), (request(23, 0, 1, 3, 1, 0x200, 1), 1),
                            (request(4, 0, 126), 3), (request(4, 0), 3)]:
            client.sendall(asked)
            assert client.recv(300)[7:] == bytes([0x80 + asked[7], code])
        browser.sendall(b"GET / ")
        assert browser.recv(1) == b""
        assert plc.read(GROWTH, 4, "4") == plc.read(0, 4, "0") == [0, 0, 0, 0]
        halting.sendall(request(4, 0, 1)[9:] + request(4, CURRENT, 1, transaction=2))
        assert halting.makefile("rb").read(22).hex() == (
            "0001000000050104020001" "0002000000050104020001")


@pytest.mark.parametrize("function, number", [(4, 0), (3, 126), (2, 0), (1, 2001)])
def test_a_bad_count_does_not_cost_the_next_request(scripted, relay, function, number):
    with relay(scripted.arguments).connect() as client:
        client.sendall(request(function, 0, number) + request(4, 0, 1, transaction=2))
        assert client.makefile("rb").read(20).hex() == (
            f"000100000003018{function}03" "0002000000050104020001")


def test_past_32_clients_the_newcomer_is_refused(scripted, relay):
    plc = relay(scripted.arguments)
    with ExitStack() as stack:
        clients = [stack.enter_context(plc.connect()) for _ in range(33)]
        assert clients.pop().recv(1) == b""
        for client in clients:
            client.sendall(request(3, 0, 1))
            assert client.recv(300)[-2:] == b"\0\1"


@pytest.mark.asan
def test_a_program_that_hangs_delays_nothing(scripted, relay):
    plc = relay([*scripted.arguments, "--set", "relay.timeout=600"],
                after='[ "$AZITWIN_ALARM" != trend ] || exec sleep 600')
    plc.told("trend", "0")
    try:
        for _ in range(2):
            for raised in [True, False] * 20:
                scripted.alarm("trend", raised)
            told = len(plc.runs("trend")) // 40 * 40 + 41
            eventually(lambda: len(plc.runs("trend")) >= told)
        scripted.alarm("growth_rate", True)
        plc.told("growth_rate", "01")
        plc.wait({GROWTH: 1})
        assert 60 <= sum(is_running(run["process"]) for run in plc.runs("trend")) <= 64
    finally:
        for run in plc.runs("trend"):
            if is_running(run["process"]):
                os.kill(int(run["process"]), signal.SIGKILL)


def test_a_run_that_takes_too_long_is_killed_with_its_children(scripted, relay):
    plc = relay([*scripted.arguments, "--set", "relay.timeout=1"],
                after='[ "$AZITWIN_ALARM" = trend ] || exit 3\n'
                      'sleep 60 & echo $! >"$0.child"; wait')
    eventually(lambda: "for trend clear, was killed" in plc.log)
    eventually(lambda: not is_running(Path(f"{plc.program}.child").read_text().strip()))
    assert "for amplitude clear, ended with status 3" in plc.log


def test_quick_changes_of_one_alarm_reach_the_program_in_order(scripted, relay):
    plc = relay(scripted.arguments, before='[ "$AZITWIN_TEXT" != slow ] || sleep 0.05')
    plc.told("trend", "0")
    scripted.alarm("trend", True, "slow")
    scripted.alarm("trend", False)
    eventually(lambda: len(plc.runs("trend")) == 3)
    assert plc.changes("trend") == "010"


def test_a_log_that_nobody_reads_delays_nothing(scripted, relay):
    plc = relay(scripted.arguments, stderr=subprocess.PIPE, pipesize=4096)
    plc.told("trend", "0")
    for raised in [True, False] * 10:
        scripted.alarm("trend", raised, 500 * "x")
    scripted.alarm("growth_rate", True)
    plc.wait({GROWTH: 1})


def test_mistakes_name_their_remedy(tmp_path):
    (tmp_path / "plain").write_text("echo")
    for words, remedy in [([], "give --exec or --modbus"),
                          (["--exec", tmp_path / "plain"], "chmod +x"),
                          (["--exec", "echo hello"], "put its arguments in a script"),
                          (["--exec", "echo", "hello"], "arguments in a script"),
                          (["--set", "relay.exec=/no/such"], "no such file"),
                          (["--modbus", "plc"], "HOST:PORT"), (["--modbus", "70000"], "HOST:PORT")]:
        assert remedy in azitwin("relay", *words, status=2).stderr
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = azitwin("relay", "--modbus", taken.getsockname()[1], status=1)
    assert "Choose another address with --modbus" in done.stderr


@pytest.mark.long
def test_each_kill_raises_fault_once(daemon, relay):
    """With -s it prints the delays that docs/development.md gives."""
    live = daemon()
    plc = relay(live.arguments)
    delays = []
    for trial in range(10):
        plc.wait({FAULT: 0})
        time.sleep(1 + trial / 10)
        began = time.monotonic()
        live.kill()
        plc.wait({FAULT: 1})
        delays.append(round(time.monotonic() - began, 2))
        live.start()
    print(f"fault after {delays} s")
    assert plc.changes("fault").strip("0") == "10" * 9 + "1"
