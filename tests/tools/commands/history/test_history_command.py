"""`azitwin history` and the page's route, on made-up histories and on the stored sample."""

import json
import os
import random
import shutil
import subprocess
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas
import pytest

from support.browser import Page, chromium
from support.daemon import PIPE, free_port
from support.history import DAY, NO_RIGHTS, START, change, fill, looked_back, rows, value
from support.programs import AZITWIN, BUILD, azitwin
from support.view import View

LENGTH = 12 * 3600
SPIKE, BLIND, MISSING = START + LENGTH // 3, START + LENGTH // 2, START + 2 * LENGTH // 3
BERLIN = {**os.environ, "TZ": "CET-1CEST,M3.5.0,M10.5.0/3"}


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    path = tmp_path_factory.mktemp("night") / "history.sqlite"
    fill(path, LENGTH)
    return path


def test_the_summary_of_a_night_finds_its_three_odd_seconds(night):
    text = azitwin("history", night, env=BERLIN).stdout
    for words in ("From 2024-03-01 01:00:17 to 2024-03-01 13:00:17 (12 h)",
                  "The rig was UNSTABLE for 1 s. For 2 s nothing is known.", "+25.0", "4000",
                  "2024-03-01 05:00:17  growth_rate, for 0.5 s", "/rig/snapshot.wav",
                  "phi: 0.449 to 0.551"):
        assert words in text
    summary = looked_back(night)
    shares = [summary["rig"][key] for key in ("stable", "unstable", "not_known", "no_record")]
    assert shares == [LENGTH - 3, 1, 1, 1]
    assert [round(mode["frequency"]) for mode in summary["modes"]] == [250, 1090, 1930]


@pytest.mark.asan
def test_any_span_has_the_totals_that_sql_gives(night):
    spans = random.Random(3)
    for _ in range(12):
        length = round(LENGTH ** spans.uniform(0.3, 1))
        since = START + spans.randrange(LENGTH - length + 1)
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


def view_of(path):
    return View("--set", f"state.directory={path.parent}",
                "--set", f"publish.endpoint=tcp://127.0.0.1:{free_port()}")


def overview(view, query):
    return json.loads(view.request(f"/history.json?{query}")[1])


