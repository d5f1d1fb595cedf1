"""The live page in headless Chromium, fed by a publisher that says what each test needs."""

import json
import re
from itertools import combinations

import numpy as np
import pytest

from support.daemon import eventually
from support.live_page import fits_every_screen, pictured, saved, verdict
from support.scripted_rig import ScriptedRig, mode
from support.view import View

GROWTH = "#plot-growth_rate"
SPECTRUM = {"resolution": 5, "density": [50 if bin == 218 else 0.1 for bin in range(1024)]}
WAVE = np.sin(np.linspace(0, 8 * np.pi, 161)).round(3).tolist()
WAVEFORM = {"interval": 2.5e-5, "start": 0, "raw": [WAVE], "shift": [0], "model": [WAVE],
            "p": [WAVE]}
LOW = mode(1, 380, -25, nature=0.7, orientation=0, nu=-25, nu_sd=1)
MIDDLE = mode(2, 1090, -12)
HIGH = mode(3, 1720, -35, order=2, nature=0, orientation=0, nu=-35, nu_sd=1)


@pytest.fixture
def rig(page):
    """Three stable modes, of which the lowest leads, on a page that has drawn them."""
    with ScriptedRig() as scripted, View(*scripted.arguments) as view:
        scripted.others = {"spectrum": SPECTRUM, "waveform": WAVEFORM}
        scripted.show("stable", LOW, MIDDLE, HIGH)
        view.wait(lambda news: len(news["mode_rows"]) > 5)
        page.goto(view.origin)
        page.shows("#parameters h2", "of mode 1, 380 Hz")
        yield scripted
        page.leave(view.origin)


def drawn(page, plot, word):
    eventually(lambda: word in page.words(plot), word, 0.1)


def colours(page, count):
    """Those of the modes' rows, once there are that many different ones."""
    return page.until(f"""(() => {{
        const all = [...document.querySelectorAll("#mode-rows tr")].map((row) => row.style.cssText);
        return new Set(all).size === {count} && all.length === {count} && all;
    }})()""")


def column(rows, name):
    return {row[name] for row in rows}


def test_a_table_holds_what_is_plotted(page, rig, tmp_path):
    rig.show("stable", HIGH, LOW, MIDDLE)
    page.shows("#parameters h2", "of mode 3")
    assert {(row["mode"], row["frequency"], row["growth_rate"], row["rig_stability"])
            for row in saved(page, "trends", tmp_path)} == {
        ("1", "380", "-25", "-1"), ("2", "1090", "-12", "-1"), ("3", "1720", "-35", "-1")}
    assert column(saved(page, "parameters", tmp_path), "nu") == {"-35"}
    assert column(saved(page, "mode", tmp_path), "nature") == {"0"}
    page.click("[data-mode='2']")
    for section in "trends", "modes":
        assert column(saved(page, section, tmp_path), "growth_rate") == {"-12"}

    for section, name, end in ("spectrum", "frequency", 5115), ("waveforms", "time", 0.004):
        page.waitForSelector(f"#{section}:not(.stale) canvas")
        page.drag(f"#{section} canvas", 0.5, 0.75)
        shares = [float(row[name]) / end for row in saved(page, section, tmp_path)]
        assert 0.35 < shares[0] < 0.5 and 0.65 < shares[-1] < 0.8


def test_a_pause_keeps_the_labels_with_the_data_and_a_picture_has_them(page, rig, tmp_path):
    page.click("#pause")
    rig.show("unstable", {**HIGH, "growth_rate": 9, "verdict": "unstable"}, LOW, MIDDLE)
    page.shows("#mode-rows", "+9.0")
    assert re.search("of mode 1, 380 Hz .*paused", pictured(page, "parameters", tmp_path))
    assert re.search("of mode 1, 380 Hz .*paused χ 40°", pictured(page, "mode", tmp_path))
    words = pictured(page, "modes", tmp_path)
    assert "3 ✓ stable 1720.0 2 100 −35.0 ± 2.0" in words and re.search(r"UTC\+0[12]:00", words)
    page.shows("#mode-rows", "+9.0")  # the rows on the page are never paused
    page.click("#pause")
    page.shows("#mode h2", "of mode 3, 1720 Hz")
    assert page.text("#mode-kind") == "χ 0°, antinode 0°", "none of mode 1 is in the mean"


