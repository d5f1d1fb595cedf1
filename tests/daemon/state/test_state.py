"""What a restart keeps, and what it sets aside."""

import json
import shutil
import zlib
from pathlib import Path

import pytest

from support.daemon import PIPE, RATE, eventually, rig

SAMPLE = Path(__file__).with_name("version1.state")
THREE_MODES = Path(__file__).with_name("version2.state")
ITS_RIG = {"rig.angles": "0,50,130,200"}


def saved(path, version=2):
    """The description in a state file, read as docs/service.md says."""
    first, rest = path.read_bytes().split(b"\n", 1)
    assert first == b"azitwin-state %d %08x" % (version, zlib.crc32(rest))
    return json.loads(rest.split(b"\n", 1)[0])


def with_state(daemon, content, values=None):
    live = daemon({**PIPE, **(values or {})}, start=False)
    live.state.parent.mkdir()
    live.state.write_bytes(content)
    return live.start()


@pytest.mark.asan
@pytest.mark.tsan
def test_a_restart_begins_from_what_was_learnt(daemon):
    def first_spread():
        parameters = live.subscribe("parameters")
        live.digest(rig(1))
        return parameters.until(lambda message: message["nu"] is not None)["c2beta_sd"]

    # Named, or a fresh twin's first estimate would already rest on all that its search has heard.
    live = daemon({**PIPE, "rig.frequency": 1090})
    assert live.status()["resumed"] is False
    fresh = first_spread()
    live.digest(rig(8)[RATE:])
    learnt = live.wait(lambda status: status["network"] == "active")
    live.ask("assimilation off")
    eventually(lambda: live.state.exists() and not saved(live.state)["assimilating"])
    live.kill()
    assert saved(live.state)["modes"][0]["forcing"] == pytest.approx(learnt["forcing"], rel=0.2)

    status = live.start().status()
    assert status["resumed"] and status["network"] == "active"
    assert status["assimilating"] and status["assimilation_was_off"]
    assert "was off before the restart" in status["summary"] and live.has_logged("switched off")
    assert first_spread() < fresh / 2
    live.ask("assimilation on")
    assert live.status()["assimilation_was_off"] is False

    live.ask("reset")
    live.finish()
    status = live.start().status()
    assert not status["resumed"] and status["network"] == "learning"


@pytest.mark.asan
def test_the_stored_sample_opens_and_outlasts_a_run_that_learns_nothing(daemon):
    live = with_state(daemon, SAMPLE.read_bytes())
    status = live.status()
    assert status["resumed"] and status["network"] == "active"
    live.finish()
    assert saved(live.state)["modes"] == [{"mode": 1, "order": 1, **saved(SAMPLE, 1)["belief"]}]
    assert live.start().status()["network"] == "active"
    assert live.digest(rig(1))["frequency"] == pytest.approx(1090, abs=2)


@pytest.mark.asan
@pytest.mark.parametrize("values, leading", [
    ({}, 0), ({"rig.order": 2}, 2), ({"rig.frequency": 1100}, 1)])
def test_the_sample_with_three_modes_opens_whichever_is_to_lead(daemon, values, leading):
    live = with_state(daemon, THREE_MODES.read_bytes(), {**ITS_RIG, **values})
    assert live.status()["resumed"]
    live.finish()
    before, after = saved(THREE_MODES)["modes"], saved(live.state)["modes"]
    assert [mode["order"] for mode in before] == [0, 1, 2] and after[0] == before[leading]
    assert sorted(after, key=lambda mode: mode["mode"]) == before


@pytest.mark.asan
@pytest.mark.parametrize("change", [
    lambda modes: modes[1].update(order=-2), lambda modes: modes[2].update(mode="3"),
    lambda modes: modes.extend(modes * 2), lambda modes: modes.append(None)])
def test_modes_that_cannot_be_are_corrupt(daemon, change):
    description = saved(THREE_MODES)
    change(description["modes"])
    live = with_state(daemon, sealed(description, 2), ITS_RIG)
    assert not live.status()["resumed"] and live.has_logged("is corrupt")


def sealed(description, version):
    rest = json.dumps(description).encode() + b"\n"
    return b"azitwin-state %d %08x\n" % (version, zlib.crc32(rest)) + rest


