"""Recordings and snapshots by the real daemon, read back with SciPy."""

import ctypes
import errno
import json
import struct
import time
from datetime import datetime
from pathlib import Path

import numpy as np
import pytest
from scipy.io import wavfile

from support.daemon import PIPE
from support.programs import azitwin
from support.recorded import FORMATS, Recording, random_frames, recordings
from support.virtual import Card

SMALL = {**PIPE, "input.rate": 2001, "input.width": 3, "input.channels": 1, "bias.network": "off"}
SAMPLE, = (Path(__file__).parent / "sample").glob("*.wav")


def refuse_io_uring():
    """As Docker does: a seccomp filter that answers io_uring_setup with EPERM."""
    load_number, jump_if_equal, give, fail, allow = 0x20, 0x15, 0x06, 0x50000, 0x7fff0000
    steps = [(load_number, 0, 0, 0), (jump_if_equal, 0, 1, 425), (give, 0, 0, fail | errno.EPERM),
             (give, 0, 0, allow)]
    code = ctypes.create_string_buffer(b"".join(struct.pack("HBBI", *step) for step in steps))
    prctl, no_new_privileges, seccomp = ctypes.CDLL(None).prctl, 38, 22
    assert prctl(no_new_privileges, *map(ctypes.c_long, (1, 0, 0, 0))) == 0
    assert prctl(seccomp, ctypes.c_long(2), struct.pack("HP", 4, ctypes.addressof(code))) == 0


@pytest.mark.parametrize("name", [
    pytest.param(name, marks=[pytest.mark.asan, pytest.mark.tsan] * (name == "s24le"))
    for name in FORMATS])
def test_a_flood_is_recorded_bit_exact_across_files(daemon, name):
    live = daemon({**SMALL, "input.format": name, "record.always": "on", "record.length": 31})
    raw, expected = random_frames(name, 150_001, 3)
    live.feed(raw)
    live.finish()

    files = recordings(live.recordings)
    assert [len(file.samples) for file in files] == [62031, 62031, 25939]
    assert np.concatenate([file.samples for file in files]).tobytes() == expected.tobytes()
    assert [file.head["first_frame"] for file in files] == [0, 62031, 124062]
    for file in files:
        assert (file.rate, file.head["sample_format"]) == (2001, name)
        assert file.log[-1] == {"type": "end", "frames": len(file.samples)}
        content = file.path.read_bytes()
        assert struct.unpack_from("<I", content, 4)[0] + 8 == len(content) and len(content) % 2 == 0
    assert len(list(live.recordings.iterdir())) == 9


def test_plain_writes_take_over_where_io_uring_is_refused(daemon):
    live = daemon(SMALL, preexec_fn=refuse_io_uring)
    raw, expected = random_frames("f32le", 5000, 3)
    live.ask("record start")
    live.feed(raw)
    assert live.wait(lambda status: status["recorder"]["method"])["recorder"]["method"] == "write"
    live.finish()
    assert live.has_logged("io_uring was refused") and live.log.count("io_uring was refused") == 1
    assert np.array_equal(recordings(live.recordings)[0].samples, expected)


@pytest.mark.asan
@pytest.mark.tsan
def test_commands_cut_recordings_and_snapshots_at_the_frame(daemon):
    live = daemon({**SMALL, "snapshot.before": 2, "snapshot.after": 1})
    expected = random_frames("f32le", 40_000, 3)[1]

    def play(start, end):
        live.feed(expected[start:end])
        live.wait(lambda status: status["frames"] == end)

    play(0, 20_000)
    assert not live.recordings.exists()
    live.ask("record start")
    play(20_000, 25_000)
    trigger = round(live.ask("snapshot")["time"] * 2001)
    play(25_000, 26_000)
    path = live.ask("record stop")["file"]
    play(26_000, 40_000)
    live.finish()

    assert np.array_equal(Recording(path).samples, expected[20_000:26_000])
    snapshot, = recordings(live.recordings, "snapshot")
    assert trigger == 24_999
    assert np.array_equal(snapshot.frames, np.arange(trigger - 4002, trigger + 2001))
    assert np.array_equal(snapshot.samples, expected[snapshot.frames])


