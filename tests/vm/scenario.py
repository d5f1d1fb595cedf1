"""`make vm-test`: the package under a real systemd, with the kernel's sound drivers.

The tests run in order on one guest, and each leaves it as the next one expects it.
"""

import json
import os
import re
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

from support.programs import BUILD, azitwin
from vm.guest import Guest

VM = BUILD / "vm"
RATE = 16000
LIGHT = "[bias]\nnetwork = off\n[record]\nreserve = 10\n"
CARD = "[input]\nsource = alsa:hw:CARD={}\nrate = {}\nwidth = 2\nchannels = 1\nformat = s16le\n"
LOOPBACK = (f"[input]\nsource = alsa:hw:CARD=Loopback,DEV=1\nrate = {RATE}\nformat = f32le\n"
            "[rig]\nfrequency = 400\n[scheduling]\nperiod = 160\n"
            "[record]\nreserve = 10\n[state]\ninterval = 2\n"
            "[relay]\nexec = /usr/local/bin/on-alarm\n")
FIFO = ("[input]\nsource = pipe:/var/lib/azitwin-daq/fifo\nformat = f32le\n"
        f"rate = {RATE}\n[publish]\nendpoint = tcp://127.0.0.1:9873\n" + LIGHT)
DAQ = "azitwin@daq"
RELAYED = "/var/lib/azitwin-relay/alarms"


def ensure_root(packages):
    """Builds the root, unless the cached one has what the packages depend on."""
    depends = ",".join(subprocess.check_output(["dpkg-deb", "-f", package, "Depends"], text=True)
                       for package in packages)
    needed = {entry.split()[0] for entry in depends.split(",")} - {"systemd"}
    cached = (VM / "packages").read_text().split() if (VM / "packages").exists() else []
    if not needed <= set(cached):
        sudo = ["sudo"] * (os.geteuid() != 0)
        subprocess.run([*sudo, Path(__file__).with_name("make-root"), VM, *sorted(needed)],
                       check=True)


@pytest.fixture(scope="module")
def guest():
    (new,), (released,) = (BUILD / "deb").glob("azitwin_*.deb"), VM.glob("azitwin_*.deb")
    ensure_root([new, released])
    with tempfile.TemporaryDirectory(prefix="azitwin-") as name:
        folder = Path(name)
        azitwin("simulate", "--out", folder / "rig.wav", "--seconds", 20, "--set",
                f"input.rate={RATE}", "--set", "rig.frequency=400")
        with tarfile.open(folder / "files.tar", "w") as files:
            files.add(new, "new.deb")
            files.add(released, "released.deb")
            files.add(folder / "rig.wav", "rig.wav")
        made = Guest(VM, folder / "files.tar", folder)
        try:
            made.await_boot()
            made.run("tar -xf /dev/vdb -C /root")
            yield made
        finally:
            made.close()


def show(guest, name, unit="azitwin"):
    return guest.run(f"systemctl show --value -p {name} {unit}")


def await_line(guest, pattern, unit="azitwin"):
    return guest.until(f"systemctl show --value -p StatusText {unit}", pattern)


def await_event(guest, pattern):
    """In the journal, from the daemon that runs now."""
    return guest.until(f"journalctl -b -o cat _PID={show(guest, 'MainPID')}", pattern)


def status(guest, pattern="", name="azitwin"):
    return json.loads(guest.until(f"azitwin ctl -c /etc/azitwin/{name}.conf status", pattern))


def capturing(guest):
    return status(guest, r'"frames_processed": *[1-9]')


def configure(guest, text, name="azitwin"):
    guest.write(f"/etc/azitwin/{name}.conf", text)


def play_the_rig(guest):
    guest.run("systemd-run -q -u rig -p Restart=always -p StartLimitIntervalSec=0 sh -c 'while :; "
              "do tail -c 5120000 /root/rig.wav; done | chrt -f 50 aplay -q -D hw:Loopback,0 "
              f"-t raw -f FLOAT_LE -c 4 -r {RATE} --buffer-time 2000000'")


