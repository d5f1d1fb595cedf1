"""What the running daemon stores, judged by what it publishes, and what a bad disk costs."""

import random
import resource
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np
import pandas
import pytest

from support.daemon import PIPE, RATE, eventually, frozen, rig
from support.history import file_of, looked_back, rows, value
from support.programs import azitwin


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
