"""Files that real programs and instruments wrote, against figures from other readers."""

import csv

import pytest

from support.programs import CORPUS, needs_corpus
from support.recordings import info

pytestmark = needs_corpus


def test_every_listed_file_gives_its_figures():
    with open(CORPUS / "formats.tsv") as listing:
        rows = list(csv.DictReader(listing, delimiter="\t"))
    assert rows
    for row in rows:
        found = info(CORPUS / row["file"], {"input.variable": row["variable"] or "auto"})
        listed = [float(row[key]) if row[key] else None
                  for key in ("channels", "frames", "rate", "mean_1", "rms_1")]
        assert [found["channels"], found["frames"], found["rate"], found["mean"][0],
                found["rms"][0]] == pytest.approx(listed, rel=1e-8), row["file"]
        assert found["gaps"] == 0


@pytest.mark.parametrize("name, frames", [("steady_06", 30000), ("steady_11", 30000),
                                          ("ramp_15", 60000)])
def test_the_rijke_tube_needs_no_options(name, frames):
    found = info(CORPUS / "rijke" / f"{name}.txt")
    assert [found[key] for key in ("channels", "frames", "rate", "gaps", "ready")] == [
        1, frames, 10000, 0, True]