def test_an_upgrade_restarts_every_instance_with_the_new_program(guest):
    guest.run("dpkg -i /root/released.deb; mkdir /var/lib/azitwin-daq\n"
              "mkfifo /var/lib/azitwin-daq/fifo")
    configure(guest, CARD.format("Intel", RATE) + "[scheduling]\nperiod = 160\n" + LIGHT)
    configure(guest, FIFO, "daq")
    guest.run(f"systemctl enable --now azitwin {DAQ}")
    before = [show(guest, "MainPID", unit) for unit in ("azitwin", DAQ)]
    guest.run("dpkg -i /root/new.deb")
    for unit, old in zip(("azitwin", DAQ), before):
        pid = show(guest, "MainPID", unit)
        assert pid not in (old, "0")
        assert guest.run(f"readlink /proc/{pid}/exe") == "/usr/bin/azitwind"
        assert guest.run(f"journalctl -u {unit} _PID=1").count("Stopped") == 1
    assert "CARD=Intel" in guest.run("cat /etc/azitwin/azitwin.conf")
    assert "Permission is hereby granted" in guest.run("cat /usr/share/doc/azitwin/LICENSE")


def test_it_captures_after_a_cold_boot(guest):
    guest.run("rm /var/lib/azitwin-daq/fifo")
    guest.reboot()
    seen = capturing(guest)
    assert seen["scheduling"]["policy"] == "SCHED_FIFO" and seen["scheduling"]["memory_locked"]
    assert show(guest, "NRestarts") == "0"
    line = guest.run("systemd-analyze security azitwin | tail -1")
    print(line)
    assert float(re.search(r": (\d\.\d)", line)[1]) <= 2


def test_it_waits_for_a_fifo_and_outlasts_a_daq_that_starts_and_stops(guest):
    await_line(guest, "mkfifo", DAQ)
    guest.run("mkfifo /var/lib/azitwin-daq/fifo")
    for run in range(12):
        guest.run("tail -c 16000 /root/rig.wav >/var/lib/azitwin-daq/fifo")
        guest.until(f"systemctl show --value -p NRestarts {DAQ}", f"^{run + 1}$")
    await_line(guest, "Waiting for samples", DAQ)


def test_it_waits_for_an_address_and_a_disk(guest):
    guest.write(f"/etc/systemd/system/{DAQ}.service.d/disk.conf",
                "[Service]\nReadWritePaths=-/mnt/data/rig")
    configure(guest, FIFO.replace("127.0.0.1", "192.0.2.1")
              + "directory = /mnt/data/rig\n[control]\nendpoint = ipc:///run/azitwin-daq/c", "daq")
    guest.run(f"mkdir /mnt/data; systemctl daemon-reload; systemctl restart {DAQ}")
    await_line(guest, "waiting for the address", DAQ)
    guest.write("/run/systemd/network/lo.network",
                "[Match]\nName=lo\n[Network]\nKeepConfiguration=yes\nAddress=192.0.2.1/32")
    guest.run("systemctl start systemd-networkd")
    await_line(guest, "Waiting for samples", DAQ)
    record = "azitwin ctl -c /etc/azitwin/daq.conf record start"
    assert "mount its disk" in guest.attempt(record)[1]
    guest.run(f"mount -t tmpfs none /mnt/data; install -d -o azitwin /mnt/data/rig; {record}\n"
              "tail -c 160000 /root/rig.wav >/var/lib/azitwin-daq/fifo")
    guest.until("cat /mnt/data/rig/*.jsonl", '"end","frames":10000')


def test_nothing_is_recorded_into_the_private_tmp(guest):
    configure(guest, FIFO + "directory = /tmp/rig", "daq")
    guest.run(f"systemctl restart {DAQ}")
    assert "PrivateTmp" in guest.attempt("azitwin ctl -c /etc/azitwin/daq.conf record start")[1]


