"""The history's file, written by the daemon's own store and judged by plain SQL."""

import random
import sqlite3
import subprocess
import time
from contextlib import closing

import pytest

from support.history import DAY, FILL, START, change, fill, looked_back, rows, value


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
    oldest = START + 10 * 3600  # an hour of record before the last transaction began
    for table in "rig", "modes", "conditions":
        assert value(path, f"SELECT min(time) FROM {table}") == oldest
        assert oldest - 60 < value(path, f"SELECT min(time) FROM {table}_minutes") <= oldest
        assert oldest - 3600 < value(path, f"SELECT min(time) FROM {table}_hours") <= oldest
    assert oldest <= value(path, "SELECT min(time) FROM events") < oldest + 60
    assert rows(path, "SELECT * FROM alarms") == []
    assert value(path, "SELECT count(*) FROM runs") == 1
    assert path.stat().st_size < 1.05 * size


@pytest.mark.parametrize("error", [365 * DAY, -365 * DAY, -START])
@pytest.mark.parametrize("before", [0, 600])
def test_a_clock_that_is_wrong_for_an_hour_deletes_nothing(path, error, before):
    now = START + before
    for start, seconds in (START, before), (now + error, 3601), (now + 3601, 3601):
        fill(path, seconds, start, keep=DAY)
    assert value(path, "SELECT count(*) FROM rig") == max(before - 1, 0) + 7200
    assert value(path, "SELECT count(*) FROM alarms") == 2 + bool(before)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_clock_says_the_last_seconds_written_are_kept(path, seed):
    chance, written = random.Random(seed), []
    for _ in range(8):
        start, seconds = START + chance.choice([-DAY, 0, 100, 9 * DAY]), chance.randrange(3, 900)
        fill(path, seconds, start, keep=1000)
        # A transaction deletes before it adds, and from two hours at most.
        new = [start + index for index in range(seconds) if index != 2 * seconds // 3]
        kept = [row["time"] for row in rows(path, "SELECT time FROM rig ORDER BY run, time")]
        written += new
        assert kept == written[-len(kept):] and len(kept) >= min(len(written), 1000 + len(new))
    assert len(kept) == 1000 + len(new) < len(written)


def test_rows_that_are_dated_next_year_are_shown_only_on_request(path):
    now = int(time.time())
    fill(path, 600, now - 700)
    fill(path, 12, now + 365 * DAY)
    assert looked_back(path)["since"] == now - 700 and looked_back(path)["until"] < now + 3600
    assert looked_back(path, "--since", now + DAY)["until"] == now + 365 * DAY + 12


def test_at_the_reserve_the_oldest_hours_make_way_but_never_the_last_day(path):
    assert "record.reserve" in fill(path, 10, reserve=1e18, status=1) and not path.exists()
    fill(path, 3 * 3600)
    assert "record.reserve" in fill(path, 600, START + 365 * DAY, reserve=1e18, status=1)
    assert value(path, "SELECT count(*) FROM rig") == 3 * 3600 - 1

    change(path, f"INSERT INTO rig_hours (time, run, seconds) VALUES (0, 2, {DAY}); VACUUM")
    size = path.stat().st_size
    assert "make way" in fill(path, 600, START + 2 * DAY, reserve=1e18)
    assert value(path, "SELECT min(time) FROM rig") == START // 3600 * 3600 + 3600
    assert value(path, "SELECT max(time) FROM rig") == START + 2 * DAY + 599
    assert path.stat().st_size <= size


def test_a_reader_that_holds_the_log_is_named_and_the_log_stops_at_the_reserve(path):
    fill(path, 10)
    change(path, "PRAGMA journal_mode = WAL")
    log = path.with_name("history.sqlite-wal")
    with closing(sqlite3.connect(path)) as reader:
        reader.executescript("BEGIN; SELECT * FROM rig")
        assert "left a transaction open" in fill(path, 12 * 3600, START + 10)
        size = log.stat().st_size
        assert "close that program" in fill(path, 10, START + DAY, reserve=1e18, status=1)
        assert log.stat().st_size == size > 20e6
    fill(path, 10, START + DAY)
    assert value(path, "SELECT count(*) FROM rig") == 12 * 3600 + 17 and not log.exists()


def overwrite(path, start, length):
    with open(path, "r+b") as file:
        file.seek(start)
        file.write(random.Random(1).randbytes(length))


@pytest.mark.asan
@pytest.mark.parametrize("damage", [
    lambda path: overwrite(path, 0, 100),
    lambda path: overwrite(path, 8192, path.stat().st_size - 8192),
    lambda path: path.write_bytes(path.read_bytes()[:30000]),
], ids=["header", "pages", "cut short"])
def test_a_damaged_file_is_set_aside_unchanged(path, damage):
    fill(path, 600)
    damage(path)
    damaged = path.read_bytes()
    fill(path, 10, START + 600, status=1)
    [kept] = path.parent.glob("history.sqlite.damaged-*[0-9]")
    assert kept.read_bytes() == damaged
    fill(path, 10, START + 600)
    assert value(path, "SELECT count(*) FROM rig") == 9


@pytest.mark.parametrize("sql", [
    "ALTER TABLE events ADD note TEXT; ALTER TABLE alarms ADD note TEXT DEFAULT 'seen'",
    "ALTER TABLE rig ADD note TEXT; CREATE TABLE notes (text); CREATE VIEW v AS SELECT * FROM rig",
    "DROP TABLE conditions_hours", "PRAGMA application_id = 0; PRAGMA user_version = 0"])
def test_a_file_that_a_user_has_changed_is_continued(path, sql):
    fill(path, 60)
    change(path, sql)
    assert fill(path, 60, START + 60) == ""
    assert [value(path, f"SELECT count(*) FROM {table}") for table in ("rig", "alarms")] == [118, 2]
    assert value(path, "PRAGMA user_version") == 1


@pytest.mark.parametrize("sql, remedy", [
    ("PRAGMA user_version = 2", "later azitwin: use that version"),
    ("PRAGMA application_id = 7", "another program's database: move the file away"),
    ("ALTER TABLE events DROP COLUMN text", "no column named text: undo the change")])
def test_a_sound_file_that_cannot_be_continued_is_left_alone(path, sql, remedy):
    fill(path, 10)
    change(path, sql)
    before = rows(path, "SELECT * FROM rig")
    assert remedy in fill(path, 10, START + 10, status=1)
    assert rows(path, "SELECT * FROM rig") == before and not list(path.parent.glob("*damaged*"))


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
