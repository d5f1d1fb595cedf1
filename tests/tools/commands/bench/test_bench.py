import json

import pytest

from support.programs import azitwin


def test_the_figures_agree_with_each_other():
    figures = json.loads(azitwin("bench", "--json", "--seconds", 1).stdout)
    assert figures["network"] and figures["decimation"] == 35
    assert figures["period_us"] == pytest.approx(35e6 / 51200)
    assert figures["analyses"] == pytest.approx(51200 / 35, rel=0.2)
    assert figures["load"] == pytest.approx(figures["step_us"] / figures["period_us"], rel=1e-5)
    assert figures["fits"] == (figures["load"] < 0.5)
    whole = figures["stages_us"].pop("all")
    assert whole["median"] <= whole["p999"] <= whole["worst"]
    means = [stage["mean"] for stage in figures["stages_us"].values()]
    assert sum(means) == pytest.approx(whole["mean"], rel=1e-3)


def test_the_table_names_the_stages():
    text = azitwin("bench", "--seconds", 0.2, "--set", "input.width=1").stdout
    assert "1 microphone at" in text and "forecast" in text and "These settings" in text
