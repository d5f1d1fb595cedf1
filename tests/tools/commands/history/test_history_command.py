"""`azitwin history`, on made-up histories and on the stored sample."""

import json
import os
import random
import re
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import pandas
import pytest

from support.history import NIGHT, NO_RIGHTS, START, change, fill, looked_back, rows, value
from support.programs import AZITWIN, azitwin

SPIKE = START + NIGHT // 3
BERLIN = {**os.environ, "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}


def test_the_summary_of_a_night_finds_its_three_odd_seconds(night):
    text = azitwin("history", night, env=BERLIN).stdout
    for words in ("From 2024-03-01 01:00:17 to 2024-03-01 13:00:17 (12 h)",
                  "The rig was UNSTABLE for 1 s. For 2 s nothing is known.", "+25.0", "4000",
                  "Times are in UTC+01:00.",
                  "could not judge the rig for 1 s, and there is no record of 1 s",
                  "2024-03-01 05:00:17  growth_rate, for 0.5 s, until 2024-03-01 05:00:17",
                  "/rig/snapshot.wav",
                  "phi: 0.449 to 0.551"):
        assert words in text
    summary = looked_back(night)
    shares = [summary["rig"][key] for key in ("stable", "unstable", "not_known", "no_record")]
    assert shares == [NIGHT - 3, 1, 1, 1]
    assert [round(mode["frequency"]) for mode in summary["modes"]] == [250, 1090, 1930]


def test_the_report_leaves_nothing_out_in_silence(night, tmp_path):
    summary = looked_back(night, "--report", tmp_path / "a.html", env=BERLIN)
    assert summary["routine_events_left_out"]
    report = (tmp_path / "a.html").read_text()
    for words in "Routine events are left out", "UTC+01:00", ">no record<", ">not known<":
        assert words in report
    # Only the spike of one second takes the axis of a map above zero.
    maps = report[report.rindex("<figure"):]
    assert max(map(int, re.findall(r">(\d\d)</text>", maps))) >= 20
    assert not looked_back(night, "--until", START + 600)["routine_events_left_out"]


def test_a_stable_span_tells_of_its_alarms_and_a_change_of_the_clocks(tmp_path):
    path, change_of_clocks = tmp_path / "history.sqlite", 1711846800
    fill(path, 300, change_of_clocks - 50)
    change(path, f"UPDATE alarms SET name = 'amplitude', time = {change_of_clocks}, "
                 "cleared = time + 10740 - 50")
    text = azitwin("history", path, "--until", change_of_clocks + 10, env=BERLIN).stdout
    for words in ("Times are in UTC+01:00, then UTC+02:00.", "throughout. There was 1 alarm.",
                  "amplitude, for 2 h 59 min, until 2024-03-31 05:59:00"):
        assert words in text


def test_seconds_that_two_runs_stored_do_not_make_up_for_missing_ones(tmp_path):
    for _ in range(2):
        fill(tmp_path / "history.sqlite", 90)
    assert looked_back(tmp_path / "history.sqlite")["rig"]["no_record"] == 1


def test_close_modes_of_different_orders_stay_apart(tmp_path):
    path = tmp_path / "history.sqlite"
    fill(path, 90)
    change(path, "UPDATE modes SET frequency = 1095 WHERE mode = 3")
    assert [mode["order"] for mode in looked_back(path)["modes"]] == [0, 1, 2]


@pytest.mark.asan
def test_any_span_has_the_totals_that_sql_gives(night):
    spans = random.Random(3)
    for _ in range(12):
        length = round(NIGHT ** spans.uniform(0.3, 1))
        since = START + spans.randrange(NIGHT - length + 1)
        summary = looked_back(night, "--since", since, "--until", since + length)
        [expected] = rows(night, "SELECT count(*) AS seconds, avg(growth_rate) AS mean, "
                                 "max(amplitude_max) AS peak FROM modes "
                                 "WHERE mode = 2 AND time >= ? AND time < ?", since, since + length)
        mode = summary["modes"][1]
        assert {"seconds": summary["rig"]["seconds"], "mean": mode["growth_rate"],
                "peak": mode["amplitude_max"]} == pytest.approx(expected, rel=1e-6)


def test_the_table_has_a_row_for_each_mode_and_second(night, tmp_path):
    azitwin("history", night, "--since", SPIKE - 5, "--until", SPIKE + 5, "-o", tmp_path / "a.csv",
            env=BERLIN)
    table = pandas.read_csv(tmp_path / "a.csv")
    stored = pandas.DataFrame(rows(night, "SELECT * FROM modes WHERE time >= ? AND time < ?",
                                   SPIKE - 5, SPIKE + 5))
    stored = stored.drop(columns=["run", "results", "tracked"])
    assert len(table) == 30
    pandas.testing.assert_frame_equal(table[stored.columns], stored, check_dtype=False, rtol=1e-6)
    assert [date.timestamp() for date in pandas.to_datetime(table.date)] == list(table.time)
    spike = table[table.time == SPIKE].iloc[0]
    assert (spike.rig_stability, spike.alarms) == (1, "growth_rate")
    assert spike.phi == pytest.approx(0.45 + 0.1 * 4 / 6)


def test_a_mode_is_followed_across_restarts_by_its_frequency(tmp_path):
    path = tmp_path / "history.sqlite"
    fill(path, 600)
    fill(path, 600, START + 600)
    change(path, "UPDATE modes SET mode = -mode WHERE run = 2;"
                 "UPDATE modes SET mode = 4 + mode WHERE run = 2")
    modes = looked_back(path)["modes"]
    assert [(round(mode["frequency"]), mode["results"]) for mode in modes] == [
        (frequency, 20 * 1198) for frequency in (250, 1090, 1930)]


@pytest.mark.parametrize("when, seconds", [
    ("2024-03-01 03:00", 7200), ("2024-03-01T03:00:09", 7209), ("2024-03-01T03:00Z", 10800),
    ("2024-03-01 03:00:00-02:00", 18000), (f"@{START + 43}", 60)])
def test_dates_are_local_unless_they_name_a_zone(night, when, seconds):
    assert looked_back(night, "--since", when, env=BERLIN)["since"] == START - 17 + seconds


def test_times_before_now_and_the_time_since_the_daemon_stopped(night):
    for when, seconds in ("90s", 90), ("-30min", 1800), ("8 hours ago", 28800), ("1.5d", 129600):
        summary = looked_back(night, "--since", when)
        assert summary["until"] - summary["since"] == pytest.approx(seconds, abs=2)
        assert summary["summary"].startswith("Nothing is known")
    for hours in 1, 23:
        then = (datetime.now() - timedelta(hours=hours)).replace(second=0, microsecond=0)
        assert looked_back(night, "--since", f"{then:%H:%M}")["since"] == then.timestamp()


@pytest.mark.asan
def test_mistakes_are_named(night, tmp_path):
    def refused(*words):
        return azitwin("history", *words, status=2).stderr

    for when in "", "soon", "5", "2026-02-30", "25:00", "8 fortnights", "nan", "1e300d":
        assert "is not a time" in refused(night, "--since", when)
    assert "must be later" in refused(night, "--since", "1h", "--until", "2h")
    assert "runs from" in refused(night, "--until", "2020-01-01")
    assert "No such file" in refused("--set", f"state.directory={tmp_path}")
    size = night.stat().st_size
    assert refused(night, "--out", night) and night.stat().st_size == size

    copy = Path(shutil.copy(night, tmp_path))
    change(copy, "PRAGMA user_version = 2")
    assert "later azitwin" in refused(copy)
    copy.write_bytes(night.read_bytes()[:size // 2] + bytes(size - size // 2))
    assert "damaged" in refused(copy, "--out", tmp_path / "a.csv")
    assert not (tmp_path / "a.csv").exists()
    copy.write_text("time,growth_rate\n" * 20)
    assert "no history" in refused(copy)


def test_the_stored_sample_of_version_1_opens_whole_and_can_be_continued(tmp_path):
    path = Path(shutil.copy(Path(__file__).with_name("version1.sqlite"), tmp_path))
    assert value(path, "PRAGMA user_version") == 1
    expected = json.loads(Path(__file__).with_name("version1.json").read_text())
    for _ in "as it is", "after more has been stored":
        summary = looked_back(path, "--until", expected["until"])
        for key in "since", "rig", "modes", "conditions", "alarms", "events":
            assert summary[key] == expected[key]
        fill(path, 10, expected["until"] + 3600)


@pytest.mark.parametrize("journal", ["DELETE", "WAL"])
def test_it_is_read_by_a_user_who_may_not_write_in_its_folder(tmp_path, journal):
    folder = tmp_path / "a?b#c%20"
    fill(tmp_path / "history.sqlite", 100)
    folder.mkdir()
    change(tmp_path / "history.sqlite", f"PRAGMA journal_mode = {journal}")
    Path(shutil.copy(tmp_path / "history.sqlite", folder)).chmod(0o444)
    folder.chmod(0o555)
    before = sorted(folder.iterdir())
    text = subprocess.check_output([*NO_RIGHTS, AZITWIN, "history", folder / "history.sqlite"])
    assert b"UNSTABLE for 1 s" in text and sorted(folder.iterdir()) == before
