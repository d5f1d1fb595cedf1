"""Where the built programs and other people's data are, and how to run a command."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("AZITWIN_BUILD", ROOT / "build"))
AZITWIN = BUILD / "azitwin"
AZITWIND = BUILD / "azitwind"
SANITIZED = BUILD.name in ("asan", "tsan")
CORPUS = Path(os.environ.get("AZITWIN_CORPUS", ROOT.parent / "shared" / "corpus"))

needs_corpus = pytest.mark.skipif(
    not CORPUS.is_dir(), reason="other people's recordings are absent: set AZITWIN_CORPUS")


def settings(values):
    """The --set arguments for a dictionary of settings."""
    return [word for key, value in values.items() for word in ("--set", f"{key}={value}")]


def azitwin(*words, status=0, timeout=300, **options):
    """Run the tool, check its exit status, and return the finished process."""
    done = subprocess.run([AZITWIN, *map(str, words)], capture_output=True, text=True,
                          timeout=timeout, **options)
    assert done.returncode == status, done.stderr
    return done
