"""Sources that come late, or are not quite what was asked for."""

import os
import time

import pytest

from support.daemon import RATE, rig
from support.programs import BUILD, SANITIZED
from support.virtual import Card

FAST_CARD = {"LD_PRELOAD": BUILD / "tests/daemon/probe.so", "PROBE_CARD": 1}
needs_probe = pytest.mark.skipif(SANITIZED, reason="the sanitizer wraps the same functions")


def test_a_fifo_that_is_not_made_yet_is_waited_for(daemon, tmp_path):
    live = daemon({"input.source": f"pipe:{tmp_path}/fifo", "input.format": "f32le"})
    status = live.wait(lambda status: status["alarms"]["fault"] and "mkfifo" in status["summary"])
    assert status["input"] == "absent"
    os.mkfifo(tmp_path / "fifo")
    with open(tmp_path / "fifo", "wb") as fifo:
        fifo.write(rig(1).tobytes())
        live.wait(lambda status: status["frames_processed"] == RATE)
    live.finish()


@pytest.mark.parametrize("name", ["front", "sysdefault", "plughw", "dsnoop"])
def test_an_absent_card_is_waited_for_under_any_name(daemon, name):
    live = daemon({"input.source": f"alsa:{name}:CARD=NoSuchCard"},
                  env={"ALSA_CONFIG_PATH": "/usr/share/alsa/alsa.conf"})
    assert live.wait(lambda status: "plug it in" in status["summary"])["input"] == "absent"


def test_a_late_card_that_cannot_meet_the_settings_says_so(daemon, tmp_path):
    card = Card(tmp_path, rate=48000)
    card.unplug()
    live = daemon(card=card)
    live.wait(lambda status: "plug it in" in status["summary"])
    card.plug()
    live.wait(lambda status: "Change input.rate" in status["summary"])


def test_one_microphone_is_never_the_average_of_a_cards_channels(daemon, tmp_path):
    card = Card(tmp_path)
    with card.configuration.open("a") as configuration:
        configuration.write("pcm.plugged {type plug slave.pcm rig}\n")
    live = daemon({"input.source": "alsa:plugged", "input.width": 1}, card=card, start=False)
    live.launch().finish(2)
    assert live.has_logged("offers 4 channels") and live.has_logged("input.channels")


def test_frames_that_are_lost_without_an_overrun_are_counted(daemon):
    live = daemon()
    events = live.subscribe("event")
    live.tracking()
    live.card.stall()
    time.sleep(0.15)
    live.card.plug()
    assert events.event("gap", "stalled")["value"] > 0.1 * RATE


@needs_probe
def test_a_cards_exact_rate_is_used_and_its_long_period_is_reported(daemon, tmp_path):
    live = daemon(card=Card(tmp_path, speed=1.01), env=FAST_CARD)
    status = live.wait(lambda status: status["state"] == "tracking" and status["time"] > 2)
    assert status["rate"] == 1.01 * RATE and status["frequency"] == pytest.approx(1101, abs=4)
    assert live.has_logged("4096 frames at once")
    live.ask("set alarm.delay 0.2")
    assert live.status()["rate"] == 1.01 * RATE


@needs_probe
def test_a_late_card_with_another_exact_rate_asks_for_a_new_start(daemon, tmp_path):
    card = Card(tmp_path)
    card.unplug()
    live = daemon(card=card, env=FAST_CARD)
    card.plug()
    live.finish(1)
    assert live.has_logged("51712 Hz")
