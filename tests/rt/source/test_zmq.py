"""input.source=zmq:..., from the shipped sender and from blocks that are built by hand."""

import json
import runpy
import subprocess
import sys
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import numpy as np
import pytest
from scipy.io import wavfile

from support.daemon import PATIENCE, RATE, column, eventually, free_port, frozen, rig
from support.programs import AZITWIND, BUILD, ROOT, SANITIZED, azitwin, settings

EXAMPLES = ROOT / "tools" / "examples"
SENDER = EXAMPLES / "azitwin_sender.py"
Sender = runpy.run_path(str(SENDER))["Sender"]
VERSION1 = json.loads((Path(__file__).parent / "sample" / "block-version1.json").read_text())
BLOCK = 512


@pytest.fixture
def endpoint():
    return f"tcp://127.0.0.1:{free_port()}"


@pytest.fixture
def listening(daemon, endpoint):
    return lambda values=None, **options: daemon(
        {"input.source": f"zmq:{endpoint}", "bias.network": "off", **(values or {})}, **options)


@contextmanager
def sending(endpoint, **options):
    """A sender that a daemon has reached, and that drops nothing."""
    with Sender(endpoint, **{"rate": RATE, "queue": 0, **options}) as sender:
        assert sender.wait(PATIENCE)
        yield sender


def send(sender, samples, first, last, shift=0):
    for start in range(first, last, BLOCK):
        sender.send(samples[start:min(start + BLOCK, last)], frame=start - shift)


def processed(live, frames):
    return live.wait(lambda status: status["frames_processed"] >= frames)


def gaps(seen):
    return [(event["name"], event["value"]) for event in seen["event"] if event["kind"] == "gap"]


def trouble(events, words):
    return events.until(lambda event: event["kind"] == "input" and words in event["text"])


