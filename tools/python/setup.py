"""Builds libazitwin with the project's Makefile, and puts it into the package."""

import os
import re
import shutil
import subprocess
import sysconfig
import tempfile
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parents[2]
LIBRARY = "libazitwin.so.0"
ADVICE = "azitwin's C library did not build. On Debian, run `make deps all` in a checkout first."


class BuildWithLibrary(build_py):
    """AZITWIN_BUILD may name a folder in which the library has been built already."""

    def run(self) -> None:
        super().run()
        with tempfile.TemporaryDirectory(prefix="azitwin-") as scratch:
            built = Path(os.environ.get("AZITWIN_BUILD", scratch), LIBRARY)
            if not built.exists() and subprocess.call(
                    ["make", "-C", ROOT, f"BUILD={built.parent}", "CFLAGS=-O2", built]):
                raise SystemExit(ADVICE)
            shutil.copy(built, Path(self.build_lib, "azitwin"))


with tempfile.TemporaryDirectory(prefix="azitwin-") as work:  # so that the checkout stays clean
    setup(version=re.findall(r"^VERSION := (\S+)", (ROOT / "Makefile").read_text(), re.M)[0],
          # In pyproject.toml, no one form suits both Debian 12's setuptools and the latest.
          license="MIT",
          cmdclass={"build_py": BuildWithLibrary},
          # The library ties a wheel to a platform, but to no version of Python.
          options={"build": {"build_base": work}, "egg_info": {"egg_base": work},
                   "bdist_wheel": {"plat_name": sysconfig.get_platform()}})