def assert_shows_the_odd_seconds(answer, spike, blind, missing):
    def at(second, bins, column):
        inside = answer["since"] <= second < answer["until"]
        return bins[column][(second - answer["start"]) // answer["width"]] if inside else None

    rig, mode = answer["rig"]["bins"], answer["modes"][1]["bins"]
    assert len(rig["seconds"]) <= 730
    assert [at(spike, rig, "unstable"), at(spike, mode, "amplitude_max"),
            at(spike, mode, "growth_rate_max")] in ([1, 4000, 25], [None] * 3)
    assert at(blind, rig, "not_known") in (1, None)
    assert answer["rig"]["no_record"] == (at(missing, rig, "seconds") is not None)


@pytest.mark.asan
def test_no_zoom_hides_a_spike_and_any_request_gets_an_answer(night):
    with view_of(night) as view:
        for reach in 3, 400, 2000, 9000, 14000, 30000:
            until = min(SPIKE + reach, START + LENGTH)
            answer = overview(view, f"since={SPIKE - reach}&until={until}")
            assert answer["since"] <= SPIKE < answer["until"] and answer["alarm_count"] == 1
            assert_shows_the_odd_seconds(answer, SPIKE, BLIND, MISSING)
        everything = overview(view, "last=1e10")
        assert everything["width"] >= 3600 and everything["modes"][1]["amplitude_max"] == 4000
        for query in "", "last=-5", "last=nan", "since=x&until=inf", "since=9e99&until=-9e99":
            answer = overview(view, query)
            assert answer["first"] <= answer["since"] < answer["until"] <= answer["end"]


# The pixels of the second mode's colour in the top eighth of a plot, which only its spike reaches.
SPIKE_PIXELS = """(() => {
    const canvas = document.querySelector("[aria-label='%s against time']");
    const { width, height } = canvas;
    const { data } = canvas.getContext("2d").getImageData(0, 0.15 * height, width, height / 8);
    return data.filter((red, i) => i %% 4 === 0 && red > data[i + 2] + 50).length;
})()"""


def test_the_page_draws_a_spike_of_one_second_in_a_night_and_zooms_to_it(night, tmp_path):
    with view_of(night) as view, chromium(tmp_path) as browser, Page(browser) as page:
        page.goto(f"{view.origin}/history.html#{START}-{START + LENGTH}")
        page.shows("#summary-verdict", "UNSTABLE for 1 s. For 2 s nothing is known")
        page.shows("#alarm-rows", "/rig/snapshot.wav")
        assert all(page.evaluate(SPIKE_PIXELS % name) > 5 for name in ("Growth rate", "Amplitude"))
        page.drag("#past canvas >> nth=1", 0.8, 0.95)
        page.shows("#summary-verdict", "stable throughout")
        page.shows("#alarm-count", "none")
        assert page.evaluate(SPIKE_PIXELS % "Growth rate") == 0
        page.selectOption("#span", "1e10")
        page.click("#alarm-rows button")
        page.shows("#summary-span", "steps of 1 s")
        assert page.evaluate("location.hash") == f"#{SPIKE - 60}-{SPIKE + 60}"
        page.setViewportSize({"width": 390, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert page.seen() == {"errors": [], "origins": [view.origin]}


def test_the_page_never_shows_the_history_of_another_daemon(daemon, night):
    live = daemon({**PIPE, "history.days": 0})
    with View(*live.arguments, "--set", f"state.directory={night.parent}") as view:
        view.wait(lambda news: news["status"])
        assert overview(view, "") == {"error": "the daemon keeps no history: see history.days"}


def ninety_days():
    """Kept in the build's folder, since making it takes minutes."""
    folder = BUILD / "ninety-days"
    if not folder.exists():
        unfinished = folder.with_suffix(".part")
        shutil.rmtree(unfinished, ignore_errors=True)
        fill(unfinished / "history.sqlite", 90 * DAY)
        unfinished.rename(folder)
    return folder / "history.sqlite"


def drop_from_cache(path):
    with open(path) as file:
        os.fsync(file.fileno())
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


@pytest.mark.long
def test_ninety_days(tmp_path):
    """Prints the file's size, and how long the page takes from a request to its picture."""
    path, length = ninety_days(), 90 * DAY
    odd = [START + length // 3, START + length // 2, START + 2 * length // 3]
    print(f"\n90 days of three modes and one condition: {path.stat().st_size / 1e6:.0f} MB\n"
          "Each span is read from the disk, with nothing in the cache. Times are in seconds.\n"
          "     span   step   shown after   the server's processor   the page's thread")
    with view_of(path) as view, chromium(tmp_path) as browser, Page(browser) as page:
        page.protocol("Performance.enable")
        page.goto(f"{view.origin}/history.html#{START}-{START + 10}")
        page.shows("#summary-span", "in steps of")

        def spent():
            metrics = page.protocol("Performance.getMetrics")["metrics"]
            ticks = Path(f"/proc/{view.process.pid}/stat").read_text().split()[13:15]
            return np.array([sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK"),
                             next(row["value"] for row in metrics if row["name"] == "ThreadTime")])

        # 729 steps of 15 s or of 10 minutes are the most that is read of each table.
        for index, span in enumerate((60, 3600, 729 * 15, DAY, 729 * 600, 30 * DAY, length)):
            since = odd[index % 3] - span // 2 if span < length else START
            drop_from_cache(path)
            before = spent()
            seconds = page.evaluate(f"""new Promise((done) => {{
                const began = performance.now();
                new MutationObserver(() => requestAnimationFrame(() => setTimeout(() =>
                    done((performance.now() - began) / 1000))))
                    .observe(document.getElementById("summary-span"), {{childList: true}});
                location.hash = "{since}-{since + span}";
            }})""")
            server, drawing = spent() - before
            answer = overview(view, f"since={since}&until={since + span}")
            print(f"{span:9} {answer['width']:6} {seconds:13.2f} {server:24.2f} {drawing:19.2f}")
            assert_shows_the_odd_seconds(answer, *odd)