def resealed(change):
    description = saved(SAMPLE, 1)
    change(description["belief"])
    return sealed(description, 1)


@pytest.mark.asan
@pytest.mark.parametrize("spoil, values, said", [
    (lambda good: b"", {}, "is corrupt"),
    (lambda good: good[:len(good) // 2], {}, "is corrupt"),
    (lambda good: good.replace(b"51200", b"51201"), {}, "is corrupt"),
    (lambda good: good.replace(b"state 1", b"state 3"), {}, "version 3, from a newer"),
    (lambda good: resealed(lambda belief: belief["mean"].pop()), {}, "is corrupt"),
    (lambda good: resealed(lambda belief: belief.update(forcing=-1)), {}, "out of range"),
    (bytes, {"rig.angles": "0,90,180,270"}, "another rig: rig.angles"),
    (bytes, {"rig.order": 2}, "another rig: rig.order"),
    (bytes, {"input.delay": 25e-6}, "another rig: input.delay"),
    (bytes, {"input.scale": 2}, "another rig: input.scale"),
    (bytes, {"rig.frequency": 400}, "another rig: its resonance is at 1090"),
])
def test_state_that_does_not_fit_is_set_aside_with_a_message(daemon, spoil, values, said):
    content = spoil(SAMPLE.read_bytes())
    live = with_state(daemon, content, values)
    status = live.status()
    assert not status["resumed"] and status["network"] == "learning"
    assert live.has_logged(said) and Path(f"{live.state}.aside-1").read_bytes() == content


def test_it_runs_on_where_state_cannot_be_saved(daemon, tmp_path):
    (tmp_path / "file").touch()
    live = daemon({**PIPE, "state.directory": tmp_path / "file/state", "state.interval": 0.1})
    eventually(lambda: "cannot save the state" in live.log)
    assert live.digest(rig(2))["stability"] == 1
    live.finish()
    assert live.log.count("cannot save the state") == 1


def test_no_file_that_was_set_aside_is_replaced(daemon):
    live = daemon(PIPE, start=False)
    live.state.parent.mkdir()
    for name in "", *(f".aside-{number}" for number in range(1, 101)):
        Path(f"{live.state}{name}").write_text(name)
    assert live.start().has_logged("aside-101")
    assert Path(f"{live.state}.aside-100").read_text() == ".aside-100"


def test_a_tilde_is_the_home(daemon, tmp_path):
    live = daemon({**PIPE, "state.directory": "~/rig", "record.directory": "~"},
                  env={"HOME": tmp_path})
    assert live.status()["recorder"]["directory"] == str(tmp_path)
    live.finish()
    assert saved(tmp_path / "rig/twin.state") and (tmp_path / "rig/history.sqlite").exists()


@pytest.mark.parametrize("remove", [shutil.rmtree, lambda folder: folder.rename(f"{folder}.old")])
def test_a_folder_that_was_deleted_or_moved_is_made_again(daemon, remove):
    live = daemon({**PIPE, "history.days": 0})  # or its files come and go meanwhile
    remove(live.state.parent)
    live.finish()
    assert saved(live.state)["assimilating"]


def test_two_daemons_with_default_directories_keep_their_own(daemon, tmp_path):
    defaults = dict.fromkeys(["control.endpoint", "state.directory", "record.directory"])
    home = {"HOME": tmp_path, "XDG_STATE_HOME": "", "XDG_DATA_HOME": ""}
    first = daemon({**PIPE, **defaults}, env=home)
    second = daemon({**PIPE, **defaults}, env={**home, "XDG_RUNTIME_DIR": first.sockets})
    first.digest(rig(2))
    second.digest(rig(2, "--set", "rig.frequency=700"))
    directories = {live.status()["recorder"]["directory"] for live in (first, second)}
    assert len(directories) == 2 and all(str(tmp_path) in name for name in directories)
    for live in (first, second):
        live.finish()
    for live, frequency in ((first, 1090), (second, 700)):
        assert live.start().status()["resumed"]
        file = tmp_path / f".local/state/azitwin/twin-{live.publish.split(':')[-1]}.state"
        assert saved(file)["modes"][0]["mean"][7] / 6.283185 == pytest.approx(frequency, abs=5)
    assert not list(tmp_path.rglob("*aside*"))
