"""make install, make uninstall and make deb, with the manual pages and the completion."""

import os
import re
import shlex
import subprocess
import sys

import pytest

from support.programs import AZITWIN, AZITWIND, BUILD, ROOT, SANITIZED, azitwin

pytestmark = pytest.mark.skipif(SANITIZED, reason="a sanitized build is not installed")


def run(*words, **options):
    done = subprocess.run(list(map(str, words)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done


def make(*words):
    """Never builds the programs again under the other tests."""
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}
    build = os.path.relpath(BUILD, ROOT)
    return run("make", "-C", ROOT, f"BUILD={build}", "-o", "all", "-o", f"{build}/azitwin", *words,
               env=environment)


def files_under(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def assert_demo_runs(prefix):
    """With the checkout hidden, and as a user with no rights, where we may arrange that."""
    command = [prefix / "bin/azitwin", "demo", "--seconds", 2]
    if subprocess.run(["unshare", "--mount", "true"], capture_output=True).returncode == 0:
        command = ["unshare", "--mount", "sh", "-ec",
                   'mount --bind "$1" /mnt; mount -t tmpfs none "$0"; shift; exec "$@"',
                   ROOT, prefix, "setpriv", "--reuid=65534", "--regid=65534", "--clear-groups",
                   "/mnt/bin/azitwin", *command[1:]]
    assert "truth" in run(*command, cwd="/", env={"PATH": os.environ["PATH"]}).stdout


def assert_library_and_package_work(prefix, folder):
    (folder / "prefix").symlink_to(prefix)  # pkg-config takes no spaces
    prefix, recording = folder / "prefix", folder / "rig.wav"
    azitwin("simulate", "--out", recording, "--seconds", 2, "--phi", 0.4875)
    libraries, = (path.parent for path in prefix.glob("lib/**/libazitwin.so"))
    flags = run("pkg-config", f"--define-variable=prefix={prefix}", "--cflags", "--libs",
                f"--define-variable=libdir={libraries}", libraries / "pkgconfig/azitwin.pc").stdout
    run("cc", prefix / "share/doc/azitwin/examples/growth_rates.c", "-o", folder / "example",
        *shlex.split(flags))
    printed = run(folder / "example", recording, "0,60,120,240", env={"LD_LIBRARY_PATH": libraries})
    script = "import azitwin, sys; print('%.2f' % azitwin.identify(sys.argv[1])[0]['growth_rate'])"
    growth = run(sys.executable, "-c", script, recording, cwd="/",
                 env={"PYTHONPATH": prefix / "lib/python3/dist-packages"}).stdout.strip()
    assert f"Hz: {growth} +-" in printed.stdout and -30 < float(growth) < -10


def assert_manuals_cover_everything(prefix):
    def page(name):
        done = run("man", "--warnings", "-l", prefix / f"share/man/man{name[-1]}/{name}",
                   env={"PATH": os.environ["PATH"], "MANWIDTH": "200", "LC_ALL": "C.UTF-8"})
        assert not done.stderr
        return done.stdout

    tool = page("azitwin.1")
    for command in re.findall(r"^  (\w+)  ", azitwin("--help").stdout, re.MULTILINE):
        assert f"azitwin {command}" in tool
    daemon = page("azitwind.8")
    assert all(flag in daemon for flag in re.findall(r"--[a-z-]+", run(AZITWIND, "--help").stdout))
    settings, keys = page("azitwin.conf.5"), azitwin("settings", "--keys").stdout.split()
    assert keys and all(key.split(".")[1] in settings for key in keys)


def test_install_and_uninstall(tmp_path):
    stage = tmp_path / "a stage"
    where = [f"DESTDIR={stage}", "PREFIX=/opt/twin"]
    prefix = stage / "opt/twin"
    make("install", *where)

    assert_demo_runs(prefix)
    assert_manuals_cover_everything(prefix)
    assert_library_and_package_work(prefix, tmp_path)
    page = prefix / "share/doc/azitwin/docs/subscribers.md"
    links = re.findall(r"\]\(([\w./]+)\)", page.read_text())
    assert links and all((page.parent / link).is_file() for link in links)
    unit = (prefix / "lib/systemd/system/azitwin@.service").read_text()
    assert "ExecStart=/opt/twin/bin/azitwind -c /opt/twin/etc/azitwin/%i.conf" in unit
    settings = prefix / "etc/azitwin/azitwin.conf"
    assert run(AZITWIND, "-c", settings, "--print-config").stdout == run(
        AZITWIND, "--print-config").stdout
    make("uninstall", *where)
    assert files_under(stage) == []

    # Settings that were edited outlast both.
    settings.parent.mkdir()
    settings.write_text("[rig]\norder = 2\n")
    make("install", *where)
    make("uninstall", *where)
    assert files_under(stage) == ["opt/twin/etc/azitwin/azitwin.conf"]
    assert "order = 2" in settings.read_text()


def test_a_relative_prefix_is_refused(tmp_path):
    with pytest.raises(AssertionError, match="PREFIX must begin with a slash"):
        make("install", f"DESTDIR={tmp_path}/", "PREFIX=~twin")
    assert files_under(tmp_path) == []


@pytest.mark.parametrize("typed, offered", [
    ("azitwin de", ["demo", "devices"]), ("azitwin replay --rep", ["--report"]),
    ("azitwin ctl record st", ["start", "stop"]), ("azitwind --ch", ["--check"]),
    ("azitwind --set rig.fr", ["rig.frequency="]), ("azitwin replay a", [])])
def test_completion(typed, offered):
    script = """. tools/cli/completion.bash; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1))
        _azitwin "$1" "${COMP_WORDS[-1]}" "${COMP_WORDS[-2]}"; echo "${COMPREPLY[@]}" """
    done = run("bash", "-c", script, "bash", *typed.split(), cwd=ROOT,
               env={"PATH": f"{AZITWIN.parent}:{os.environ['PATH']}"})
    assert sorted(done.stdout.split()) == offered


@pytest.mark.parametrize("compiler, found", [
    ("cc -U__GNUC__ -D__GNUC__=15", "GCC 15"), ("missing", "not a working compiler")])
def test_another_compiler_is_refused_with_the_remedy(tmp_path, compiler, found):
    done = subprocess.run(["make", "-C", ROOT, f"BUILD={tmp_path}", f"CC={compiler}"],
                          capture_output=True, text=True, env={"PATH": os.environ["PATH"]})
    assert done.returncode and f"is {found}. Install GCC 16 as docs/install.md" in done.stderr


def test_the_package_builds_with_what_make_deps_installs():
    needed = make("--silent", "--eval", "packages: ; @echo $(BUILD_PACKAGES)", "packages").stdout
    listed = re.findall(r"^ ([a-z]\S+?),?$", (ROOT / "debian/control").read_text(), re.MULTILINE)
    assert set(needed.split()) - {"gcc", "libc6-dev"} == set(listed)


@pytest.mark.long
def test_the_debian_package_passes_lintian_and_runs(tmp_path):
    make("deb")
    run("dpkg-deb", "--extract", *BUILD.glob("deb/azitwin_*.deb"), tmp_path / "root")
    assert_demo_runs(tmp_path / "root/usr")
    assert_library_and_package_work(tmp_path / "root/usr", tmp_path)
    assert list(tmp_path.glob("root/**/lib/systemd/system/azitwin.service"))
    assert "libhdf5-" in run("dpkg-deb", "-f", *BUILD.glob("deb/azitwin_*.deb"), "Depends").stdout