@pytest.mark.parametrize("restart", [True, False], ids=["restart", "reset"])
def test_a_number_that_is_used_again_begins_another_line(page, rig, restart, tmp_path):
    before = colours(page, 3)
    if not restart:
        rig.show("not_known")
        page.waitForSelector("#no-modes")
    rig.show("stable", {**HIGH, "mode": 1}, MIDDLE, restart=restart)
    page.shows("#parameters h2", "of mode 1, 1720 Hz")
    after = colours(page, 2)
    assert after[0] not in before and after[1] == before[1]
    drawn(page, GROWTH, "380 Hz")
    assert column(saved(page, "parameters", tmp_path), "nu") == {"-35"}
    if restart:  # the event comes with the next status
        drawn(page, GROWTH, "daemon restarted")
    else:
        assert "daemon restarted" not in page.words(GROWTH)
    assert ("the daemon has restarted" in page.text("#event-rows")) == restart


def test_a_phone_shows_whole_rows_and_marks_that_cover_no_other_words(page, rig):
    near = mode(2, 1090, -102.5, "near_limit", time_left=12.5, growth_rate_sd=60, amplitude=12345,
                order=None, extrapolated=1)
    rig.show("near_limit", LOW, near, *(mode(n, 1000 * n, -30) for n in range(3, 9)))
    drawn(page, GROWTH, "near the limit")
    page.shows("#mode-rows", "near the limit, 12.5 s left")
    for width in 320, 390:
        page.setViewportSize({"width": width, "height": 800})
        room, needed = (page.evaluate(f"document.getElementById('mode-list').{name}Width")
                        for name in ("client", "scroll"))
        assert needed <= room < width

    page.setViewportSize({"width": 1440, "height": 900})
    for name in "locking", "tracking", "quiet":
        rig.announce("state", name)
    drawn(page, GROWTH, "locking")
    words = page.evaluate(f"document.querySelector('{GROWTH}').words")
    for first, second in combinations(words, 2):
        (left, top, right, bottom), box = first["box"], second["box"]
        assert right <= box[0] or box[2] <= left or bottom <= box[1] or box[3] <= top


def test_sixteen_modes_have_their_own_colours_and_what_is_not_known_is_no_zero(page, rig, tmp_path):
    surveyed = [mode(n, 300 * n, -40 - n, state="surveyed", order=None) for n in range(4, 17)]
    rig.show("stable", {**surveyed[0], "order": 1}, LOW, MIDDLE, HIGH, *surveyed[1:],
             reason="well_damped")
    page.shows("#reason", "well damped")
    page.shows("#mode h2", "of mode 4")
    page.shows("[data-mode='16']", "16✓ stable4800.0–100−56.0 ± 2.0")
    colours(page, 16)
    assert page.text("#mode-kind") == "not known"
    assert len(column(saved(page, "trends", tmp_path), "mode")) == 16
    assert column(saved(page, "parameters", tmp_path), "nu") == {""}


def test_a_fan_says_when_it_is_a_guess_and_old_samples_give_no_verdict(page, rig):
    fan = {"mode": 2, "low": [50, 50], "median": [100, 300], "high": [150, 9000]}
    for guessed, word in (False, "5000"), (True, "the fan’s height is a guess"):
        rig.others = {**rig.others, "forecast": {
            "ahead": [0, 2], "modes": [{**fan, "guessed_saturation": guessed}]}}
        drawn(page, "#plot-amplitude", word)
    assert "5000" not in page.words("#plot-amplitude"), "a guess does not flatten the data"

    rig.show("stable", LOW, MIDDLE, HIGH, lag=3)
    page.shows("#verdict-detail", "source is 3 s behind")
    assert page.text("#verdict-word") == "NO DATA" and page.text("#growth") == "–"
    page.waitForSelector("#trends.stale")


