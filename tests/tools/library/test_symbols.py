"""What libazitwin.so offers, and what it must never do to its host."""

import re
import subprocess

import pytest

from support.programs import BUILD, ROOT, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="the sanitizers bring symbols of their own")
HEADER = ROOT / "tools/library/azitwin.h"


def symbols(kind):
    return subprocess.run(["nm", "-Dj", kind, BUILD / "libazitwin.so"], check=True, text=True,
                          capture_output=True).stdout.split()


def test_it_exports_the_header_and_nothing_else_with_versions():
    declared = set(re.findall(r"\b(azitwin_\w+)\(", HEADER.read_text()))
    exported = [name.split("@@") for name in symbols("--defined-only") if "@@" in name]
    assert {name for name, version in exported if name != version} == declared
    assert all(name.lower().startswith("azitwin_") for name in symbols("--defined-only"))


def test_it_cannot_exit_print_or_start_a_program():
    used = {name.split("@")[0] for name in symbols("--undefined-only")}
    assert "malloc" in used
    assert not used & {"exit", "_exit", "abort", "stdout", "stderr", "printf", "puts", "perror",
                       "fork", "execv", "execve", "system", "posix_spawn", "setenv", "setlocale",
                       "signal", "sigaction"}


@pytest.mark.parametrize("language, standard", [("c", "c99"), ("c++", "c++11")])
def test_the_header_stands_alone(language, standard):
    subprocess.run(["gcc", "-x", language, f"-std={standard}", "-Wall", "-Wextra", "-pedantic",
                    "-Werror", "-fsyntax-only", HEADER], check=True)
