"""The daemon's forecasts, its margins, and the map that it keeps."""

import shutil
from pathlib import Path

import numpy as np
import pytest

from support.daemon import PIPE, rig
from support.forecasts import BOUNDARY
from support.programs import azitwin

SAMPLE = Path(__file__).with_name("version1.map")  # the paper's rig, from Φ = 0.465 to 0.5
RATE = 12800
MAPPED = {**PIPE, "input.rate": RATE, "input.width": 5, "input.channels": "1,2,3,4",
          "input.conditions": "phi=5", "bias.network": "off"}


def hold(seconds, phi, shown=None):
    samples = rig(seconds, "--phi", phi, "--seed", round(1000 * phi), "--no-flaws", "--noise", 0.5,
                  "--set", f"input.rate={RATE}")
    return np.column_stack([samples, np.full(len(samples), shown or phi)])


def upwards(live):
    status = live.wait(lambda status: status["margins"] and status["margins"][0]["safe"])
    return status["margins"][0]


@pytest.mark.asan
@pytest.mark.tsan
def test_the_map_is_learnt_kept_and_forgotten(daemon):
    live = daemon(MAPPED)
    modes = live.subscribe("modes")
    live.digest(hold(8, 0.47))
    assert "never varied" in live.ask("forecast 1 phi=0.5", ok=False)["error"]
    assert "growth_rate, nu" in live.ask("forecast 1 load=2", ok=False)["error"]
    live.digest(np.concatenate([hold(8, 0.485), hold(8, 0.5)]))
    left, moved = (live.ask(f"forecast 1 {change}")["modes"][0] for change in ("", "phi=0.47"))
    assert moved["growth_rate"] == pytest.approx(-30, abs=6)
    assert moved["long_run"]["amplitude"][2] < left["long_run"]["amplitude"][2]
    live.wait(lambda status: status["margins"] and status["margins"][0]["boundary"])
    live.digest(hold(8, 0.5))
    assert modes.until(lambda message: message["time"] > 31)["margins"][0]["condition"] == "phi"
    live.stop()

    live.start().digest(hold(1, 0.5))
    assert upwards(live)["boundary"] == pytest.approx(BOUNDARY, abs=0.01)
    live.ask("forget")
    assert live.status()["margins"] == []
    live.stop()
    assert live.start().digest(hold(1, 0.5))["margins"] == []


@pytest.mark.asan
def test_a_map_of_version_1_notices_a_rig_that_has_changed(daemon):
    live = daemon(MAPPED, start=False)
    live.state.parent.mkdir()
    shutil.copy(SAMPLE, f"{live.state}.map")
    events = live.start().subscribe("event")
    live.digest(hold(1, 0.5, shown=0.47))
    assert upwards(live)["boundary"] == pytest.approx(BOUNDARY, abs=0.001)
    live.digest(hold(25, 0.5, shown=0.47))
    assert events.event("map", "changed")["value"] == pytest.approx(21, abs=5)


def test_a_seed_is_taken_and_a_damaged_map_is_set_aside(daemon):
    live = daemon({**MAPPED, "twin.map": SAMPLE}, start=False)
    live.state.parent.mkdir()
    Path(f"{live.state}.map").write_text(SAMPLE.read_text()[:200])
    live.start().digest(hold(1, 0.5))
    assert upwards(live)["boundary"] == pytest.approx(BOUNDARY, abs=0.001)
    assert live.has_logged("twin.state.map.aside-1")
    done = azitwin("ctl", *live.arguments, "forecast", "1", "growth_rate=x", status=2)
    assert "NAME=NUMBER" in done.stderr
