"""The history's file, written by the daemon's own store and judged by plain SQL."""

import random
import subprocess
import time

import pytest

from support.history import DAY, FILL, START, change, fill, rows, value


@pytest.fixture
def path(tmp_path):
    return tmp_path / "new folder" / "history.sqlite"


@pytest.mark.asan
@pytest.mark.parametrize("suffix, span", [("_minutes", 60), ("_hours", 3600)])
def test_summaries_agree_with_the_seconds(path, suffix, span):
    fill(path, 5000)
    for table, key, columns in (
            ("rig", "run", {"seconds": "count(*)", "unstable": "sum(unstable)",
                            "not_known": "sum(not_known)", "rig_stability": "max(rig_stability)",
                            "alarm_growth_rate": "sum(alarm_growth_rate)", "level": "avg(level)",
                            "state": "min(state)"}),
            ("modes", "mode", {"growth_rate": "avg(growth_rate)", "amplitude": "avg(amplitude)",
                               "growth_rate_min": "min(growth_rate_min)",
                               "amplitude_max": "max(amplitude_max)", "tracked": "sum(tracked)"}),
            ("conditions", "name", {"value": "avg(value)", "value_max": "max(value_max)"})):
        stored = rows(path, f"SELECT time, {', '.join(columns)} FROM {table}{suffix}")
        sums = ", ".join(f"{sql} AS {name}" for name, sql in columns.items())
        expected = rows(path, f"SELECT time / {span} * {span} AS time, {sums} FROM {table} "
                              f"GROUP BY 1, {key}")
        assert len(stored) > 1 and stored == [pytest.approx(row) for row in expected]


def test_a_clock_that_is_set_back_overwrites_nothing(path):
    fill(path, 300)
    fill(path, 300, START + 100)
    assert value(path, "SELECT count(*) FROM rig") == 598
    assert value(path, "SELECT sum(seconds) FROM rig_hours") == 598


def test_what_is_too_old_is_deleted_and_its_room_is_used_again(path):
    fill(path, 4 * 3600, keep=3600)
    size = path.stat().st_size
    fill(path, 8 * 3600, START + 4 * 3600, keep=3600)
    oldest = START + 10 * 3600  # an hour before the last transaction began
    for table in "rig", "modes", "conditions":
        assert value(path, f"SELECT min(time) FROM {table}") == oldest
        assert oldest - 60 < value(path, f"SELECT min(time) FROM {table}_minutes") <= oldest
        assert oldest - 3600 < value(path, f"SELECT min(time) FROM {table}_hours") <= oldest
    assert oldest <= value(path, "SELECT min(time) FROM events") < oldest + 60
    assert rows(path, "SELECT * FROM alarms") == []
    assert value(path, "SELECT count(*) FROM runs") == 1
    assert path.stat().st_size < 1.05 * size


def test_at_the_reserve_the_oldest_hours_make_way_but_never_the_last_day(path):
    assert "record.reserve" in fill(path, 10, reserve=1e18, status=1) and not path.exists()
    fill(path, 3 * 3600)
    size = path.stat().st_size
    assert "record.reserve" in fill(path, 600, START + DAY, reserve=1e18, status=1)
    assert value(path, "SELECT count(*) FROM rig") == 3 * 3600 - 1

    assert "make way" in fill(path, 600, START + 2 * DAY, reserve=1e18)
    assert value(path, "SELECT min(time) FROM rig") == START + 3600
    assert value(path, "SELECT max(time) FROM rig") == START + 2 * DAY + 599
    assert path.stat().st_size <= size


def overwrite(path, start, length):
    with open(path, "r+b") as file:
        file.seek(start)
        file.write(random.Random(1).randbytes(length))


@pytest.mark.asan
@pytest.mark.parametrize("damage", [
    lambda path: overwrite(path, 0, 100),
    lambda path: overwrite(path, 8192, path.stat().st_size - 8192),
    lambda path: path.write_bytes(path.read_bytes()[:30000]),
    lambda path: change(path, "DROP TABLE modes_hours"),
    lambda path: change(path, "PRAGMA application_id = 0"),
], ids=["header", "pages", "cut short", "a table is missing", "another program's"])
def test_a_damaged_file_is_set_aside_unchanged(path, damage):
    fill(path, 600)
    damage(path)
    damaged = path.read_bytes()
    fill(path, 10, START + 600, status=1)
    [kept] = path.parent.glob("history.sqlite.damaged-*[0-9]")
    assert kept.read_bytes() == damaged
    fill(path, 10, START + 600)
    assert value(path, "SELECT count(*) FROM rig") == 9


def test_a_later_version_is_left_alone(path):
    fill(path, 10)
    change(path, "PRAGMA user_version = 2")
    before = path.read_bytes()
    assert "later azitwin" in fill(path, 10, START + 10, status=1)
    assert path.read_bytes() == before and not list(path.parent.glob("*damaged*"))


def test_a_writer_that_is_killed_while_it_writes_leaves_whole_transactions(path):
    fill(path, 10)
    moments = random.Random(7)
    for attempt in range(1, 7):
        with subprocess.Popen([FILL, path, str(START + attempt * 100 * DAY), "9000000"]) as writer:
            time.sleep(moments.uniform(0.02, 0.25))
            writer.kill()
        seconds = value(path, "SELECT count(*) FROM rig")
        assert seconds % 3600 == 9 and value(path, "SELECT sum(seconds) FROM rig_hours") == seconds
    assert value(path, "PRAGMA integrity_check") == "ok"
