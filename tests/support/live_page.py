"""Steps that the tests of the live page share."""

import csv


def fits_every_screen(page):
    for width, height, scheme in (390, 800, "light"), (820, 1180, "dark"), (1440, 900, "light"):
        page.setViewportSize({"width": width, "height": height})
        page.emulateMedia({"colorScheme": scheme})
        page.until(f"document.documentElement.dataset.theme === '{scheme}'")
        assert page.evaluate("document.documentElement.scrollWidth") <= width


def verdict(page, word):
    page.until(f"document.getElementById('verdict-word').textContent === '{word}'")


def saved(page, section, folder):
    page.download(f"#{section}-csv", folder / "saved.csv")
    with open(folder / "saved.csv") as file:
        return list(csv.DictReader(file))


def pictured(page, section, folder):
    """The words in a section's PNG file, but for those within its plots."""
    page.download(f"#{section}-png", folder / "saved.png")
    assert (folder / "saved.png").read_bytes()[:4] == b"\x89PNG"
    return page.evaluate("saved.words.map((word) => word.text).join(' ')")
