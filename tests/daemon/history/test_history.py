"""What the running daemon stores, judged by what it publishes, and what a bad disk costs."""

import random
import resource
import shutil
import sqlite3
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path
from statistics import median

import numpy as np
import pandas
import pytest

from support.daemon import PIPE, RATE, eventually, frozen, rig
from support.history import DAY, NO_RIGHTS, START, file_of, fill, looked_back, rows, value
from support.programs import AZITWIN, BUILD, SANITIZED, azitwin


@pytest.mark.tsan
@pytest.mark.asan
def test_each_second_holds_the_means_and_extremes_of_what_was_published(daemon):
    live = daemon({**PIPE, "bias.network": "off", "snapshot.after": 0.5})
    subscription = live.subscribe("modes", "event")
    live.feed(rig(6, "--mode", "1090/1/12", "--mode", "400/0/-15"))
    live.finish()
    seen, path = subscription.to_end(), file_of(live)

    # A pipe that falls silent repeats the last message, without its verdict.
    messages = {message["time"]: message for message in reversed(seen["modes"])}.values()
    published = pandas.DataFrame({"time": int(message["timestamp"]), **mode}
                                 for message in messages for mode in message["modes"])
    stored = pandas.DataFrame(rows(path, "SELECT * FROM modes")).set_index(["time", "mode"])
    groups = published.groupby(["time", "mode"])
    assert list(stored.results) == list(groups.size()) and len(stored) >= 11
    tracked = stored.tracked == stored.results
    assert tracked.sum() >= 4
    for name in "frequency", "amplitude", "growth_rate":
        for ending, statistic in ("", "mean"), ("_min", "min"), ("_max", "max"):
            np.testing.assert_allclose(stored[name + ending][tracked],
                                       groups[name].agg(statistic)[tracked], rtol=1e-5)
    assert list(stored.stability) == list(groups.stability.max())
    assert rows(path, "SELECT rig_stability, unstable, alarm_growth_rate, state, faulty_sensors "
                      "FROM rig")[-2] == {"rig_stability": 1, "unstable": 1, "alarm_growth_rate": 1,
                                          "state": "tracking", "faulty_sensors": 0}

    events = rows(path, "SELECT kind, level, name, text FROM events")
    assert events[0]["name"] == "started"
    assert events[-len(seen["event"]):] == [{key: event[key] for key in events[0]}
                                            for event in seen["event"]]
    [alarm] = [alarm for alarm in looked_back(path)["alarms"] if alarm["name"] == "growth_rate"]
    assert alarm["cleared"] is None and Path(alarm["snapshot"]).is_file()


def test_seconds_without_a_verdict_have_no_growth_rate_and_never_count_as_stable(daemon):
    live = daemon({**PIPE, "bias.network": "off"})
    live.digest(np.concatenate([rig(5, "--phi", 0.4875), np.zeros((4 * RATE, 4))]))
    snapshot = live.ask("snapshot")["file"]
    live.finish()
    assert Path(snapshot).is_file()
    assert rows(file_of(live), "SELECT DISTINCT name, snapshot FROM alarms") == [
        {"name": "fault", "snapshot": None}]
    stored = rows(file_of(live), "SELECT * FROM rig LEFT JOIN modes USING (time, run)")
    assert stored[0]["not_known"] == 1 and any(row["stable"] for row in stored)
    for row in stored[-2:]:
        assert (row["not_known"], row["rig_stability"], row["growth_rate"]) == (1, 0, None)
        assert row["amplitude"] is None
        assert row["faulty_sensors"] == 4 and row["alarm_fault"] == 1


def test_it_is_kept_beside_the_state_and_found_there_or_not_kept_at_all(daemon, tmp_path):
    home = {"HOME": tmp_path / "home", "XDG_STATE_HOME": ""}
    none = daemon({**PIPE, "history.days": 0})
    assert none.status()["history"]["file"] is None
    none.finish()
    assert not list(none.folder.glob("**/history*"))

    live = daemon({**PIPE, "state.directory": None}, env=home)
    path = Path(live.status()["history"]["file"])
    assert path.parent == tmp_path / "home/.local/state/azitwin"
    live.feed(rig(1))
    live.finish()
    assert looked_back(*live.arguments, env=live.environment)["file"] == str(path)