def test_a_tap_or_a_key_gives_a_reading(page, rig):
    page.click("#pause")
    page.focus(GROWTH)
    page.press("ArrowLeft")
    assert "mode 2, 1090 Hz: −12.0 ± 2.0 s⁻¹; mode 1, 380 Hz: −25.0" in page.reads(GROWTH)
    page.shows("#reading", "mode 3, 1720 Hz: −35.0 ± 2.0 s⁻¹")
    page.press("Escape")
    page.shows(f"{GROWTH}[aria-description='']", "")
    page.click("#pause")

    page.waitForSelector("#spectrum:not(.stale)")
    page.setViewportSize({"width": 390, "height": 800})
    page.touch("#spectrum canvas", 0.57)
    page.reads("#spectrum canvas", "1090 Hz; 50.0 Pa²/Hz")
    page.touch("#waveforms canvas", 0.5)
    page.reads("#waveforms canvas", "corrected: ")
    page.click("#pause")
    page.touch("#plot-amplitude", 0.99)
    page.reads("#plot-amplitude", "mode 3, 1720 Hz: 100 Pa")
    drawn(page, "#plot-amplitude", "mode 3, 1720 Hz: 100 Pa")


def test_the_banner_speaks_of_the_rig_while_the_leading_mode_stays_stable(page, tmp_path):
    loud, far = mode(1, 250, -40), mode(3, 1800, -60, order=None)
    with ScriptedRig() as rig, View(*rig.arguments) as view:
        page.goto(view.origin)
        verdict(page, "NOT KNOWN")
        page.waitForSelector("#no-modes")
        rig.show("stable", loud, mode(2, 1090, -20), far)
        verdict(page, "STABLE")
        page.shows("#frequency-detail", "mode 2, least stable of 3")
        page.shows("#mode-rows tr:nth-child(3)", "none fits")

        rig.show("unexplained", loud, far, tones=[{"kind": "unexplained", "frequency": 700}])
        verdict(page, "UNEXPLAINED")
        page.shows("#other-tones", "700 Hz (unexplained)")
        rig.show("not_known", loud, mode(2, 1090, 0, "not_known", state="locking"), far)
        verdict(page, "NOT KNOWN")
        page.shows("#mode-rows tr:nth-child(2)", "locking")
        rig.show("near_limit", loud, mode(2, 1090, -2, "near_limit", time_left=1.5), far)
        verdict(page, "NEAR LIMIT")
        page.shows("#verdict-detail", "1090 Hz may be unstable in 1.5 s")
        assert page.isHidden("#extrapolated")
        rig.show("unstable", loud, mode(2, 1090, 15, "unstable", extrapolated=1), far)
        verdict(page, "UNSTABLE")
        page.waitForSelector("#extrapolated")
        assert page.text("#growth") == "+15.0"

        page.click("#mode-rows tr:nth-child(3)")
        page.waitForSelector("[data-mode='3'] [aria-pressed=true]")
        assert page.text("#verdict-word") == "UNSTABLE" and page.text("#growth") == "+15.0"
        page.click("#mode-rows tr:nth-child(3)")
        page.waitForSelector("[data-mode='3'] [aria-pressed=false]")
        rows = saved(page, "modes", tmp_path)
        assert {(row["mode"], row["frequency"], row["order"]) for row in rows} == {
            ("1", "250", "1"), ("2", "1090", "1"), ("3", "1800", "")}
        fits_every_screen(page)
        page.leave(view.origin)


def test_tags_keep_apart_and_the_leading_modes_plots_leave_out_anothers_rows(page):
    with ScriptedRig() as rig, View(*rig.arguments) as view:
        page.goto(view.origin)
        for leaders, first in ([1, 1, None, 1], 0), ([1, 2, 2, None], 1), ([2, 1, 1, 2], 3):
            assert page.evaluate(f"""import("./history.js").then(({{ History }}) => {{
                const history = new History(["axis", "leading"]);
                for (const row of {json.dumps(list(enumerate(leaders)))}) history.add(row);
                return history.whileLeading([0, 3]);
            }})""") == pytest.approx([first, 3], abs=1e-5)

        boxes = page.evaluate("""import("./plot.js").then(({ Plot }) => {
            const zoom = { listen() {}, shows: () => false };
            const plot = new Plot(document.querySelector("#trends .body"), "", zoom);
            const boxes = [];
            plot.frame.style.cssText = "position: fixed; width: 400px; height: 200px";
            plot.draw({ x: [0, 1], y: [0, 1], title: "" }, () => {
                plot.box = (...box) => boxes.push(box);
                for (const value of [0.5, 0.5, 0.51, 0.49]) plot.tag("1", 1, value, "red");
            });
            return boxes;
        })""")
        boxes.sort()
        assert len(boxes) == 4
        assert all(box[0] + box[2] <= after[0] for box, after in zip(boxes, boxes[1:]))
        page.leave(view.origin)