def test_another_group_can_be_given_control(guest):
    guest.run("groupadd crew; useradd -G crew member")
    configure(guest, FIFO + "[control]\ngroup = crew", "daq")
    guest.attempt(f"systemctl restart {DAQ}")
    await_line(guest, "SupplementaryGroups", DAQ)
    assert show(guest, "ActiveState", DAQ) == "failed"
    guest.write(f"/etc/systemd/system/{DAQ}.service.d/group.conf",
                "[Service]\nSupplementaryGroups=crew")
    guest.run(f"systemctl daemon-reload; systemctl start {DAQ}; systemctl reload {DAQ}\n"
              "runuser -u member -- azitwin ctl -c /etc/azitwin/daq.conf status")


def test_a_late_card_is_read_at_its_exact_rate(guest):
    configure(guest, CARD.format("AudioPCI", 48000) + "[scheduling]\nperiod = 2048\n" + LIGHT)
    guest.run("systemctl restart azitwin")
    await_line(guest, "plug it in")
    guest.hotplug("device_add ES1370,audiodev=a,id=late")
    assert status(guest, r'"rate": *48662')["rate"] == pytest.approx(1411200 / 29, abs=0.01)
    capturing(guest)


def test_a_card_that_is_forbidden_or_busy_is_named_so_and_waited_for(guest):
    configure(guest, CARD.format("Intel", RATE) + "[scheduling]\nperiod = 160\n" + LIGHT)
    guest.run("systemctl stop azitwin; chgrp root /dev/snd/*\n"
              "systemd-run -q -G -u other arecord -D hw:CARD=Intel -f dat /dev/null")
    guest.until("cat /proc/asound/Intel/pcm0c/sub0/status", "RUNNING")
    guest.run("systemctl start azitwin")
    await_line(guest, "join the group audio")
    guest.run("chgrp audio /dev/snd/*")
    await_line(guest, "in use by another program")
    guest.run("systemctl stop other")
    capturing(guest)


def test_a_card_with_two_periods_takes_the_period_that_is_set(guest):
    guest.run("modprobe snd-dummy model=rme9652 fake_buffer=0")  # or it would give stale memory
    card = ("[input]\nsource = alsa:hw:CARD=Dummy\nrate = 8000\nwidth = 26\nchannels = 1-4\n"
            + LIGHT)
    configure(guest, card)
    guest.run("systemctl restart azitwin")
    await_event(guest, "set scheduling.period to ask for fewer")
    configure(guest, card + "[scheduling]\nperiod = 160\n")
    guest.run("systemctl restart azitwin")
    await_event(guest, "holds only 40 ms")
    capturing(guest)
    assert "period_size: 160\nbuffer_size: 320" in guest.run(
        "cat /proc/asound/Dummy/pcm0c/sub0/hw_params")


def test_a_plain_dsnoop_says_that_it_ignores_the_period(guest):
    configure(guest, CARD.format("Intel", 48000).replace(":hw:", ":dsnoop:")
              + "[scheduling]\nperiod = 160\n" + LIGHT)
    guest.run("systemctl restart azitwin; rmmod snd-dummy")
    await_event(guest, "nothing nearer to scheduling.period")
    capturing(guest)


def test_a_rig_through_the_loopback_raises_an_alarm_at_a_subscriber(guest):
    configure(guest, LOOPBACK)
    guest.run("systemctl restart azitwin\n"
              "systemd-run -q -u subscriber -p StandardOutput=file:/root/events "
              "azitwin watch --json event")
    guest.until("cat /root/events", '"name":"fault","value":1')
    guest.run("modprobe snd-aloop")
    play_the_rig(guest)
    guest.until("cat /root/events", '"name":"growth_rate","value":1')
    guest.until("journalctl -b -u azitwin AZITWIN_EVENT=alarm", "growth rate")
    guest.until("cat /var/lib/azitwin/recordings/snapshot*.jsonl", '"end"')
    assert status(guest, '"tracking"')["frequency"] == pytest.approx(400, rel=0.02)


