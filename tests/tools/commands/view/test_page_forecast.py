"""The margins and the fan, from a real daemon to every client that shows them."""

import numpy as np
import pytest

from support.daemon import eventually
from support.forecasts import BOUNDARY
from support.programs import ROOT
from support.relay import MARGINS, Relay
from support.view import View
from support.virtual import Card


def test_every_client_has_the_margin(daemon, page, tmp_path):
    live = daemon({"input.conditions": "phi=5", "input.channels": "1,2,3,4", "input.width": 5,
                   "twin.map": ROOT / "tests/daemon/forecast/version1.map"},
                  card=Card(tmp_path, phi=0.4875, channels=5, phi_channel=5))
    live.wait(lambda status: status["margins"] and not status["alarms"]["fault"])
    with View(*live.arguments) as view:
        page.goto(view.origin)
        page.shows("#margins", "; unstable at about 0.51")
        ahead, = view.wait(lambda news: news["forecast"])["forecast"]
        assert ahead["low"][-1] < 120 < ahead["high"][-1]
        assert b'margin_boundary_up{condition="phi"} 0.51' in view.request("/metrics")[1]

    plc = Relay(tmp_path / "relay", live.arguments)
    try:
        eventually(lambda: plc.read(MARGINS, 1) == [1], "a margin")
        safe, boundary = plc.read(MARGINS + 2, 2, "3:float")
        assert 0.5 < safe < boundary == pytest.approx(BOUNDARY, abs=0.002)
        assert np.isnan(plc.read(MARGINS + 14, 2, "3:float")).all()  # there is no second condition
    finally:
        plc.close()