@pytest.mark.filterwarnings("ignore:Chunk")
def test_an_alarm_saves_the_onset_even_on_a_flood(daemon, tmp_path):
    azitwin("simulate", "--out", tmp_path / "step.wav", "--seconds", 12, "--phi", "0.4875,0.5625",
            "--step", 6)
    samples = wavfile.read(tmp_path / "step.wav")[1]
    live = daemon({**PIPE, "snapshot.before": 3, "snapshot.after": 1, "bias.network": "off"})
    live.feed(samples)
    live.finish()

    snapshot, = recordings(live.recordings, "snapshot")
    assert np.array_equal(snapshot.samples, samples[snapshot.frames])
    assert len(snapshot.samples) == 4 * 51200
    alarm, = (line for line in snapshot.lines("event") if line["event"]["name"] == "growth_rate")
    assert 6 < alarm["frame"] / 51200 < 6.5
    assert snapshot.frames[0] == alarm["frame"] - 3 * 51200
    assert not recordings(live.recordings)


def test_a_recording_with_a_gap_replays_with_no_options(daemon, tmp_path):
    angles = "0,50,130,200,290"
    card = Card(tmp_path, rate=16000, channels=6, angles=angles, frequency=700, format="s24le")
    began = time.time()
    live = daemon({"input.rate": 16000, "input.width": 6, "input.channels": "1-5",
                   "input.scale": 10000, "rig.angles": angles, "record.always": "on"}, card=card)
    live.tracking()
    card.overrun()
    resumed = live.wait(lambda status: status["gaps"] and status["state"] == "tracking")
    status = live.wait(lambda status: status["time"] > resumed["time"] + 1)
    live.stop()

    file, = recordings(live.recordings)
    assert file.samples.shape[1] == 6
    assert sum(gap["lost"] for gap in file.lines("gap")) == status["frames_lost"]
    assert file.lines("gap")[0]["cause"] == "overrun"
    assert "gap" in [line["event"]["kind"] for line in file.lines("event")]
    assert began < file.head["timestamp"] < status["timestamp"]
    assert datetime.fromisoformat(file.head["start"]).timestamp() == pytest.approx(
        file.head["timestamp"], abs=1e-5)

    azitwin("replay", file.path, "--out", tmp_path / "replay.csv")
    rows = np.genfromtxt(tmp_path / "replay.csv", delimiter=",", names=True)
    assert "p5" in rows.dtype.names and "p6" not in rows.dtype.names
    assert rows["time"][-1] == pytest.approx(file.frames[-1] / 16000, abs=0.01)
    row = rows[np.searchsorted(rows["time"], status["time"]) - 1]
    assert row["frequency"] == pytest.approx(700, abs=5)
    assert row["amplitude"] == pytest.approx(status["amplitude"], rel=0.15)


@pytest.mark.parametrize("keep", [0, 0.1])
def test_old_recordings_go_only_when_told(daemon, keep):
    live = daemon({**SMALL, "record.always": "on", "record.length": 1, "record.keep": keep},
                  start=False)
    live.recordings.mkdir()
    others = [live.recordings / name for name in
              ("recording-mine.wav", "snapshot-20200101-000000-000.wav", "notes.txt")]
    for path in others:
        path.write_bytes(bytes(200_000))
    live.start().feed(random_frames("f32le", 10 * 2001, 3)[0])
    live.finish()

    for path in others:
        path.unlink()
    seconds = [file.head["first_frame"] / 2001 for file in recordings(live.recordings)]
    assert seconds == list(range(6 if keep else 0, 10))  # each takes 24 kB
    assert len(list(live.recordings.iterdir())) == 3 * len(seconds)


def test_the_stored_sample_still_opens(tmp_path):
    sample = Recording(SAMPLE)
    assert sample.head["version"] == 1 and sample.lines("gap")
    assert json.loads(azitwin("info", SAMPLE, "--json").stdout)["frames"] == len(sample.samples)
    azitwin("replay", SAMPLE, "--out", tmp_path / "replay.csv")
    rows = np.genfromtxt(tmp_path / "replay.csv", delimiter=",", names=True)
    span = (sample.frames[-1] - sample.frames[0]) / sample.rate
    assert rows["time"][-1] == pytest.approx(span, abs=0.02)
    assert rows["frequency"][-1] == pytest.approx(200, abs=3)