def test_the_relay_runs_its_program_for_the_alarm(guest):
    guest.write("/usr/local/bin/on-alarm",
                f"#!/bin/sh\necho $AZITWIN_ALARM=$AZITWIN_RAISED >>{RELAYED}")
    guest.run("chmod +x /usr/local/bin/on-alarm; systemctl enable --now azitwin-relay")
    guest.until(f"cat {RELAYED}", "growth_rate=1")


def test_it_trains_a_network_on_qemus_default_processor(guest):
    status(guest, r'"trainings": *[1-9]')
    assert show(guest, "NRestarts") == "0"


def test_a_card_that_is_unplugged_is_a_fault_until_it_returns(guest):
    driver = "/sys/bus/platform/drivers/snd_aloop"
    guest.run(f"systemctl stop rig; echo snd_aloop.0 >{driver}/unbind")
    gone = status(guest, r'(?s)(?=.*"absent").*"fault": *true')
    assert gone["stability"] == 0 and gone["alarms"]["growth_rate"]
    guest.run(f"modprobe snd-dummy; echo snd_aloop.0 >{driver}/bind")  # under another number
    play_the_rig(guest)
    await_line(guest, "UNSTABLE")


def test_a_reload_takes_the_live_settings_and_refuses_a_mistake(guest):
    pid = show(guest, "MainPID")
    configure(guest, LOOPBACK + "[alarm]\namplitude = loud")
    assert guest.attempt("systemctl reload azitwin")[0] != 0
    configure(guest, LOOPBACK + "[alarm]\namplitude = 10")
    guest.run("systemctl reload azitwin")
    status(guest, r'"amplitude": *true')
    assert show(guest, "MainPID") == pid


def test_only_the_group_has_control(guest):
    guest.run("useradd -G azitwin inside; useradd outside; runuser -u inside -- azitwin ctl status")
    code, output = guest.attempt("runuser -u outside -- azitwin ctl status")
    assert code == 1 and "group" in output


def test_the_watchdog_ends_a_daemon_that_hangs_and_its_verdict(guest):
    guest.write("/etc/systemd/system/azitwin.service.d/slow.conf", "[Service]\nRestartSec=600")
    last_fault = f"grep fault {RELAYED} | tail -1"
    guest.until(last_fault, "fault=0")
    guest.run(f"systemctl daemon-reload; kill -STOP {show(guest, 'MainPID')}")
    await_line(guest, r"^Dead \(watchdog\)")
    guest.until(last_fault, "fault=1")
    guest.run("rm -r /etc/systemd/system/azitwin.service.d; systemctl daemon-reload\n"
              "systemctl restart azitwin")
    await_line(guest, "UNSTABLE")
    guest.run("systemctl stop azitwin")
    assert show(guest, "StatusText").startswith("Stopped")


def test_the_state_survives_a_reboot(guest):
    guest.reboot()
    assert status(guest)["resumed"]


def test_removal_stops_every_instance_and_keeps_the_data(guest):
    await_line(guest, "Waiting", DAQ)
    guest.run("systemctl is-active azitwin-relay; dpkg --remove azitwin")
    assert guest.attempt("pgrep azitwin")[0] == 1
    guest.run("dpkg --purge azitwin; ls /var/lib/azitwin/recordings/snapshot*.wav")
    assert guest.run("find /etc/systemd/system -type l -name 'azitwin*'") == ""


def test_a_first_installation_starts_nothing_and_asks_for_a_source(guest):
    guest.run("dpkg -i /root/new.deb")
    assert (show(guest, "ActiveState"), show(guest, "UnitFileState")) == ("inactive", "disabled")
    guest.attempt("systemctl start azitwin")
    await_line(guest, "set input.source")
    assert show(guest, "ActiveState") == "failed"
