"""Headless Chromium, and its page through Playwright.

    with chromium(tmp_path) as browser, Page(browser) as page:
        page.goto(address)    # any method of Playwright's Page, or of browser.cjs
"""

import json
import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

from support.daemon import PATIENCE, eventually
from support.programs import ROOT

FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--disable-extensions",
         "--disable-dev-shm-usage", "--no-proxy-server", "--hide-scrollbars",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
         "--js-flags=--expose-gc", "--enable-precise-memory-info",
         "--window-size=1440,1040", "--remote-debugging-port=0"]


@contextmanager
def chromium(folder, address="about:blank"):
    """The browser's process, with the `endpoint` at which a Page attaches."""
    program = os.environ.get("CHROMIUM") or shutil.which("chromium")
    assert program, "Chromium is missing: run `make deps`, or set CHROMIUM"
    profile = Path(folder) / "chromium"
    as_root = ["--no-sandbox"] if os.geteuid() == 0 else []
    process = subprocess.Popen([program, *FLAGS, *as_root, f"--user-data-dir={profile}", address],
                               stderr=subprocess.DEVNULL)
    try:
        port = profile / "DevToolsActivePort"
        lines = eventually(lambda: port.exists() and port.read_text().split(), "Chromium")
        process.endpoint = f"ws://127.0.0.1:{lines[0]}{lines[1]}"
        yield process
    finally:
        process.terminate()
        process.wait(PATIENCE)


class Page:
    def __init__(self, browser):
        self.process = subprocess.Popen(
            ["node", Path(__file__).with_suffix(".cjs"), browser.endpoint], text=True,
            stdin=subprocess.PIPE, stdout=subprocess.PIPE,
            env={**os.environ, "NODE_PATH": str(ROOT / "build" / "node" / "node_modules")})

    def __getattr__(self, name):
        def call(*words):
            print(json.dumps([name, *words], default=str), file=self.process.stdin, flush=True)
            reply = json.loads(self.process.stdout.readline())
            assert "error" not in reply, reply["error"]
            return reply.get("result")
        return call

    def until(self, expression):
        """The first true value of a JavaScript expression."""
        return eventually(lambda: self.evaluate(expression), expression, 0.1)

    def text(self, selector):
        return self.evaluate(f"document.querySelector({json.dumps(selector)}).textContent")

    def shows(self, selector, text):
        self.until(f"document.querySelector({json.dumps(selector)})"
                   f"?.textContent.includes({json.dumps(text)})")

    def words(self, selector):
        """All that is written on a canvas, after recordWords()."""
        return self.evaluate(f"(document.querySelector({json.dumps(selector)}).words ?? [])"
                             ".map((word) => word.text.trim())")

    def reads(self, selector, text=""):
        """Waits until a plot gives a reading that holds the text, and returns that."""
        return eventually(lambda: text in (found := self.getAttribute(selector, "aria-description")
                                           or "") and found, f"a reading of {text!r}", 0.1)

    def leave(self, origin):
        """There was no error, and no request to anyone else."""
        assert self.seen() == {"errors": [], "origins": [origin]}
        self.goto("about:blank")

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.terminate()
