"""From samples to a subscriber, through a pipe and through libasound."""

import os
import signal
import subprocess
import time

import numpy as np
import pytest
import zmq
from scipy.io import wavfile

from support.daemon import PATIENCE, PIPE, RATE, assert_none_missing, column, connect, rig
from support.programs import AZITWIND, SANITIZED, azitwin
from support.virtual import Card

YEAR = 365.25 * 86400


def replayed(recording, *options):
    path = recording.with_suffix(".csv")
    azitwin("replay", recording, "--out", path, *options)
    return np.genfromtxt(path, delimiter=",", names=True)


def of_microphones(rows, name):
    return np.column_stack([rows[f"{name}{number}"] for number in (1, 2, 3, 4)])


def through_pipe(live, samples, *topics):
    subscription = live.subscribe(*topics)
    live.feed(samples)
    live.finish()
    return subscription.to_end()


@pytest.mark.asan
def test_a_fast_pipe_gives_every_row_of_the_replay(daemon, tmp_path):
    samples = rig(5)
    wavfile.write(tmp_path / "rig.wav", RATE, samples)
    rows = replayed(tmp_path / "rig.wav", "--set", "bias.network=off")
    seen = through_pipe(daemon({**PIPE, "bias.network": "off"}), samples)

    pressure = seen["pressure"]
    assert [message["seq"] for message in pressure] == list(range(len(rows)))
    assert np.allclose(column(pressure, "time"), rows["time"], rtol=0, atol=1e-8)
    for name in ("p", "model", "bias", "shift"):
        assert np.allclose(column(pressure, name), of_microphones(rows, name), atol=1e-3)
    assert (np.diff(column(pressure, "timestamp")) > 0).all()

    assert_none_missing(seen["parameters"])
    assert abs(len(seen["parameters"]) - 100) <= 1
    last = seen["parameters"][-1]
    row = rows[np.argmin(abs(rows["time"] - last["time"]))]
    assert last["conditions"] == {}
    for name in set(last) - {"seq", "timestamp", "conditions"}:
        assert last[name] == pytest.approx(row[name], rel=1e-5), name
    status = seen["status"][-1]
    assert (status["frames_processed"], status["gaps"]) == (len(samples), 0)


def encoded(samples, name):
    if name[0] == "f":
        return samples.astype(f"<f{int(name[1:3]) // 8}").tobytes()
    whole = np.rint(samples.astype(float) * 2 ** (int(name[1:3]) - 1)).astype("<i4")
    if name == "s24_3le":
        return np.ascontiguousarray(whole).view("u1").reshape(-1, 4)[:, :3].tobytes()
    return whole.astype("<i2" if name == "s16le" else "<i4").tobytes()


