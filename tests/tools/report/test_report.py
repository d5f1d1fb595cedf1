"""replay --report: its curves are read back off the page and compared with the data."""

import re
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import signal

from support.browser import Page, chromium
from support.offline import WINDOW, samples, simulate, table
from support.programs import azitwin, settings

SVG = "{http://www.w3.org/2000/svg}"
NAVY, CYAN, SALMON = "#14286e", "#14a9c0", "#e8896b"


def figures(page):
    """Each figure's caption and drawing, which must be an SVG document by itself."""
    found = re.findall(r"(<svg.*?</svg>)<figcaption.*?</b> (.*?)</figcaption>", page, re.S)
    return [(caption, ElementTree.fromstring(drawing)) for drawing, caption in found]


def tick_value(text):
    words = "".join(text.itertext()).replace("−", "-").replace("\u200b", "")
    return float(words[2:]) if len(text) else float(words)


def curve(page, caption, panel, colour):
    """A curve's points, by the panel's own tick labels. Powers of ten give their exponents."""
    drawing = next(drawing for words, drawing in figures(page) if caption in words)
    curves, ticks = drawing.findall(SVG + "g")[2 * panel:2 * panel + 2]
    path = next(path for path in curves if path.get("stroke") == colour)
    pixels = np.reshape([int(n) for n in re.findall(r"-?\d+", path.get("d"))], (-1, 2))
    pixels = np.cumsum(pixels[1:], axis=0) / 10
    values = []
    for along, anchor, name, lift in ((0, "middle", "x", 0), (1, "end", "y", 4)):
        known = [(float(text.get(name)) - lift, tick_value(text))
                 for text in ticks if text.get("text-anchor") == anchor]
        values.append(np.polyval(np.polyfit(*zip(*known), 1), pixels[:, along]))
    return values


def report(path, *words):
    azitwin("replay", path, "--report", path.with_suffix(".html"), *words)
    return path.with_suffix(".html").read_text()


@pytest.mark.asan
def test_the_truth_of_several_modes_is_drawn(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 3, "--truth", "--ramp", "0,3",
                    "--mode", "250/0/-30/50", "--mode", "1090/1/-40:-10/200")
    page = report(path)
    time, leading = curve(page, "growth rate of", 0, "#d55e00")
    assert time[-1] > 2.9 and leading == pytest.approx(-40 + 10 * time, abs=0.3)
    time, every = curve(page, "Every mode", 0, "#555555")
    first = len(time) // 2 - 1  # the points of the first mode
    assert first > 100 and every[:first] == pytest.approx(-30, abs=0.3)


def test_the_headline_names_the_mode_that_was_unstable(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 16, "--ramp", "1,3", "--set",
                    "input.rate=12800", "--mode", "1090/1/15:-50/40", "--mode", "380/0/-20/130")
    headline = re.search(r"<p class='verdict.*?</p>", report(path))[0]
    named = re.search(r"First unstable .* The unstable mode was at (\S+) Hz", headline)
    assert float(named[1]) == pytest.approx(1090, abs=10)


def test_a_legend_of_many_modes_is_whole(tmp_path):
    modes = [f"--mode={frequency}/0/-20" for frequency in (310, 530, 760, 1130, 1370, 1790, 2110)]
    page = report(simulate(tmp_path / "rig.wav", "--seconds", 3, "--truth", "--set",
                           "input.rate=20000", *modes))
    assert "Each ± is one standard deviation" in page
    drawing = next(drawing for words, drawing in figures(page) if "Every mode" in words)
    labels = [text for text in drawing.findall(SVG + "text") if text.get("text-anchor") == "start"]
    assert sum(text.text.endswith(" Hz") for text in labels) >= 5
    for text in labels:  # a character of this font is less than 7.5 pixels wide, on average
        assert 32 <= float(text.get("x")) <= float(drawing.get("width")) - 7.5 * len(text.text)


