"""The virtual device, judged by arecord, and `azitwin devices`."""

import subprocess
import time

import pytest
from scipy.io import wavfile

from support.programs import SANITIZED, azitwin
from support.recorded import random_frames
from support.virtual import Card

ALSA_NAMES = {"s16le": "S16_LE", "s24le": "S24_LE", "s24_3le": "S24_3LE", "s32le": "S32_LE",
              "f32le": "FLOAT_LE", "f64le": "FLOAT64_LE"}
pytestmark = pytest.mark.filterwarnings("ignore:Chunk")
with_arecord = pytest.mark.skipif(SANITIZED, reason="arecord cannot load a sanitized plug-in")


def arecord(card, name, rate, channels, frames, period=35, status=0):
    done = subprocess.run(
        ["arecord", "-D", card.name, "-t", "raw", "-f", ALSA_NAMES[name], f"-r{rate}",
         f"-c{channels}", f"-s{frames}", f"--period-size={period}", f"--buffer-size={10 * rate}"],
        env=card.environment, capture_output=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done


@with_arecord
@pytest.mark.parametrize("period", [32, 35, 64])
def test_it_plays_what_simulate_writes_in_real_time(tmp_path, period):
    azitwin("simulate", "--out", tmp_path / "rig.wav", "--seconds", 0.25, "--seed", 7,
            "--phi", "0.5,0.55", "--ramp", "0.05,0.15")
    card = Card(tmp_path, seed=7, phi=0.5, phi_end=0.55, change_at=0.05, change_time=0.15 - 0.05)
    began = time.monotonic()
    heard = arecord(card, "f32le", 51200, 4, 12800, period).stdout
    assert time.monotonic() - began >= 0.25
    assert heard == wavfile.read(tmp_path / "rig.wav")[1].tobytes()


@with_arecord
def test_it_plays_a_combustor_of_several_modes(tmp_path):
    modes = ["250/0/-30", "1000/2/-20:15/40"]
    keys = {"flame": "arctan", "flame_pressure": 500, "delay": 1, "wander": 2, "gusts": 0.4,
            "load_steps": 0.1, "narrow_forcing": 80, "shape_change": 0.1, "distortion": 0.05,
            "roar": 50, "machinery": "417/30/0.1", "noise": 0.5, "clip": 300}
    azitwin("simulate", "--out", tmp_path / "rig.wav", "--seconds", 0.25, "--step", 0.1,
            *(f"--mode={mode}" for mode in modes),
            *(f"--{key.replace('_', '-')}={value}" for key, value in keys.items()))
    card = Card(tmp_path, modes=", ".join(modes), change_at=0.1, **keys)
    heard = arecord(card, "f32le", 51200, 4, 12800).stdout
    assert heard == wavfile.read(tmp_path / "rig.wav")[1].tobytes()


@with_arecord
@pytest.mark.parametrize("name", ALSA_NAMES)
def test_it_plays_a_wav_file_bit_exact_in_every_format(tmp_path, name):
    raw, values = random_frames(name, 1000, 3)
    wavfile.write(tmp_path / "a.wav", 16000, values)
    card = Card(tmp_path, file=tmp_path / "a.wav", format=name, loop="on")
    if name == "s24le":
        raw = (values >> 8).tobytes()
    assert arecord(card, name, 16000, 3, 2000).stdout == 2 * raw


@with_arecord
def test_the_end_of_a_file_unplugs_it(tmp_path):
    raw = random_frames("s16le", 700, 1)[0]
    (tmp_path / "raw").write_bytes(raw)
    card = Card(tmp_path, file=tmp_path / "raw", raw="on", format="s16le", rate=8000, channels=1)
    done = arecord(card, "s16le", 8000, 1, 8000, status=1)
    assert done.stdout.startswith(raw) and b"No such device" in done.stderr


@pytest.mark.asan
def test_devices_lists_what_is_offered(tmp_path):
    card = Card(tmp_path, rate=48000, channels=8, format="s32le,s16le")
    offer = ["rates 48000 Hz", "channels 8", "formats s16le, s32le"]
    for names in ([], [card.source]):
        lines = azitwin("devices", *names, env=card.environment).stdout.splitlines()
        assert [" ".join(line.split()) for line in lines[-3:]] == offer
        assert card.source in lines

    card.unplug()
    assert "not there" in azitwin("devices", "rig", env=card.environment, status=1).stderr
    assert "Unknown PCM" in azitwin("devices", "gir", env=card.environment, status=2).stderr


@pytest.mark.parametrize("keys, words", [
    ({"fie": 1}, "no key 'fie'"), ({"rate": "fast"}, "rate must be a number"),
    ({"format": "u8"}, "none of"), ({"file": "/no/such.wav"}, "cannot play /no/such.wav"),
    ({"raw": "on"}, "raw needs"), ({"frequency": 40000}, "quarter of the rate"),
    ({"modes": "250/0/-30 1090/1"}, "not '1090/1'")])
def test_a_mistake_in_the_definition_is_named(tmp_path, keys, words):
    assert words in azitwin("devices", "rig", env=Card(tmp_path, **keys).environment,
                            status=2).stderr