def replay_with_gaps(folder, pieces, lost):
    """The rows for pieces of signal with gaps between, from files that the daemon never saw."""
    wavfile.write(folder / "rig.wav", RATE, np.concatenate(pieces))
    lines = [{"format": "azitwin-recording", "version": 1}] + [
        {"type": "gap", "position": int(position), "lost": count}
        for position, count in zip(np.cumsum([len(piece) for piece in pieces]), lost)]
    (folder / "rig.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))
    azitwin("replay", folder / "rig.wav", "--out", folder / "rig.csv", "--set", "bias.network=off")
    return np.genfromtxt(folder / "rig.csv", delimiter=",", names=True)


@pytest.mark.asan
def test_drops_repeats_and_restarts_give_counted_gaps_and_the_rows_of_a_replay(
        listening, endpoint, tmp_path):
    samples = rig(5)
    spans = [(0, 100000), (100777, 150000), (150001, 200000), (205120, 230000), (230000, 256000)]
    live = listening()
    subscription = live.subscribe("pressure", "event")
    with sending(endpoint, stream="the DAQ's") as sender:
        send(sender, samples, 0, 60000)
        send(sender, samples, 55000, 59000)  # again
        send(sender, samples, 59900, 100000)  # partly again
        send(sender, samples, *spans[1])
        send(sender, samples, *spans[2])
        send(sender, samples, 100000, 100777)  # too late
        processed(live, 199222)
    with sending(endpoint, stream="the DAQ's") as resumed:  # the script restarts, the DAQ counts on
        before = time.monotonic()
        send(resumed, samples, *spans[3])
        processed(live, 224102)
    time.sleep(0.2)
    with sending(endpoint) as fresh:  # both restart
        send(fresh, samples, *spans[4], shift=spans[4][0])
        status = processed(live, 250102)
        at_most = time.monotonic() - before
    live.stop()
    seen = subscription.to_end()

    *counted, (cause, pause) = gaps(seen)
    assert counted == [("lost", 777), ("lost", 1), ("lost", 5120)]
    assert cause == "restart" and 0.2 * RATE - BLOCK <= pause <= at_most * RATE
    lost = [777, 1, 5120, pause]
    assert [status[name] for name in ("frames_processed", "frames_lost", "gaps", "drops")] == [
        250102, sum(lost), 4, 0]
    rows = replay_with_gaps(tmp_path, [samples[first:last] for first, last in spans], lost)
    assert len(rows) > 5000
    assert np.allclose(column(seen["pressure"], "time"), rows["time"], rtol=0, atol=1e-8)
    assert np.allclose(column(seen["pressure"], "p"),
                       np.column_stack([rows[f"p{i}"] for i in (1, 2, 3, 4)]), atol=1e-3)


@pytest.mark.tsan
def test_blocks_pass_between_the_threads(listening, endpoint):
    """So few that the rings hold them all, since TSan makes the twin slower than real time."""
    live = listening()
    with sending(endpoint) as sender:
        sender.send(rig(5)[:RATE // 4])
        assert processed(live, RATE // 4)["gaps"] == 0


@pytest.mark.asan
def test_a_silence_withdraws_the_verdict_and_loses_nothing(listening, endpoint):
    samples = rig(5)
    live = listening()
    with sending(endpoint) as sender:
        sender.send(samples[:3 * RATE])
        assert processed(live, 3 * RATE)["stability"] == 1
        status = live.wait(lambda status: status["input"] == "silent")
        assert (status["stability"], status["rig_stability"]) == (0, 0)
        live.wait(lambda status: status["alarms"]["fault"])
        sender.send(samples[3 * RATE:])
        status = processed(live, len(samples))
    assert (status["frames"], status["gaps"], status["stability"]) == (len(samples), 0, 1)
    assert not status["alarms"]["fault"]


@pytest.mark.asan
def test_wrong_blocks_are_refused_by_name_until_right_ones_come(listening, endpoint):
    live = listening({"input.format": "f32le"})
    events = live.subscribe("event")
    block = rig(5)[:BLOCK].tobytes()

    def header(**changes):
        return json.dumps({**VERSION1, **changes}).encode()

    with sending(endpoint) as sender:
        for parts, words in [
                ([header(rate=48000, width=2, format="s32le"), block],
                 "the rate is 48000 Hz, but input.rate is 51200; the width is 2, but input.width "
                 "is 4; the format is s32le, but input.format is f32le"),
                ([block], "two parts"),
                ([b"status", b"{}"], "JSON object"),
                ([header(), block, block], "two parts")]:
            sender.socket.send_multipart(parts)
            assert trouble(events, words)["name"] == "absent"
        assert live.status()["frames"] == 0
        sender.socket.send_multipart([header(), b""])
        sender.socket.send_multipart([header(later="fields are ignored"), block])
        assert processed(live, BLOCK)["frames"] == BLOCK


def test_a_block_beyond_the_limit_costs_only_itself(listening, endpoint):
    live = listening()
    with sending(endpoint) as sender:
        sender.socket.send_multipart([json.dumps(VERSION1).encode(), bytes(17 << 20)])
        eventually(lambda: sender.send(rig(5)[:BLOCK]) or live.status()["frames_processed"])


@pytest.mark.parametrize("kind, name", [(">i2", "s16le"), ("<i4", "s32le"), ("<f8", "f64le")])
def test_the_format_is_the_senders_own(listening, endpoint, kind, name):
    samples = rig(5)[:2 * RATE].astype(float) / 4000
    unit = 2.0 ** (8 * int(kind[2]) - 1) if "i" in kind else 1
    live = listening({"input.scale": 4000})
    with sending(endpoint) as sender:
        sender.send(np.asfortranarray(samples * unit).astype(kind))
        status = processed(live, len(samples))
    assert status["format"] == name and status["frequency"] == pytest.approx(1090, abs=3)
    assert column(status["sensors"], "level") == pytest.approx(
        4000 * samples[RATE:].std(axis=0), rel=0.3)


def test_curve_admits_only_the_listed_daemon(listening, endpoint, tmp_path, monkeypatch):
    # On Windows, pyzmq cannot use asyncio's default loop. Here it gets no loop at all.
    monkeypatch.setattr("asyncio.new_event_loop", None)
    (tmp_path / "clients").mkdir()
    for name in ("daq", "clients/rig", "stranger"):
        azitwin("keygen", tmp_path / name)

    def with_keys(own, sender):
        return listening({"access.key": tmp_path / f"{own}.key_secret",
                          "access.sender": tmp_path / f"{sender}.key"})

    with Sender(endpoint, RATE, tmp_path / "daq.key_secret", tmp_path / "clients") as sender:
        refused = [listening(), with_keys("stranger", "daq"), with_keys("clients/rig", "stranger")]
        for live in refused:
            eventually(lambda: "the handshake fails" in live.log)
        assert not sender.wait(0)
        live = with_keys("clients/rig", "daq")
        assert sender.wait(PATIENCE)
        sender.send(rig(5)[:BLOCK])
        processed(live, BLOCK)
    assert [live.status()["frames"] for live in refused] == [0, 0, 0]


@pytest.mark.parametrize("values, words", [
    ({"input.source": "zmq:daq:9870"}, "zmq:tcp://daq.example:9870"),
    ({"input.source": "zmq:tcp://*:9870"}, "the sender to connect to"),
    ({"input.source": "zmq:tcp://127.0.0.1"}, "the sender to connect to"),
    ({"input.source": "zmq:ipc://daq", "access.sender": "daq.key"}, "needs access.key")], ids=str)
def test_check_refuses_what_cannot_work(values, words):
    done = subprocess.run([AZITWIND, "--check", *settings(values)], capture_output=True, text=True)
    assert done.returncode == 2 and words in done.stderr


def test_one_daemons_end_does_not_stop_another(listening, endpoint):
    leaving, staying = listening(), listening()
    eventually(lambda: "nothing answers there" in staying.log)
    command = [sys.executable, SENDER, endpoint, "--rate", str(RATE), "--width", "4", "--format",
               "f32le"]
    blocks = iter(rig(5).reshape(-1, BLOCK, 4))
    with subprocess.Popen(command, stdin=subprocess.PIPE, bufsize=0) as sender:
        for live in (leaving, staying):
            eventually(lambda: sender.stdin.write(next(blocks).tobytes())
                       and live.status()["frames"], pause=0.1)
        leaving.kill()
        for _ in range(100):
            sender.stdin.write(next(blocks).tobytes())
        assert processed(staying, 100 * BLOCK)["gaps"] == 0
    assert sender.returncode == 0


def test_a_twin_that_was_held_up_drops_what_is_stale(listening, endpoint):
    samples = rig(5)
    live = listening()
    subscription = live.subscribe("event")
    with sending(endpoint) as sender:
        with frozen(live.threads()["acquisition"]):
            send(sender, samples, 0, RATE)
            time.sleep(1.3)
        live.wait(lambda status: status["frames"] == RATE)
        send(sender, samples, RATE, RATE + BLOCK)
        status = live.wait(lambda status: status["frames"] == RATE + BLOCK)
    assert subscription.event("gap", "dropped")["value"] == status["drops"] >= RATE - BLOCK
    assert status["frames_lost"] == status["drops"]


@pytest.mark.skipif(SANITIZED, reason="the sanitizers replace the allocator")
def test_the_real_time_threads_neither_allocate_nor_lock(listening, endpoint, tmp_path):
    calls = tmp_path / "calls"
    live = listening(env={"LD_PRELOAD": BUILD / "tests/daemon/probe.so", "PROBE_LOG": calls})
    calls.touch()
    with sending(endpoint) as sender:
        send(sender, rig(5), 0, RATE)
        send(sender, rig(5), 2 * RATE, 3 * RATE)
        processed(live, 2 * RATE)
    live.wait(lambda status: status["input"] != "running")
    threads = {line.split()[0] for line in calls.read_text().splitlines()}
    assert "receiver" in threads and not threads & {"acquisition", "compute"}


def run_example(name, live, endpoint, modules, monkeypatch, **constants):
    """With stand-ins for the driver, and a sender that waits for the daemon."""
    with ExitStack() as stack:
        modules["azitwin_sender"] = SimpleNamespace(
            Sender=lambda where, rate: stack.enter_context(sending(where, rate=rate)))
        for module, content in modules.items():
            monkeypatch.setitem(sys.modules, module, content)
        subscription = live.subscribe("event")
        main = runpy.run_path(str(EXAMPLES / name))["main"]
        main.__globals__.update(constants)
        with pytest.raises(EOFError):
            main(endpoint)
    processed(live, 2 * BLOCK)
    live.stop()
    return gaps(subscription.to_end())


def reading(*results):
    results = iter(results)

    def read(*arguments):
        result = next(results, EOFError())
        if isinstance(result, Exception):
            raise result
        return result
    return read


@pytest.mark.parametrize("code, current", [(-200279, 0), (-200361, 0.002), (-200010, 0.004)])
def test_the_nidaqmx_example_reports_an_overrun(listening, endpoint, monkeypatch, code, current):
    class DaqError(Exception):
        error_code = code

    nidaqmx = MagicMock(DaqError=DaqError)
    task = nidaqmx.Task().__enter__()
    task.ai_channels.add_ai_voltage_chan.return_value = channels = SimpleNamespace(ai_excit_val=0)
    task.timing.samp_clk_rate = RATE
    task.read = reading(rig(5)[:BLOCK].T.tolist(), DaqError(), rig(5)[-BLOCK:].T.tolist())
    modules = {"nidaqmx": nidaqmx, "nidaqmx.constants": nidaqmx.constants}
    found = run_example("send_nidaqmx.py", listening(), endpoint, modules, monkeypatch,
                        IEPE_CURRENT=current)
    assert [cause for cause, _ in found] == ["restart"] and channels.ai_excit_val == current


class LabJack(MagicMock):
    """A stand-in for LJM, whose device is as another program left it: streaming, and triggered."""

    def plug_in(self, model, most_samples, registers):
        self.constants = SimpleNamespace(dtT4=4, dtT7=7, GND=199)
        self.LJMError = LookupError
        self.getHandleInfo.return_value = model,
        self.streaming, self.most_samples = True, most_samples
        self.registers = dict.fromkeys(registers, 1)

    def eWriteName(self, device, name, value):
        assert name in self.registers and not self.streaming
        self.registers[name] = value

    def eStreamStart(self, device, block, count, addresses, rate):
        assert not self.streaming and count * rate <= self.most_samples
        self.streaming = True
        return RATE

    def eStreamStop(self, device):
        if not self.streaming:
            raise LookupError
        self.streaming = False


T4 = {"STREAM_RESOLUTION_INDEX": 0, "STREAM_SETTLING_US": 0}
T7 = {**T4, "STREAM_TRIGGER_INDEX": 0, "STREAM_CLOCK_SOURCE": 0, "AIN_ALL_RANGE": 10,
      "AIN_ALL_NEGATIVE_CH": 199}


@pytest.mark.parametrize("model, most_samples, registers", [(4, 50000, T4), (7, 100000, T7)])
def test_the_labjack_example_sets_up_the_device_and_counts_skipped_scans(
        listening, endpoint, monkeypatch, model, most_samples, registers):
    scans = rig(5)[:2 * BLOCK + 30].copy()
    scans[100:110] = scans[590:610] = -9999
    ljm = LabJack()
    ljm.plug_in(model, most_samples, registers)
    ljm.eStreamRead = reading([list(scans[:600].flat)], [list(scans[600:].flat)])
    found = run_example("send_labjack.py", listening(), endpoint,
                        {"labjack": SimpleNamespace(ljm=ljm)}, monkeypatch)
    assert found == [("lost", 10), ("lost", 20)]
    assert ljm.registers == registers and not ljm.streaming