def test_a_damaged_file_is_set_aside_and_the_daemon_says_so(daemon):
    live = daemon(PIPE, start=False)
    live.state.parent.mkdir()
    file_of(live).write_text("a year of work" * 100)
    live.start().feed(rig(2))
    eventually(lambda: "it is kept as" in live.log)
    live.finish()
    [kept] = live.state.parent.glob("history.sqlite.damaged-*[0-9]")
    assert kept.read_text() == "a year of work" * 100
    assert value(file_of(live), "SELECT sum(seconds) FROM rig") >= 2


def test_a_full_disk_costs_nothing_if_it_has_room_again_soon(daemon):
    live = daemon({**PIPE, "bias.network": "off", "snapshot.on_alarm": "off"})
    events = live.subscribe("event")
    path = file_of(live)
    eventually(lambda: path.exists() and rows(path, "SELECT * FROM sqlite_schema"))
    unlimited = resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, (20000, unlimited[1]))
    assert live.digest(rig(6))["alarms"]["growth_rate"]
    assert events.event("history", "failed")["level"] == "warning"
    assert "history.sqlite" in live.status()["history"]["failure"]
    resource.prlimit(live.process.pid, resource.RLIMIT_FSIZE, unlimited)
    events.event("history", "resumed")
    live.finish()
    assert value(file_of(live), "SELECT count(*) FROM rig") >= 6
    assert value(file_of(live), "SELECT count(*) FROM alarms WHERE name = 'growth_rate'") == 1
    assert not list(live.state.parent.glob("*damaged*"))


def test_a_stalled_disk_holds_up_no_result_and_no_alarm(daemon):
    live = daemon({**PIPE, "bias.network": "off"})
    events = live.subscribe("event")
    with frozen(live.threads()["history"]):
        assert live.digest(rig(6))["rig_stability"] == 1
        events.event("alarm", "growth_rate")
    live.finish()
    assert value(file_of(live), "SELECT count(*) FROM rig") >= 6


def seconds_in(path):
    return value(path, "SELECT count(*) FROM rig")


def committed(live):
    """Waits until the daemon has committed to the file that is now in its place."""
    def look():
        with suppress(sqlite3.OperationalError):  # there may be no file, or no table, as yet
            return value(file_of(live), "SELECT count(*) FROM runs WHERE source = 'pipe:-'")
    eventually(look, "a commit")
    return live


@pytest.mark.skipif(SANITIZED, reason="the probe cannot be preloaded")
def test_a_clock_that_is_a_year_ahead_deletes_nothing_and_is_reported(daemon, tmp_path):
    wrong = tmp_path / "wrong"
    live = daemon({**PIPE, "bias.network": "off"}, start=False, env={
        "LD_PRELOAD": BUILD / "tests/daemon/probe.so", "PROBE_STEP": wrong,
        "PROBE_AHEAD": str(365 * DAY)})
    fill(file_of(live), 601, int(time.time()) - 700)
    wrong.touch()
    events = committed(live.start()).subscribe("event")
    live.digest(rig(2))
    wrong.unlink()
    assert f"set back by {365 * DAY} s" in events.event("history", "warning")["text"]
    live.feed(rig(2))
    live.finish()
    assert seconds_in(file_of(live)) >= 604
    assert looked_back(file_of(live))["until"] < time.time() + 3600


@pytest.mark.parametrize("how", ["rename", "to another disk", "under a reader"])
def test_a_history_that_is_moved_away_stays_whole(daemon, tmp_path, how):
    live = committed(daemon({**PIPE, "bias.network": "off"}))
    events, path, moved = live.subscribe("event"), file_of(live), tmp_path / "moved.sqlite"
    with closing(sqlite3.connect(path)) as reader:
        if how == "under a reader":
            reader.executescript("BEGIN; SELECT * FROM rig")
        live.digest(rig(3))
        before = eventually(lambda: (count := seconds_in(path)) >= 3 and count)
        if how == "to another disk":
            eventually(lambda: path.with_name("history.sqlite-wal").stat().st_size == 0)
            subprocess.run(["cp", path, moved], check=True)
            path.unlink()
        else:
            path.rename(moved)
        text = events.event("history", "warning")["text"]
    assert "moved or replaced" in text and ("last rows" in text) == (how == "under a reader")
    for log in path.parent.glob("*.moved-*-wal"):
        log.rename(f"{moved}-wal")
    live.feed(rig(2))
    live.finish()
    assert seconds_in(moved) >= before and seconds_in(path) >= 2
    assert value(moved, "PRAGMA integrity_check") == value(path, "PRAGMA integrity_check") == "ok"


