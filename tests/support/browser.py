"""A page in headless Chromium. Its methods are those of Playwright's Page, and of browser.cjs."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from support.daemon import PATIENCE, eventually
from support.programs import ROOT


class Browser:
    def __init__(self):
        chromium = os.environ.get("CHROMIUM") or shutil.which("chromium")
        assert chromium, "Chromium is missing: run `make deps`, or set CHROMIUM"
        self.process = subprocess.Popen(
            ["node", Path(__file__).with_suffix(".cjs"), chromium], text=True,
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

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.stdin.close()
        try:
            self.process.wait(PATIENCE)
        finally:
            self.process.terminate()
