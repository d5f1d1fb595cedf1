"""The history's page in headless Chromium, and its route, on made-up histories."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

from support.daemon import PIPE, eventually, free_port
from support.history import DAY, NIGHT, START, change, fill
from support.programs import BUILD
from support.view import View

SPIKE, BLIND, MISSING = START + NIGHT // 3, START + NIGHT // 2, START + 2 * NIGHT // 3
WHOLE = f"#{START}-{START + NIGHT}"
LANES, GROWTH = "#past canvas >> nth=0", "#plot-growth_rate"
MAP, AMPLITUDES = (f"#maps .plot:nth-child({place}) canvas" for place in (1, 2))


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
            until = min(SPIKE + reach, START + NIGHT)
            answer = overview(view, f"since={max(START, SPIKE - reach)}&until={until}")
            assert answer["since"] <= SPIKE < answer["until"] and answer["alarm_count"] == 1
            assert_shows_the_odd_seconds(answer, SPIKE, BLIND, MISSING)
        everything = overview(view, "last=1e10")
        assert everything["width"] >= 3600 and everything["modes"][1]["amplitude_max"] == 4000
        for query in "", "last=-5", "last=nan", "since=x&until=inf", "since=9e99&until=-9e99":
            answer = overview(view, query)
            assert answer["first"] <= answer["since"] < answer["until"] <= answer["end"]


def pixels(page, plot, top, height):
    """How many are of the second mode's orange, in a strip given by shares of the plot's height."""
    return page.evaluate(f"""(() => {{
        const canvas = document.querySelector("{plot}"), {{ width, height }} = canvas;
        const {{ data }} = canvas.getContext("2d")
            .getImageData(0, {top} * height, width, {height} * height);
        return data.filter((red, i) => i % 4 === 0 && red > data[i + 2] + 50).length;
    }})()""")


def options(page, select):
    return page.evaluate(f"document.querySelector('{select}').selectedOptions[0].textContent")


@pytest.fixture
def origin(page, night):
    """Of a page that shows the whole night."""
    with view_of(night) as view:
        page.goto(f"{view.origin}/history.html{WHOLE}")
        page.shows("#summary-verdict", "UNSTABLE for 1 s. For 2 s nothing is known")
        yield view.origin
        page.leave(view.origin)


def share_of(page, time):
    """Where a time of the night lies across a plot, by the labels of its axis."""
    words = page.evaluate(f"document.querySelector('{GROWTH}').words")
    places = {word["text"]: (word["box"][0] + word["box"][2]) / 2 for word in words}
    hours = (time - (START - 17 + 3 * 3600)) / 3600  # since 04:00 in Berlin
    place = places["04:00"] + hours * (places["06:00"] - places["04:00"]) / 2
    return place / page.evaluate(f"document.querySelector('{GROWTH}').clientWidth")


def test_a_spike_of_one_second_shows_and_is_named(page, origin):
    page.shows("#summary-span", "1 Mar 2024 01:00:17 to 1 Mar 2024 13:00:17 (UTC+01:00)")
    page.shows("#event-count", "routine ones are left out")
    assert all(pixels(page, plot, 0.15, 0.125) > 5 for plot in (GROWTH, "#plot-amplitude"))
    assert pixels(page, MAP, 0, 0.25) > 20
    page.point(GROWTH, share_of(page, SPIKE) + 0.003)
    page.reads(GROWTH, "1 Mar 2024 05:00:00; 1090 Hz: peak +25.0, mean −1")
    page.reads("#plot-amplitude", "1090 Hz: peak 4000")
    page.reads(LANES, "unstable: 1 s; stable: 59 s; alarm: growth rate")
    for time, words in (BLIND, "not known: 1 s"), (MISSING, "no record: 1 s"):
        page.point(GROWTH, share_of(page, time))
        assert page.reads(LANES, words).endswith(f"{words}; stable: 59 s")

    page.drag(GROWTH, 0.8, 0.95)
    page.shows("#summary-verdict", "stable throughout")
    page.shows("#alarm-count", "none")
    page.hover("h1")  # a reading has the mode's colour too
    page.until(f"!document.querySelector('{GROWTH}').ariaDescription")
    assert pixels(page, GROWTH, 0.15, 0.125) == pixels(page, MAP, 0, 0.15) == 0
    page.setViewportSize({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


def test_the_address_holds_the_view_and_back_returns_to_the_last(page, origin):
    page.selectOption("#span", "1e10")
    page.selectOption("#chosen-mode", {"label": "1090 Hz, order 1"})
    page.shows("#summary-span", "days")
    address = page.url()
    page.goto("about:blank")
    page.goto(address)
    page.shows("#summary-verdict", "UNSTABLE")
    assert (options(page, "#span"), options(page, "#chosen-mode")) == ("All", "1090 Hz, order 1")

    page.click("#alarm-rows button")
    page.shows("#summary-span", "04:59:17 to 1 Mar 2024 05:01:17")
    assert page.evaluate("location.hash").startswith(f"#{SPIKE - 60}-{SPIKE + 60}&")
    page.drag(GROWTH, 0.7, 0.9)
    page.shows("#summary-verdict", "stable throughout")
    page.goBack()
    page.shows("#summary-span", "04:59:17 to 1 Mar 2024 05:01:17")
    page.goBack()
    page.shows("#summary-span", "days")

    whole = page.words(MAP)
    page.drag(MAP, 0.4, 0.6)
    eventually(lambda: page.words(MAP) != whole, "the map's zoom")
    page.click("#unzoom")
    eventually(lambda: page.words(MAP) == whole, "the whole map")
    assert page.url() == address


def test_a_time_that_is_not_stored_is_not_called_stable(page, origin):
    for since in START - DAY, START + DAY, 9_000_000_000:
        page.goto(f"{origin}/history.html#{START}-{START + 600}")
        page.shows("#summary-verdict", "stable throughout")
        page.goto(f"{origin}/history.html#{since}-{since + 600}")
        page.shows("#summary-verdict", "Nothing is stored")
        page.shows("#summary-span", "runs from 1 Mar 2024 01:00:17 to 1 Mar 2024 13:00:17")
    page.goto(f"{origin}/history.html#{START - 600}-{START + 600}")
    page.shows("#summary-verdict", "For 10 min nothing is known. Nothing is stored for that time")


def test_modes_keep_their_colours_an_alarm_its_minutes_and_amplitudes_their_ways(page, tmp_path):
    path = tmp_path / "history.sqlite"
    fill(path, 900)
    change(path, f"DELETE FROM modes WHERE mode = 1 AND time > {START + 400};"
                 "UPDATE alarms SET cleared = time + 10740;"
                 f"UPDATE conditions SET value = 0.6 - abs(time - {START + 300}) / 3e3;"
                 "UPDATE conditions SET value_min = value, value_max = value;"
                 f"UPDATE modes SET amplitude = iif(time < {START + 300}, 50, 700) WHERE mode = 2")
    colours = ("Object.fromEntries([...document.querySelectorAll('#mode-legend li')]"
               ".map((item) => [item.textContent, item.style.cssText]))")
    with view_of(path) as view:
        page.goto(f"{view.origin}/history.html#{START + 500}-{START + 600}")
        page.shows("#alarm-rows", "growth rate, for 2 h 59 min")
        page.shows("#alarm-rows", "Cleared at 1 Mar 2024 04:04:17")
        without_the_first = page.evaluate(colours)
        page.goto("about:blank")
        page.goto(f"{view.origin}/history.html#{START}-{START + 600}")
        page.shows("#mode-legend", "250 Hz")
        assert without_the_first.items() < page.evaluate(colours).items()
        page.point(AMPLITUDES, 0.55)
        assert "1090 Hz: way up 50.0 Pa" in page.reads(AMPLITUDES, "1090 Hz: way down 700 Pa")

        page.selectOption("#chosen-mode", {"index": 1})
        page.drag(GROWTH, 0.8, 0.95)
        eventually(lambda: options(page, "#chosen-mode") == "250 Hz: absent", "the choice")
        page.leave(view.origin)


def test_durations_and_the_hour_that_comes_twice(page, origin):
    seconds = [0, 0.25, 59.6, 119, 3599.4, 10740, 172799, 200000]
    assert page.evaluate(f"import('./format.js').then((it) => {seconds}.map(it.duration))") == [
        "0 s", "0.25 s", "1 min", "1 min 59 s", "59 min 59 s", "2 h 59 min", "47 h 59 min",
        "2 days 7 h"]
    back = 1729990800  # when the clocks of Berlin went from 03:00 to 02:00
    page.goto(f"{origin}/history.html#{back - 4 * 3600}-{back + 8 * 3600}")
    page.shows("#summary-span", "(UTC+02:00, then UTC+01:00)")
    ticks = page.evaluate("import('./scale.js').then((it) => "
                          f"it.clockTicks(0)([{back - 3 * 3600}, {back + 3600}], 4))")
    assert [((tick["value"] - back) / 3600, tick["label"]) for tick in ticks] == [
        (-3, "27 Oct 2024"), (-2, "01:00"), (-1, "02:00"), (0, "02:00"), (1, "03:00")]


def test_an_empty_history_is_a_message(page, tmp_path):
    fill(tmp_path / "history.sqlite", 1)
    change(tmp_path / "history.sqlite", "DELETE FROM rig; DELETE FROM events")
    with view_of(tmp_path / "history.sqlite") as view:
        page.goto(f"{view.origin}/history.html")
        page.shows("#summary-verdict", "nothing has been stored yet")
        assert page.isHidden("main")
        page.leave(view.origin)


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
def test_ninety_days(page):
    """Prints the file's size, and how long the page takes from a request to its picture."""
    path, length = ninety_days(), 90 * DAY
    odd = [START + length // 3, START + length // 2, START + 2 * length // 3]
    print(f"\n90 days of three modes and one condition: {path.stat().st_size / 1e6:.0f} MB\n"
          "Each span is read from the disk, with nothing in the cache. Times are in seconds.\n"
          "     span   step   shown after   the server's processor   the page's thread")
    with view_of(path) as view:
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
