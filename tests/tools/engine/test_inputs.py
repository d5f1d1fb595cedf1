"""No command's result replaces anything that the command reads."""

import shutil

import pytest

from support.offline import simulate
from support.programs import ROOT, azitwin


def contents(folder):
    return {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("words", [
    ("replay", "--out"), ("replay", "--modes"), ("replay", "--pressure"),
    ("sweep", "--vary=twin.seed=1", "--report"), ("identify", "--out"), ("identify", "--report"),
    ("train", "--out")], ids=" ".join)
def test_a_recording_and_all_that_is_read_with_it_are_kept(tmp_path, words):
    simulate(tmp_path / "rig.wav", "--seconds", 0.1, "--truth", "--set", "rig.angles=0,90")
    shutil.copy(ROOT / "tests/filter/sample/version1.esn", tmp_path / "stored.esn")
    with open(tmp_path / "rig.ini", "a") as stored:
        stored.write("[bias]\nnetwork = stored.esn\n")
    (tmp_path / "rig.jsonl").write_text("{}\n")
    (tmp_path / "my.ini").write_text("[twin]\nseed = 2\n")
    (tmp_path / "link.csv").symlink_to("rig.wav")
    before = contents(tmp_path)
    for path in before:
        done = azitwin(*words, path, "rig.wav", "-c", "my.ini", status=2, cwd=tmp_path)
        assert any(cause in done.stderr for cause in
                   ("would destroy the input", "not a .wav file", "is a recording")), done.stderr
    assert contents(tmp_path) == before


def test_a_history_and_its_log_are_kept(tmp_path):
    path = shutil.copy(ROOT / "tests/tools/commands/history/version1.sqlite", tmp_path)
    (tmp_path / "link").symlink_to(path)
    (tmp_path / "version1.sqlite-journal").touch()
    for name in (path, f"{path}-journal"):
        done = azitwin("history", tmp_path / "link", "--out", name, status=2)
        assert "would destroy the input" in done.stderr
