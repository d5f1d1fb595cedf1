"""The live page in headless Chromium, against the real daemon.

The tests share a browser, because starting one costs more than all the rest.
"""

import csv
import json
import os
import re
import subprocess

import numpy as np
import pytest

from support.browser import Page, chromium
from support.daemon import PATIENCE, PIPE, RATE, eventually
from support.programs import AZITWIN
from support.scripted_rig import ScriptedRig, mode
from support.view import View
from support.virtual import Card

TOKEN = "open-sesame"
MARKUP = "<img src=x onerror=alert(1)>"

# For each visible plot, in how many columns of pixels there is blue: the colour of the data.
FILLED = """[...document.querySelectorAll("#%s canvas")].filter((c) => c.offsetWidth).map((c) => {
    const { data } = c.getContext("2d").getImageData(0, 0, c.width, c.height), columns = new Set();
    for (let i = 0; i < data.length; i += 4) {
        if (data[i + 2] > data[i] + 50) columns.add(i / 4 %% c.width);
    }
    return columns.size;
})"""


def plots_fill(page, **counts):
    for section, count in counts.items():
        page.evaluate(f"document.getElementById('{section}').scrollIntoView({{block: 'end'}})")
        page.until(f"{FILLED % section}.filter((columns) => columns > 10).length === {count}")
    page.evaluate("scrollTo(0, 0)")


def fits_every_screen(page):
    for width, height, scheme in (390, 800, "light"), (820, 1180, "dark"), (1440, 900, "light"):
        page.setViewportSize({"width": width, "height": height})
        page.emulateMedia({"colorScheme": scheme})
        page.until(f"document.documentElement.dataset.theme === '{scheme}'")
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def verdict(page, word):
    page.until(f"document.getElementById('verdict-word').textContent === '{word}'")


def switch(page, name, on):
    page.until(f"!!document.querySelector('#{name}[aria-checked={json.dumps(on)}]:enabled')")


