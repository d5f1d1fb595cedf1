"""The pages' tests share a browser and its driver, since starting them costs more than the rest."""

import pytest

from support.browser import Page, chromium


@pytest.fixture(scope="package")
def driver(tmp_path_factory):
    with chromium(tmp_path_factory.mktemp("browser")) as browser, Page(browser) as attached:
        attached.recordWords()
        attached.protocol("Emulation.setTimezoneOverride", {"timezoneId": "Europe/Berlin"})
        yield attached


@pytest.fixture
def page(driver):
    driver.setViewportSize({"width": 1440, "height": 900})
    driver.seen()
    yield driver
    driver.goto("about:blank")
