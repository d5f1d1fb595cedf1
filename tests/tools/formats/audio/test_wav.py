"""WAV and FLAC, and the settings and gaps stored beside them."""

import json
import struct
import subprocess

import numpy as np
import pytest
from scipy.io import wavfile

from support.recordings import RATE, check, info, noise, refusal, wav, with_gap

SAMPLES = noise(5000)
HEAD = '{"format":"azitwin-recording","version":1}\n'


@pytest.fixture
def path(tmp_path):
    """The content decides the format, not the name."""
    return tmp_path / "run.csv"


@pytest.mark.asan
@pytest.mark.parametrize("kind", ["RIFF", "RIFX", "RF64", "W64"])
def test_every_container_and_sample_type(path, kind):
    for number, code in enumerate(["i2", "i3", "i4", "f4", "f8"]):
        path.write_bytes(wav(SAMPLES, kind, code, extensible=number % 2))
        assert check(path, SAMPLES) == ""
    assert info(path)["rate"] == RATE


def test_files_from_scipy(path):
    for stored, expected in [((SAMPLES * 32768).astype("i2"), SAMPLES),
                             (SAMPLES.astype("f4"), SAMPLES),
                             (np.uint8([0, 128, 255]), [-1, 0, 127 / 128])]:
        wavfile.write(path, 44100, stored)
        check(path, expected)


def test_chunks_around_the_samples_are_not_samples(path):
    path.write_bytes(wav(SAMPLES, before=b"bext" + struct.pack("<I", 603) + bytes(604),
                         after=b"LIST" + struct.pack("<I", 40) + b"INFO" * 10))
    assert check(path, SAMPLES) == ""
    path.write_bytes(wav(SAMPLES) + b"TAG" + b"x" * 125)
    assert check(path, SAMPLES) == ""


@pytest.mark.parametrize("kind, stated", [("RIFF", 0), ("RIFF", 8000), ("RIFF", 0x7fffffff),
                                          ("RIFF", 0xffffffff), ("RF64", 0), ("W64", 1 << 60)])
def test_a_header_that_was_never_finished(path, kind, stated):
    path.write_bytes(wav(SAMPLES, kind, stated=stated)[:-3])
    assert "to the end of the file" in check(path, SAMPLES[:-1])


def test_24_bits_in_either_end_of_four_bytes(path):
    for scale in (1, 1 / 256):
        content = bytearray(wav((SAMPLES + 2.0 ** -23) * scale, code="i4"))
        content[34] = 24
        path.write_bytes(content)
        check(path, SAMPLES + 2.0 ** -23)


def test_flac_whole_cut_and_damaged(path, tmp_path):
    samples = noise(40000)
    (tmp_path / "in.wav").write_bytes(wav(samples, code="i3", extensible=True))
    subprocess.run(["flac", "-s", "-b4096", "--channel-map=none", "-o", path, tmp_path / "in.wav"],
                   check=True)
    check(path, samples)
    content = path.read_bytes()
    path.write_bytes(content[:-100])
    assert "cut short" in check(path, samples[:9 * 4096])
    path.write_bytes(content[:100000] + bytes(50) + content[100050:])
    assert "damaged" in refusal(path)


def test_channels_are_chosen_and_scaled(path):
    path.write_bytes(wav(noise(5000, 6), code="f4"))
    check(path, noise(5000, 6)[:, [5, 0, 1, 2]] * [1, 2, -4, 8],
          {"input.channels": "6,1-3", "input.scale": "1,2,-4,8"}, "--twin")


def test_the_stored_settings_lie_under_the_users(path):
    path.write_bytes(wav(SAMPLES))
    path.with_suffix(".ini").write_text(
        "[input]\nsource = alsa:hw:7\nwidth = 8\nchannels = 2\nscale = 4\n"
        "[bias]\nnetwork = /gone/net\n[record]\nlength = no\n[future]\nkey = 1\n")
    said = check(path, SAMPLES[:, 1] * 4, mode="--twin")
    assert "bias.network=auto" in said and "future.key" in said
    check(path, SAMPLES[:, 1] * 2, {"input.scale": 2}, "--twin")

    path.with_suffix(".ini").write_text("Another program's notes\n")
    assert "not used" in check(path, SAMPLES, mode="--twin")
    for text, empty in (("", True), ("\ufeff \r\n", True), ("# as simulate leaves it\n", False)):
        path.with_suffix(".ini").write_text(text)
        assert (".ini is empty: restore" in check(path, SAMPLES, mode="--twin")) == empty


@pytest.mark.asan
def test_the_log_gives_the_gaps(path):
    def gap(position, lost):
        return json.dumps({"type": "gap", "position": position, "lost": lost}) + "\n"

    path.write_bytes(wav(SAMPLES))
    log = path.with_suffix(".jsonl")
    log.write_text(HEAD + gap(0, 2) + '{"type":"later"}\n' + gap(2048, 7) + gap(2048, 1)
                   + gap(3000, 50) + gap(5000, 9) + '{"type":"gap","posi')
    check(path, with_gap(with_gap(with_gap(SAMPLES, 3000, 50), 2048, 8), 0, 2))
    log.write_text(HEAD + gap(9, 1) + gap(3, 1))
    assert "run.jsonl:3" in refusal(path)
    log.write_text(HEAD.replace("1", "2"))
    assert "newer" in refusal(path)
    log.write_text('{"some": "other log"}\n' + gap(9, 1))
    assert "no gaps are taken" in check(path, SAMPLES)
