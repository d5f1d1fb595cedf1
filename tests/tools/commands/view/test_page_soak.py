"""`make page-soak`: the memory and the processor time of a page that is left open.

The driver is attached only for the moment of each sample, since it slows the browser down.
"""

import os
import time
from pathlib import Path

import pytest

from support.browser import Page, chromium
from support.view import View

MINUTES = float(os.environ.get("MINUTES", 10))
STEPS = 5


def usage(pid):
    """Seconds of CPU, and MB of anonymous memory, of a process with its descendants."""
    root = Path(f"/proc/{pid}")
    try:
        ticks = sum(map(int, (root / "stat").read_text().rsplit(")", 1)[1].split()[11:15]))
        resident, shared = map(int, (root / "statm").read_text().split()[1:3])
        children = [child for task in (root / "task").iterdir()
                    for child in (task / "children").read_text().split()]
    except (FileNotFoundError, ProcessLookupError):
        return 0, 0
    own = ticks / os.sysconf("SC_CLK_TCK"), (resident - shared) * os.sysconf("SC_PAGESIZE") / 1e6
    return tuple(map(sum, zip(own, *map(usage, children))))


def page_memory(page):
    """MB of the heap and its arrays, and the count of nodes, once the rubbish is collected."""
    page.shows("#verdict-word", "UNSTABLE")
    # In one task, or the page would make new rubbish before it was measured.
    heap = page.evaluate("gc(), gc(), performance.memory.usedJSHeapSize")
    return heap / 1e6, page.protocol("Memory.getDOMCounters")["nodes"]


@pytest.mark.long
def test_memory_is_flat_and_the_server_is_cheap(daemon, tmp_path):
    live, step, rows = daemon(), 60 * MINUTES / STEPS, []
    # Playwright stays attached, since each attachment leaves 0.2 MB of its own in the page.
    with (View(*live.arguments) as view, chromium(tmp_path, view.origin) as browser,
          Page(browser) as page):
        page_memory(page)
        print("\nminute  page MB  nodes  view MB  view % of a core  Chromium MB  Chromium %")
        for number in range(1, STEPS + 1):
            before = usage(view.process.pid)[0], usage(browser.pid)[0]
            time.sleep(step)
            (server, server_mb), (client, client_mb) = usage(view.process.pid), usage(browser.pid)
            rows.append((number * step / 60, *page_memory(page), server_mb,
                         100 * (server - before[0]) / step, client_mb,
                         100 * (client - before[1]) / step))
            print("%6.1f %8.2f %6d %8.1f %17.2f %12.0f %11.1f" % rows[-1], flush=True)
    assert rows[-1][1] < rows[1][1] + 0.5
    assert max(row[4] for row in rows) < 10