def saved(page, section, folder):
    page.download(f"#{section}-csv", folder / "saved.csv")
    with open(folder / "saved.csv") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def browser(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as process:
        yield process


@pytest.fixture
def page(browser):
    with Page(browser) as driver:
        driver.goto("about:blank")  # so that it is ready before any clock starts
        yield driver
        driver.goto("about:blank")


def leave(page, origin):
    """There was no error, and no request to anyone else."""
    assert page.seen() == {"errors": [], "origins": [origin]}
    page.goto("about:blank")


def test_the_demo_serves_its_daemon_s_page(page):
    """The rig ends unstable and stays so, however late the browser comes."""
    with subprocess.Popen([AZITWIN, "demo", "--seconds", "600"], stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True) as demo:
        try:
            origin = next(found[0] for line in demo.stdout
                          if (found := re.search(r"http://[\d.:]+", line)))
            page.goto(origin)
            page.until("document.getElementById('verdict-word').textContent.endsWith('STABLE')")
            leave(page, origin)
        finally:
            demo.terminate()
            demo.communicate(timeout=PATIENCE)


def test_the_verdict_turns_from_stable_to_unstable(page, daemon):
    """The test feeds the signal, so the rig changes only once the page has shown it stable."""
    live = daemon(PIPE)

    def feed_until(phi, word):
        with subprocess.Popen([AZITWIN, "simulate", "--out", "-", "--seconds", "1e6", "--phi", phi],
                              stdout=subprocess.PIPE) as rig:
            def is_shown():
                live.feed(rig.stdout.read(RATE // 5 * 4 * 4))  # 0.2 s of four f32 channels
                return page.evaluate("[document.getElementById('verdict-word').textContent, "
                                     "document.title]") == [word, f"{word} · azitwin"]
            eventually(is_shown, word, 0.1)

    with View(*live.arguments) as view:
        page.goto(view.origin)
        feed_until("0.4875", "STABLE")
        assert "unstable" not in page.text("#event-rows")
        feed_until("0.5625", "UNSTABLE")
        page.shows("#event-rows", "unstable")
        leave(page, view.origin)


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
        leave(page, view.origin)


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
            const plot = new Plot(document.querySelector("#trends .body"), "", { listen() {} });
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
        leave(page, view.origin)


def test_a_visit(page, daemon, tmp_path):
    live = daemon({"record.directory": tmp_path / MARKUP}, card=Card(tmp_path, phi=0.4875))
    published = live.subscribe("parameters")
    with View(*live.arguments, env={**os.environ, "AZITWIN_TOKEN": TOKEN}) as view:
        early = view.wait(lambda news: len(news["rows"]) > 30)["rows"][0][1]
        page.goto(view.origin)
        verdict(page, "STABLE")
        plots_fill(page, trends=2, modes=1, mode=1, waveforms=4, spectrum=1, parameters=7)
        fits_every_screen(page)
        page.until("Math.abs(document.getElementById('frequency').textContent - 1090) < 6")

        # The history from before the page was opened is there, and is saved as it was sent.
        page.selectOption("#span", "600")
        page.press("p")
        rows = saved(page, "trends", tmp_path)
        assert float(rows[0]["time"]) == early
        sent = published.until(lambda message: message["time"] > float(rows[-1]["time"]) - 1e-5)
        assert float(rows[-1]["growth_rate"]) == sent["growth_rate"]
        published.until(lambda message: message["time"] > live.status()["time"] - 0.1)
        assert saved(page, "trends", tmp_path) == rows, "it is paused"
        page.drag("#plot-growth_rate", 0.93, 0.98)
        page.waitForSelector("#unzoom")
        assert 5 < len(zoomed := saved(page, "trends", tmp_path)) < len(rows)
        page.focus("#plot-growth_rate")
        page.press("-")
        assert len(saved(page, "trends", tmp_path)) > 1.4 * len(zoomed)
        page.click("#pause")
        assert saved(page, "trends", tmp_path)[-1] != rows[-1]
        page.download("#spectrum-png", tmp_path / "saved.png")
        assert (tmp_path / "saved.png").read_bytes()[:4] == b"\x89PNG"

        # The buttons need the token, act on the daemon, and follow what others tell it.
        assert page.isDisabled("#assimilation")
        page.fill("#token", TOKEN)
        page.press("Enter")
        switch(page, "assimilation", True)
        page.focus("#assimilation")
        page.press("Space")
        switch(page, "assimilation", False)
        assert live.status()["state"] == "free"
        verdict(page, "NOT KNOWN")
        page.shows("#margin", "–")
        live.ask("assimilation on")
        switch(page, "assimilation", True)
        page.click("#record")
        switch(page, "record", True)
        assert live.status()["recording"]
        page.click("#snapshot")
        eventually(lambda: list((tmp_path / MARKUP).glob("snapshot*")), "the snapshot")
        page.shows("#event-rows", MARKUP)
        assert page.evaluate("document.images.length") == 0

        # Without its device the twin forecasts on, but there is nothing new to trace.
        live.card.unplug()
        page.shows("#health", "No input")
        page.waitForSelector("#waveforms.stale")
        live.card.plug()
        page.waitForSelector("#waveforms:not(.stale)")

        verdict(page, "STABLE")
        live.kill()
        page.shows("#verdict-detail", "the daemon is silent")
        assert page.text("#verdict-word") == "NO DATA" and page.text("#growth") == "–"
        assert page.isDisabled("#assimilation") and "STABLE" not in page.title()
        live.start()
        verdict(page, "STABLE")
        assert page.getAttribute("#record", "aria-checked") == "false"
        assert page.seen() == {"errors": [], "origins": [view.origin]}

    verdict(page, "NO DATA")
    page.shows("#verdict-detail", "azitwin view does not answer")
    with View(*live.arguments, listen=f"127.0.0.1:{view.port}"):
        verdict(page, "STABLE")


@pytest.mark.parametrize("count", [1, pytest.param(32, marks=pytest.mark.long)])
def test_any_number_of_microphones(page, daemon, tmp_path, count):
    angles = ",".join(str(360 * i / count) for i in range(count))
    card = Card(tmp_path, angles=angles, order=int(count > 1))
    live = daemon({"rig.angles": angles}, card=card)
    with View(*live.arguments) as view:
        page.goto(view.origin)
        verdict(page, "UNSTABLE")
        page.shows("#health-detail", f"{count} of {count}")
        page.until(f"document.querySelectorAll('#sensor-rows tr').length === {count}")
        plots_fill(page, waveforms=count, parameters=7 if count > 1 else 3)
        fits_every_screen(page)
        leave(page, view.origin)


def test_the_mode_spins_the_way_that_the_wave_does(page, daemon):
    """A wave of order 2 that travels towards rising angles, which are drawn anticlockwise."""
    angles = np.array([0, 30, 75, 110, 160])
    phase = 2 * np.pi * 400 * np.arange(3 * 8000)[:, None] / 8000
    raw = 300 * np.cos(phase - 2 * np.radians(angles))
    raw += np.random.default_rng(3).normal(0, 10, raw.shape)
    raw[8000:, 4] = 0
    live = daemon({**PIPE, "input.rate": 8000, "rig.order": 2,
                   "rig.angles": ",".join(map(str, angles))})
    with View(*live.arguments) as view:
        page.goto(view.origin)
        page.shows("#verdict-detail", "gets no samples")
        live.feed(raw)
        page.waitForSelector("#mode canvas[aria-label$=spinning]")
        page.shows("#sensor-rows tr:nth-child(5)", "set aside")
        page.shows("#verdict-detail", "Stale")
        nature = float(re.search(r"χ (\S+)°", page.text("#mode-kind"))[1].replace("−", "-"))
        drawn = page.evaluate(
            f"import('./shape.js').then((shape) => {np.radians(angles).tolist()}.map((angle) => "
            f"shape.pressureAt({{orientation: 0, nature: {np.radians(nature)}}}, 2, angle)))")
        wave = np.transpose([np.cos(2 * np.radians(angles)), np.sin(2 * np.radians(angles))])
        np.testing.assert_allclose(np.sqrt(2) * np.array(drawn), wave, atol=0.1)
        leave(page, view.origin)


def test_a_forecast_does_not_pass_for_a_measurement(page, daemon):
    live = daemon()
    live.tracking()
    with View(*live.arguments) as view:
        page.goto(view.origin)
        page.shows("#amplitude-detail", "peak")
        live.card.unplug()
        page.shows("#amplitude-detail", "a forecast")
        page.shows("#alarms", "fault")
        leave(page, view.origin)