@pytest.mark.asan
def test_the_curves_show_the_data(tmp_path):
    path = simulate(tmp_path / "rig.wav", "--seconds", 4, "--truth")
    page = report(path, "--until", 3.5, "--out", tmp_path / "rows.csv")
    rows, raw = table(tmp_path / "rows.csv"), samples(path)

    for caption, panel, name in (("growth rate of", 0, "growth_rate"),
                                 ("parameters", 2, "frequency")):
        time, drawn = curve(page, caption, panel, NAVY)
        assert time[-1] == pytest.approx(4, abs=0.01)
        half = np.median(np.diff(time)) / 2  # a point is the mean of the rows that it stands for
        means = [rows[name][abs(rows["time"] - centre) <= half].mean() for centre in time[1:-1]]
        assert np.median(abs(drawn[1:-1] - means)) < 0.05

    last = rows["time"][rows["time"] <= 3.5][-1]
    for colour, name in ((NAVY, "p2"), (CYAN, "model2")):
        time, drawn = curve(page, "around the first analysis", 3, colour)
        near = (rows["time"] > last + time[0] / 1e3) & (rows["time"] < last + time[-1] / 1e3)
        assert near.sum() > 10
        points = [abs(time - 1e3 * (at - last)).argmin() for at in rows["time"][near]]
        assert drawn[points] == pytest.approx(rows[name][near], abs=3)
    time, drawn = curve(page, "around the first analysis", 3, SALMON)
    assert drawn == pytest.approx(raw[np.rint((last + time / 1e3) * 51200).astype(int), 1], abs=3)

    pressure, density = curve(page, "pressure during assimilation", 0, SALMON)
    assert np.trapz(density, pressure) == pytest.approx(1000, rel=0.02)
    assert np.trapz(density * pressure, pressure) / 1000 == pytest.approx(
        raw[20000:179200, 0].mean(), abs=10)

    frequency, exponent = curve(page, "spectral density", 1, SALMON)
    bins, expected = signal.welch(raw[:179200, 0], 51200, nperseg=32768, noverlap=0)
    assert frequency[exponent.argmax()] == pytest.approx(bins[expected.argmax()], abs=1)
    assert exponent.max() == pytest.approx(np.log10(expected.max()), abs=0.02)


@pytest.mark.asan
@pytest.mark.parametrize("rig, words, count", [
    ({}, (*WINDOW, *settings({"twin.profile": "paper", "bias.network": "off"})), 15),
    ({"rig.order": 0, "input.rate": 2000, "rig.frequency": 250},
     ("--reference", "none", "--set", "rig.modes=one"), 12),
    ({"input.rate": 10000, "rig.angles": ",".join(str(11 * n) for n in range(32))}, (), 42)])
def test_every_figure_is_there_for_any_rig_and_profile(tmp_path, rig, words, count):
    page = report(simulate(tmp_path / "rig.wav", "--seconds", 2, *settings(rig)), *words)
    assert len(figures(page)) == count
    assert len(page.encode()) < 4e6
    assert not re.search(r"\b(nan|inf)\b", page)
    for caption, drawing in figures(page):
        for panel in drawing.findall(SVG + "g[@clip-path]"):
            assert max(len(path.get("d")) for path in panel[1:]) > 100, caption
    assert "twin.members = 20" in page


def test_it_opens_offline_and_the_users_text_stays_text(tmp_path):
    name = "<img src=x onerror=alert(1)>&amp;.wav"
    page = tmp_path / "report.html"
    azitwin("replay", simulate(tmp_path / name, "--seconds", 1), "--report", page)
    with chromium(tmp_path) as process, Page(process) as browser:
        browser.goto(page.as_uri())
        assert browser.text("h1") == "Replay of " + name
        assert browser.evaluate("document.images.length") == 0
        assert browser.evaluate("""[...document.querySelectorAll('text')].filter(text => {
            const box = text.getBoundingClientRect();
            const all = text.closest('svg').getBoundingClientRect();
            return box.width && (box.left < all.left - 1 || box.right > all.right + 1);
        }).map(text => text.textContent)""") == []
        browser.download("#figure-1 button", tmp_path / "saved.svg")
        assert browser.seen() == {"errors": [], "origins": ["null"]}
    assert "growth rate" in "".join(ElementTree.parse(tmp_path / "saved.svg").getroot().itertext())


@pytest.mark.long
def test_an_hour_of_32_microphones_is_under_five_megabytes(tmp_path):
    rig = {"input.rate": 2000, "rig.frequency": 200,
           "rig.angles": ",".join(str(11 * n) for n in range(32))}
    path = simulate(tmp_path / "rig.wav", "--seconds", 3600, "--phi", "0.4875,0.5625",
                    *settings(rig))
    try:
        assert len(report(path, "--from", 5, "--until", 3500).encode()) < 5e6
    finally:
        path.unlink()