@pytest.mark.parametrize("name", ["s16le", "s24le", "s24_3le", "s32le", "f32le", "f64le"])
def test_each_format_and_choice_of_channels_gives_pascals(daemon, name):
    phase = 2 * np.pi * 1000 * np.arange(RATE // 2) / RATE
    truth = 500 * np.cos(phase[:, None] - np.radians([0, 60, 120, 240]))
    frames = np.random.default_rng(1).normal(0, 5, (len(phase), 6))
    frames[:, [5, 0, 2, 3]] += truth
    live = daemon({**PIPE, "input.format": name, "input.width": 6, "input.channels": "6,1,3,4",
                   "input.scale": 2000, "rig.frequency": 1000})
    pressure = through_pipe(live, encoded(frames / 2000, name), "pressure")["pressure"][-100:]
    at = np.rint(column(pressure, "time") * RATE).astype(int)
    assert abs(column(pressure, "p") - truth[at]).max() < 15


def simulated(folder):
    recording = folder / "rig.wav"
    azitwin("simulate", "--out", recording, "--truth", "--seconds", 9)
    return recording


def assert_as_accurate(pressure, rows, recording):
    truth = wavfile.read(recording.with_suffix(".truth.wav"))[1]

    def error(times, estimates):
        late = (times > 6) & (times < 8)
        return np.std(estimates[late] - truth[np.rint(times[late] * RATE).astype(int)])

    assert (error(column(pressure, "time"), column(pressure, "p"))
            < 1.05 * error(rows["time"], of_microphones(rows, "p")))


def test_a_subscriber_gets_every_live_message_as_accurate_as_the_replay(daemon, tmp_path):
    # Both are given the network, because a live run does not wait for its own to be trained.
    recording, network = simulated(tmp_path), tmp_path / "rig.network"
    azitwin("train", recording, "--out", network)
    live = daemon({"bias.network": network}, card=Card(tmp_path, file=recording))
    subscription = live.subscribe("pressure")
    subscription.until(lambda message: message["time"] > 8)
    pressure = subscription.seen["pressure"]
    status = [status for status in subscription.seen["status"] if status["time"] < 8][-1]
    assert_none_missing(pressure)
    assert status["gaps"] == status["messages_dropped"] == 0 and status["network"] == "active"
    assert status["measured_rate"] == pytest.approx(RATE, rel=1e-2)
    assert_as_accurate(pressure, replayed(recording, "--set", f"bias.network={network}"), recording)


def test_a_fast_pipe_waits_for_its_network_and_is_as_accurate_as_the_replay(daemon, tmp_path):
    recording = simulated(tmp_path)
    seen = through_pipe(daemon(PIPE), wavfile.read(recording)[1])
    assert any(event["kind"] == "network" and event["value"] and event["time"] < 6
               for event in seen["event"])
    assert_as_accurate(seen["pressure"], replayed(recording), recording)


@pytest.mark.asan
@pytest.mark.parametrize("kind", ["silence", "noise", "nan", "huge"])
def test_no_resonance_gives_an_honest_status_and_no_alarm_but_for_bad_samples(daemon, kind):
    noise = np.random.default_rng(2).normal(0, 50, (3 * RATE, 4))
    samples = {"silence": noise * 0, "noise": noise, "nan": noise * np.nan, "huge": noise * 1e35}
    seen = through_pipe(daemon(PIPE), samples[kind])
    assert "pressure" not in seen
    assert abs(len(seen["parameters"]) - 60) <= 1
    assert {(message["stability"], message["nu"]) for message in seen["parameters"]} == {(0, None)}
    assert seen["status"][-1]["state"] in (["gap"] if kind == "huge" else ["searching", "blind"])
    alarms = [event["name"] for event in seen["event"] if event["kind"] == "alarm"]
    assert alarms == ([] if kind == "noise" else ["fault"])


@pytest.mark.asan
def test_samples_that_are_not_numbers_never_reach_the_wire(daemon):
    samples = rig(3).copy()
    samples[RATE:RATE + 9000] = np.nan
    samples[2 * RATE::777, 1] = np.inf
    samples[2 * RATE + 5::1001, 2] = -3e38
    pressure = through_pipe(daemon(PIPE), samples)["pressure"]
    assert pressure[-1]["time"] > 2.99
    for name in ("p", "quadrature", "model", "bias", "shift", "frequency"):
        assert np.isfinite(column(pressure, name)).all()


def test_a_silent_pipe_withdraws_the_verdict(daemon):
    live = daemon(PIPE)
    parameters = live.subscribe("parameters")
    live.feed(rig(3))
    parameters.until(lambda message: message["stability"] == 1)
    parameters.until(lambda message: message["stability"] == 0)
    status = live.status()
    assert (status["input"], status["state"], status["stability"]) == ("silent", "gap", 0)


def test_a_status_follows_an_alarm_at_once(daemon):
    live = daemon(PIPE)
    messages = live.subscribe("event")
    live.feed(rig(2))
    messages.event("alarm", "growth_rate")
    messages.seen.clear()
    live.ask("retrain")  # which is served only when the daemon has done with the alarm
    messages.event("command")
    assert messages.seen["status"][0]["alarms"]["growth_rate"]


@pytest.mark.long
def test_a_source_that_runs_at_another_rate_is_reported(daemon, tmp_path):
    live = daemon(card=Card(tmp_path, speed=48000 / RATE))
    text = live.subscribe("event").event("service", "rate")["text"]
    assert float(text.split()[3]) == pytest.approx(48000, rel=0.02) and "51200" in text


def test_a_count_ten_years_old_loses_no_precision(daemon):
    first = int(10 * YEAR) * RATE
    young, old = (
        through_pipe(daemon({**PIPE, "bias.network": "off"}, env={"AZITWIN_FIRST_FRAME": frame}),
                     rig(3)) for frame in (0, first))
    frames = [np.rint(column(seen["pressure"], "time") * RATE) for seen in (young, old)]
    assert (frames[1] - first == frames[0]).all()
    assert (column(old["pressure"], "p") == column(young["pressure"], "p")).all()
    for name in ("phase", "growth_rate"):
        assert old["parameters"][-1][name] == pytest.approx(young["parameters"][-1][name])
    stamps = column(old["pressure"], "timestamp")
    assert (np.diff(stamps) > 0).all() and abs(stamps[0] - time.time()) < PATIENCE
    assert old["status"][-1]["frames_processed"] == 3 * RATE


def test_fifty_subscribers_and_silent_clients_cost_the_others_nothing(daemon):
    # A local socket buffers little, so a stalled subscriber's queue soon fills.
    live = daemon({**PIPE, "snapshot.before": 0, "snapshot.on_alarm": "off"}, start=False)
    live.values["publish.endpoint"] = f"ipc://{live.sockets}/publish"
    live.start()
    readers = [live.subscribe("pressure") for _ in range(2)]
    idle = [connect(zmq.SUB, live.publish, rcvhwm=1, subscribe=b"") for _ in range(40)]
    for kind in (zmq.REQ, zmq.DEALER):
        idle += [connect(kind, live.values["control.endpoint"]) for _ in range(2)]
        idle[-1].send(b"status")

    resident = []
    for piece in np.split(rig(8), 16):
        visitors = [connect(zmq.SUB, live.publish, subscribe=b"") for _ in range(8)]
        reached = live.digest(piece)["time"] - 0.01
        for reader in readers:
            reader.until(lambda message: message["time"] > reached)
        for visitor in visitors:
            visitor.close()
        resident.append(live.resident())
    for client in idle:
        client.close()
    live.finish()
    for reader in readers:
        seen = reader.to_end()
        assert_none_missing(seen["pressure"])
        assert seen["pressure"][0]["seq"] == 0 and seen["pressure"][-1]["time"] > 7.99
    if SANITIZED:
        pytest.skip("the rest measures memory, which a sanitizer holds on to")
    assert resident[-1] - resident[7] < 3e6 and resident[-1] < 60e6


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_a_signal_stops_it_cleanly(daemon, how):
    live = daemon()
    events = live.subscribe("event")
    live.stop(how)
    assert how.name in events.event("service", "stopping")["text"]
    assert not (live.sockets / "control").exists()


def test_it_runs_without_real_time_rights_and_says_so(daemon):
    drop = ["setpriv", "--bounding-set=-sys_nice,-ipc_lock"] if os.geteuid() == 0 else []
    live = daemon(prefix=["prlimit", "--rtprio=0", "--memlock=0", *drop])
    status = live.tracking()
    assert status["scheduling"]["policy"] == "SCHED_OTHER"
    assert os.sched_getscheduler(live.threads()["acquisition"]) == os.SCHED_OTHER
    assert live.has_logged("without real-time scheduling")
    assert "no real-time rights" in status["summary"]
    if SANITIZED:
        pytest.skip("the rest needs mlock(), which a sanitizer ignores")
    assert status["scheduling"]["memory_locked"] is False


def test_the_status_shows_the_scheduling_that_the_threads_have(daemon):
    cpu = max(os.sched_getaffinity(0))
    live = daemon({"scheduling.priority": 7, "scheduling.cpu": cpu})
    granted, threads = live.wait(lambda status: status["frames"])["scheduling"], live.threads()
    assert granted["cpu"] == cpu and os.sched_getaffinity(threads["compute"]) == {cpu}
    assert os.sched_getaffinity(threads["trainer"]) == os.sched_getaffinity(0)
    if granted["policy"] != "SCHED_FIFO":
        pytest.skip("this user has no real-time rights")
    assert [(os.sched_getscheduler(threads[name]), os.sched_getparam(threads[name]).sched_priority)
            for name in ("acquisition", "compute", "delivery")] == [
                (os.SCHED_FIFO, 7), (os.SCHED_FIFO, 6), (os.SCHED_OTHER, 0)]


def test_a_pipe_that_is_always_full_holds_no_processor_at_real_time_priority(daemon):
    live = daemon({**PIPE, "input.source": "pipe:/dev/zero"})
    live.wait(lambda status: status["frames"] > 10 * RATE and status["scheduling"]["cpu"] is None)
    assert {os.sched_getscheduler(thread) for thread in live.threads().values()} == {os.SCHED_OTHER}


@pytest.mark.parametrize("arguments, said", [
    ([], "input.source"),
    (["stray"], "only options"),
    (["--set", "input.source=usb:1", "--check"], "alsa:DEVICE"),
    (["--set", "input.source=pipe:-", "--check"], "input.format"),
    (["--set", "publish.endpoint=9872", "--check"], "tcp://ADDRESS:PORT"),
    (["--set", "control.endpoint=ipc://@hidden", "--check"], "ipc://FILE"),
    (["--set", "control.endpoint=ipc:///" + "x" * 200, "--check"], "107 bytes"),
    (["--set", "control.endpoint=tcp://127.0.0.1:9873", "--check"], "azitwin keygen"),
    (["--set", "control.group=no-such-group", "--check"], "addgroup"),
    (["--set", "scheduling.cpu=1000", "--check"], "processors"),
])
def test_a_mistake_exits_with_2_and_names_the_remedy(arguments, said):
    done = subprocess.run([AZITWIND, *arguments], capture_output=True, text=True, timeout=PATIENCE)
    assert (done.returncode, done.stdout) == (2, "") and said in done.stderr


def test_a_mistaken_endpoint_is_traced_to_its_line(tmp_path):
    (tmp_path / "rig.conf").write_text("[publish]\n\nendpoint = udp://127.0.0.1:1\n")
    done = subprocess.run([AZITWIND, "-c", tmp_path / "rig.conf", "--check"], capture_output=True)
    assert done.returncode == 2 and b"rig.conf:3" in done.stderr
