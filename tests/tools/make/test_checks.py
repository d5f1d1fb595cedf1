"""The project's own checks in `make lint` fail when they should."""

import graphlib
import runpy
import subprocess
import sys

import pytest

from support.programs import ROOT


def check(name, *words):
    return subprocess.run([sys.executable, ROOT / f"tools/make/check_{name}.py", *words],
                          capture_output=True, text=True)


def test_the_include_rules_catch_a_breach(tmp_path):
    (tmp_path / "rt").mkdir()
    (tmp_path / "rt/ring.c").write_text('#include "rt/ring.h"\n#include "dsp/simd/isa.h"\n')
    done = check("includes", tmp_path)
    assert done.returncode == 1 and done.stderr.endswith(":2: rt may not include dsp/simd/isa.h\n")


@pytest.mark.parametrize("source, header, allowed", [
    ("tools/engine/a.c", "tools/output/svg/plot.h", True),
    ("tools/output/svg/a.c", "tools/engine/engine.h", False),
    ("tools/library/a.c", "tools/cli/options.h", False),
    ("tools/formats/text/a.c", "daemon/settings/settings.h", False),
    ("tools/commands/sweep/a.c", "tools/commands/sweep/plan.h", True),
    ("tools/commands/sweep/a.c", "tools/commands/watch/watch.h", False),
    ("tools/commands/demo/a.c", "tools/commands/watch/watch.h", True),
    ("tools/unlisted/a.c", "tools/engine/engine.h", False)])
def test_the_layers_of_tools_are_held(tmp_path, source, header, allowed):
    (tmp_path / source).parent.mkdir(parents=True)
    (tmp_path / source).write_text(f'#include "{header}"\n')
    assert (check("includes", tmp_path).returncode == 0) == allowed


def test_the_layers_of_tools_form_no_circle():
    rules = runpy.run_path(ROOT / "tools/make/check_includes.py")["ALLOWED"]
    layers = {f"{folder}/": set(allowed) - {f"{folder}/"} for folder, allowed in rules.items()}
    order = list(graphlib.TopologicalSorter(layers).static_order())
    assert order.index("tools/output/") < order.index("tools/engine/") < order.index("tools/cli/")


def test_a_tag_may_be_used_twice_but_defined_once(tmp_path):
    first, user, second = (tmp_path / name for name in ("a.h", "b.c", "c.c"))
    first.write_text("struct block {\n    int size;\n};\n")
    user.write_text("struct block;\nstruct block one = (struct block){1};\n")
    second.write_text("enum block { FULL };\n")
    assert check("tags", first, user).returncode == 0
    done = check("tags", first, user, second)
    assert done.returncode == 1
    assert done.stderr == f"the tag block is defined in {first} and {second}\n"
