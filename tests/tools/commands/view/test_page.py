"""The live page in headless Chromium, against the real daemon."""

import json
import os
import re
import subprocess
import time

import numpy as np
import pytest

from support.daemon import PATIENCE, PIPE, RATE, eventually, free_port
from support.live_page import fits_every_screen, saved, verdict
from support.programs import AZITWIN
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


def switch(page, name, on):
    page.until(f"!!document.querySelector('#{name}[aria-checked={json.dumps(on)}]:enabled')")


def test_the_demo_serves_its_daemon_s_page(page):
    """The rig ends unstable and stays so, however late the browser comes."""
    listen = f"127.0.0.1:{free_port()}"
    with subprocess.Popen([AZITWIN, "demo", "--seconds", "600", "--listen", listen],
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True) as demo:
        try:
            origin = next(found[0] for line in demo.stdout
                          if (found := re.search(r"http://[\d.:]+", line)))
            assert origin == f"http://{listen}"
            page.goto(origin)
            page.until("document.getElementById('verdict-word').textContent.endsWith('STABLE')")
            page.leave(origin)
        finally:
            demo.terminate()
            demo.communicate(timeout=PATIENCE)


def test_the_verdict_turns_from_stable_to_unstable(page, daemon):
    """The test feeds the signal, so the rig changes only once the page has shown it stable."""
    live = daemon(PIPE)

    def feed_until(phi, word):
        with subprocess.Popen([AZITWIN, "simulate", "--out", "-", "--seconds", "1e6", "--phi", phi],
                              stdout=subprocess.PIPE) as rig:
            began, fed = time.monotonic() - 0.2, 0

            def is_shown():
                """It keeps pace with the clock, since samples that fall behind prove nothing."""
                nonlocal fed
                due = round(RATE * (time.monotonic() - began)) - fed
                live.feed(rig.stdout.read(due * 4 * 4))  # four f32 channels
                fed += due
                return page.evaluate("[document.getElementById('verdict-word').textContent, "
                                     "document.title]") == [word, f"{word} · azitwin"]
            eventually(is_shown, word, 0.1)

    with View(*live.arguments) as view:
        page.goto(view.origin)
        feed_until("0.4875", "STABLE")
        assert "unstable" not in page.text("#event-rows")
        feed_until("0.5625", "UNSTABLE")
        page.shows("#event-rows", "unstable")
        page.leave(view.origin)


def test_a_visit(page, daemon, tmp_path):
    live = daemon({"record.directory": tmp_path / MARKUP}, card=Card(tmp_path, phi=0.4875))
    published = live.subscribe("parameters")
    with View(*live.arguments, env={**os.environ, "AZITWIN_TOKEN": TOKEN}) as view:
        news = view.wait(lambda news: sum(len(row) > 3 for row in news["mode_rows"]) > 15)
        early = next(row[1] for row in news["mode_rows"] if len(row) > 3)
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
        assert 2 < len(zoomed := saved(page, "trends", tmp_path)) < len(rows)
        page.focus("#plot-growth_rate")
        page.press("-")
        assert len(saved(page, "trends", tmp_path)) > 1.4 * len(zoomed)
        page.click("#pause")
        assert saved(page, "trends", tmp_path)[-1] != rows[-1]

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
        page.leave(view.origin)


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
        page.leave(view.origin)


def test_without_samples_nothing_passes_for_a_measurement(page, daemon, tmp_path):
    live = daemon({"record.directory": tmp_path / "kept"})
    live.tracking()
    with View(*live.arguments) as view:
        page.goto(view.origin)
        page.shows("#amplitude-detail", "peak")
        live.card.unplug()
        page.shows("#amplitude-detail", "a forecast")
        page.shows("#alarms", "fault (")
        page.shows("#alarms", f"fault ({live.status()['health'].replace('_', ' ')})")
        page.shows("#sensor-rows", "? no samples")
        cells = "[...document.querySelectorAll('#%s td')].map((cell) => cell.textContent)"
        page.until(f"{cells % 'sensor-rows'}.join().startsWith('p1,? no samples,0,–,–,–,–,–,–,')")
        page.until(f"{cells % 'mode-rows'}.join().endsWith(',–,–')")
        assert page.text("#growth") == "–"
        assert page.evaluate("[...document.querySelectorAll('main > :not(.stale)')]"
                             ".map((section) => section.id)") == ["daemon", "events"]
        rows = saved(page, "trends", tmp_path)
        assert (rows[-1]["forecast"], rows[-1]["growth_rate"]) == ("1", "")

        page.click("#snapshot")
        page.shows("#notice", "The snapshot is waiting for samples")
        page.click("#record")
        page.shows("#notice", "The recording is waiting for samples")
        page.shows("#facts", "waiting for samples")
        page.waitForSelector("#record.waiting")
        live.card.plug()
        page.shows("#facts", ".wav")
        page.waitForSelector("#record[aria-checked=true]:not(.waiting)")
        eventually(lambda: list((tmp_path / "kept").glob("snapshot*.wav")), "the snapshot")
        page.leave(view.origin)