@pytest.mark.parametrize("restore", [shutil.move, shutil.copyfile])
@pytest.mark.parametrize("killed", [False, True])
def test_a_backup_that_is_put_in_its_place_is_continued(daemon, tmp_path, restore, killed):
    fill(tmp_path / "backup", 5001)
    live = committed(daemon({**PIPE, "bias.network": "off"}))
    path = file_of(live)
    live.digest(rig(2))
    eventually(lambda: seconds_in(path) >= 2
               and path.with_name("history.sqlite-wal").stat().st_size == 0)
    if killed:
        live.kill()
    restore(tmp_path / "backup", path)
    if killed:
        live.start()
    live.feed(rig(2))
    live.finish()
    assert value(path, "SELECT count(*) FROM rig WHERE time <= ?", START + 5000) == 5000
    assert seconds_in(path) >= 5002 and value(path, "PRAGMA integrity_check") == "ok"
    assert [file.name for file in path.parent.glob("history*")] == ["history.sqlite"]


def test_it_is_read_through_a_link_in_a_folder_that_cannot_be_written(daemon, tmp_path):
    live = committed(daemon({**PIPE, "bias.network": "off"}))
    link = tmp_path / "links" / "history.sqlite"
    link.parent.mkdir()
    link.symlink_to(file_of(live))
    link.parent.chmod(0o555)
    with closing(sqlite3.connect(file_of(live))) as reader:  # which keeps the new rows in the log
        reader.executescript("BEGIN; SELECT * FROM rig")
        live.digest(rig(6))
        eventually(lambda: value(file_of(live), "SELECT total(unstable) FROM rig"))
        assert b"UNSTABLE" in subprocess.check_output([*NO_RIGHTS, AZITWIN, "history", link])


def test_after_a_vacuum_it_is_copied_and_read_by_a_user_who_cannot_write_there(tmp_path):
    path = tmp_path / "state" / "history.sqlite"
    fill(path, 101)
    subprocess.run(["sqlite3", path, "VACUUM"], check=True)
    path.chmod(0o444)
    path.parent.chmod(0o555)
    assert subprocess.check_output([*NO_RIGHTS, "sqlite3", f"file:{path}?mode=ro",
                                    "SELECT count(*) FROM rig"]) == b"100\n"
    subprocess.run([*NO_RIGHTS, "sqlite3", path, f".backup '{tmp_path}/copy'"], check=True)
    assert seconds_in(tmp_path / "copy") == 100


def crash(live, moments, times):
    """The seconds that the history lacks after each kill."""
    lacking = []
    for _ in range(times):
        begun = live.start().wait(lambda status: status["frames"] > 0)["timestamp"]
        time.sleep(moments.uniform(5.5, 7.5))
        killed = time.time()
        live.kill()
        azitwin("history", file_of(live))
        assert value(file_of(live), "PRAGMA integrity_check") == "ok"
        [run] = rows(file_of(live), "SELECT min(time) AS first, max(time) AS last, "
                                    "count(*) AS count FROM rig "
                                    "WHERE run = (SELECT max(run) FROM runs)")
        assert run["first"] <= begun + 0.1 and run["count"] == run["last"] - run["first"] + 1
        lacking.append(killed - (run["last"] + 1))
    return lacking


@pytest.mark.parametrize("daemons, times", [(1, 1), pytest.param(5, 10, marks=pytest.mark.long)])
def test_after_kill_9_it_opens_and_lacks_5_s_at_most(daemon, daemons, times):
    lives = [daemon({"bias.network": "off"}, start=False) for _ in range(daemons)]
    with ThreadPoolExecutor(daemons) as pool:
        lacking = sum(pool.map(crash, lives, map(random.Random, range(daemons)),
                               [times] * daemons), [])
    print(f"\n{len(lacking)} kills: {median(lacking):.1f} s lacking in the median, "
          f"{max(lacking):.1f} s at most")
    assert max(lacking) <= 5
