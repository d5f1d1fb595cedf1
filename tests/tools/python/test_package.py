"""The Python package, against the commands."""

import importlib
import json
import os
import shutil
import subprocess
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy.io import wavfile

from support import programs
from support.identification import identify
from support.offline import samples, simulate, summary, table, truth_of
from support.programs import BUILD, ROOT, SANITIZED

pytestmark = pytest.mark.skipif(SANITIZED, reason="Python cannot load a sanitized library")
RATE, ANGLES = 16000, [0, 50, 130, 200, 290]


@pytest.fixture(scope="module")
def azitwin():
    sys.path.insert(0, str(BUILD / "python"))
    return importlib.import_module("azitwin")


@pytest.fixture(scope="module")
def rig(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("rig") / "rig.wav", "--seconds", 6, "--set",
                    f"input.rate={RATE}", "--set", f"rig.angles={','.join(map(str, ANGLES))}")


def test_read_gives_the_chosen_channels_in_pascals(azitwin, rig, tmp_path):
    frames, rate = azitwin.read(rig)
    assert rate == RATE and np.array_equal(frames, samples(rig))
    assert np.array_equal(azitwin.read(rig, input_channels=[3, 1], input_scale=2)[0],
                          2 * frames[:, [2, 0]])
    np.savetxt(tmp_path / "long.csv", np.c_[np.arange(20000) / RATE, frames[:20000, 0]],
               delimiter=",", header="time,p", comments="")
    with pytest.warns(azitwin.ReadWarning, match="in place of its own"):
        column, rate = azitwin.read(tmp_path / "long.csv", input_rate=8000)
    assert rate == 8000 and np.allclose(column, frames[:20000, :1])


def test_replay_gives_the_commands_rows_and_pressure(azitwin, rig, tmp_path):
    programs.azitwin("replay", rig, "--out", tmp_path / "rows.csv",
                     "--pressure", tmp_path / "p.wav")
    theirs = np.genfromtxt(tmp_path / "rows.csv", delimiter=",", names=True)
    rows = azitwin.replay(*azitwin.read(rig), rig_angles=ANGLES, pressure=True)
    assert tuple(rows) == theirs.dtype.names and len(theirs) > 1000
    for name, column in rows.items():
        np.testing.assert_allclose(column, theirs[name], rtol=1e-6, atol=1e-30, err_msg=name)
    assert np.array_equal(rows.pressure, samples(tmp_path / "p.wav"))


def test_the_rows_end_with_the_conditions(azitwin, rig, tmp_path):
    frames = samples(rig)[:2 * RATE]
    frames = np.c_[np.arange(len(frames)) / RATE, frames].astype(np.float32)
    wavfile.write(tmp_path / "ramp.wav", RATE, frames)
    programs.azitwin("replay", tmp_path / "ramp.wav", "--config", rig.with_suffix(".ini"),
                     "--set", "input.conditions=inlet=1*100+273", "--out", tmp_path / "rows.csv")
    theirs = np.genfromtxt(tmp_path / "rows.csv", delimiter=",", names=True)
    rows = azitwin.replay(frames, RATE, rig_angles=ANGLES, input_conditions={"inlet": "1*100+273"})
    assert tuple(rows) == theirs.dtype.names and len(theirs) > 100
    np.testing.assert_allclose(rows["inlet"], theirs["inlet"], rtol=1e-6)
    # The mean of the last whole twentieth of a second.
    np.testing.assert_allclose(rows["inlet"], 273 + 100 * (rows["time"] - 0.05), atol=2.6)


def test_the_size_of_the_blocks_changes_nothing(azitwin, rig):
    frames = samples(rig)
    whole = azitwin.replay(frames, RATE, config=rig.with_suffix(".ini"), pressure=True)
    twin = azitwin.Twin(RATE, microphones=5, rig_angles=ANGLES, pressure=True)
    cuts = np.sort(np.random.default_rng(1).integers(0, len(frames), 200))
    parts = [twin.feed(block) for block in np.split(frames, [0, *cuts])]
    for name, column in whole.items():
        np.testing.assert_array_equal(np.concatenate([part[name] for part in parts]), column)
    assert np.array_equal(np.concatenate([part.pressure for part in parts]), whole.pressure)
    assert any(abs(mode["frequency"] - 1090) < 5 for mode in twin.modes)
    assert twin.skip(RATE // 10)["time"][-1] == pytest.approx(6.1, abs=0.01)


def test_identify_gives_the_commands_states_and_transients(azitwin, tmp_path):
    path = simulate(tmp_path / "rig.wav", "--set", "input.rate=8000", "--seconds", 3,
                    "--mode", "400/1/25/20", "--control", "85/0.5/1.5")
    theirs, = identify(path, "--states", tmp_path / "states.csv")["recordings"]
    modes = azitwin.identify(path, states=True)
    assert modes.transients == theirs["transients"] and len(modes.transients) == 3
    written = table(tmp_path / "states.csv")
    for name, values in modes[0]["states"].items():
        assert values == pytest.approx(written[name], rel=1e-5, abs=1e-5), name


def test_identify_gives_the_commands_modes_and_pressure(azitwin, rig, tmp_path):
    theirs, = identify(rig, "--from", 1, "--until", 5,
                       "--pressure", tmp_path / "p.wav")["recordings"]
    frames = samples(rig)
    ways = [lambda: azitwin.identify(rig, start=1, until=5, pressure=True),
            lambda: azitwin.identify(np.asfortranarray(frames[RATE:5 * RATE], np.float32), RATE,
                                     rig_angles=ANGLES, pressure=True),
            lambda: azitwin.identify(frames[:, ::-1] / 4, RATE, start=1, until=5, pressure=True,
                                     rig_angles=ANGLES, input_channels="5-1", input_scale=4)]
    with ThreadPoolExecutor(3) as pool:
        for modes in pool.map(lambda way: way(), ways):
            assert modes == theirs["modes"] and modes.rig_stability == 1
            assert np.array_equal(modes.pressure, samples(tmp_path / "p.wav"))


@pytest.mark.parametrize("function", ["identify", "replay"])
@pytest.mark.parametrize("given, rate, settings, message", [
    ([], RATE, {}, "no samples"), (np.ones((RATE, 0)), RATE, {}, "no samples"),
    (np.arange(10.0), RATE, {}, "too short"), (np.full((RATE, 4), np.nan), RATE, {}, "NaN"),
    (np.ones((4, RATE)), RATE, {}, r"samples\.T"), (np.ones((9, 9, 9)), RATE, {}, "shape"),
    (np.ones((4, 200)), RATE, {}, r"samples\.T"),
    (3.0, RATE, {}, "shape"), ([[1, 2], [3]], RATE, {}, "regular array"),
    (np.ones(RATE, complex), RATE, {}, "real numbers"), (None, RATE, {}, "real numbers"),
    (np.ones(RATE), 0, {}, "rate is 0"), (np.ones(RATE), np.nan, {}, "rate is nan"),
    (np.ones(RATE), "fast", {}, "must be a number"), (np.ones((RATE, 3)), RATE, {}, "rig.angles"),
    (np.ones(RATE), RATE, {"rig_angels": 0}, "rig.angles"),
    (np.ones(RATE), RATE, {"rig_order": -1}, "rig.order"),
    (np.ones(RATE), RATE, {"config": "absent.ini"}, "absent.ini"),
])
def test_a_mistake_is_an_exception_that_names_it(azitwin, capfd, function, given, rate, settings,
                                                 message):
    with pytest.raises(azitwin.InputError, match=message):
        getattr(azitwin, function)(given, rate, **settings)
    assert capfd.readouterr() == ("", "")


def test_replay_says_how_to_read_a_file(azitwin, rig):
    with pytest.raises(azitwin.InputError, match=r"azitwin\.read"):
        azitwin.replay(rig, RATE)


def test_a_twin_refuses_a_wrong_block_and_carries_on(azitwin):
    twin = azitwin.Twin(RATE, microphones=4)
    with pytest.raises(ValueError, match="by 4 microphones"):
        twin.feed(np.ones((100, 3)))
    assert len(twin.feed(np.full((100, 4), np.nan))["time"]) == 0 and twin.modes == []


def test_a_twin_has_the_commands_events_alarms_and_verdict(azitwin, rig):
    theirs = summary(rig, "--set", "alarm.amplitude=100")
    twin = azitwin.Twin(RATE, 5, rig_angles=ANGLES, alarm_amplitude=100)
    assert twin.verdict == "not_known" and not any(twin.alarms.values())
    heard = []
    for block in np.array_split(samples(rig), 37):
        heard += twin.feed(block).events
        assert twin.verdict.text  # asking changes nothing
    assert twin.events == heard == theirs["events"]
    assert (twin.verdict, twin.verdict.stability) == ("unstable", 1)
    assert twin.verdict.text == theirs["verdict"]
    assert {name for name, raised in twin.alarms.items() if raised} == {"growth_rate", "amplitude"}


def test_switching_assimilation_gives_the_commands_window(azitwin, rig, tmp_path):
    programs.azitwin("replay", rig, "--until", 3, "--out", tmp_path / "rows.csv")
    frames, twin = samples(rig), azitwin.Twin(RATE, 5, rig_angles=ANGLES)
    during = twin.feed(frames[:3 * RATE + 1])
    assert twin.assimilating
    twin.assimilating = False
    after = twin.feed(frames[3 * RATE + 1:])
    assert not twin.assimilating and twin.verdict.stability == 0
    assert twin.verdict.text.startswith("Assimilation is off")
    np.testing.assert_allclose(np.r_[during["p1"], after["p1"]], table(tmp_path / "rows.csv")["p1"],
                               rtol=1e-6)
    with pytest.raises(azitwin.InputError, match="True or False"):
        twin.assimilating = "off"


@pytest.mark.parametrize("profile", ["continuous", "paper"])
def test_the_ensemble_has_the_rows_means_and_spreads(azitwin, profile):
    twin = azitwin.Twin(51200, 4, twin_members=24, twin_profile=profile, bias_network="off")
    assert len(twin.ensemble()["nu"]) == 0
    rows = twin.feed(azitwin.simulate(seconds=1.5, truth=False)[0])
    members = twin.ensemble()
    assert len(members["nu"]) == 24
    for name in ("nu", "frequency", "kappa"):
        assert members[name].mean() == pytest.approx(rows[name][-1], rel=1e-6)
        assert members[name].std(ddof=1) == pytest.approx(rows[f"{name}_sd"][-1], rel=1e-4)
    # The paper's observation operator, at the microphone whose angle is 0.
    assert members["eta_a"].mean() == pytest.approx(rows["model1"][-1], abs=1)
    assert members["amplitude"].mean() == pytest.approx(rows["amplitude"][-1], rel=0.02)
    assert np.array_equal(twin.ensemble(int(rows["mode"][-1]))["nu"], members["nu"])
    with pytest.raises(azitwin.InputError, match="no mode 99"):
        twin.ensemble(99)


def test_simulate_gives_the_commands_files(azitwin, tmp_path):
    path = simulate(tmp_path / "rig.wav", "--truth", "--seconds", 0.3, "--ramp", "0.1,0.2",
                    "--mode", "900/1/-20:5", "--mode", "380/0/-30", "--no-flaws",
                    "--flame-pressure", 500, "--set", "rig.angles=0,80,200")
    run = azitwin.simulate(seconds=0.3, ramp=(0.1, 0.2), mode=["900/1/-20:5", (380, 0, -30)],
                           no_flaws=True, flame_pressure=500, rig_angles=[0, 80, 200])
    frames, rate = run
    assert (rate, run.angles) == (51200, [0, 80, 200])
    assert np.array_equal(np.float32(frames), samples(path))
    assert np.array_equal(np.float32(run.pressure), truth_of(path))
    theirs = table(path.with_suffix(".truth.csv"))
    assert list(run.truth) == list(theirs)
    for name, column in theirs.items():
        np.testing.assert_allclose(run.truth[name], column, rtol=1e-6, err_msg=name)
    for wrong, message in ({"phy": 0.5}, "phy"), ({"seconds": -1}, "seconds"):
        with pytest.raises(azitwin.InputError, match=message):
            azitwin.simulate(**wrong)


def run_script(script, *words):
    return run(sys.executable, "-c", textwrap.dedent(script), *words, timeout=120,
               env={**os.environ, "PYTHONPATH": BUILD / "python", "OPENBLAS_NUM_THREADS": "2"})


def test_the_child_of_a_fork_can_call_while_another_thread_was():
    assert run_script("""
        import azitwin, os, signal, threading
        twin = azitwin.Twin(16000, 4)
        def call():
            while True:
                twin.assimilating = True
        threading.Thread(target=call, daemon=True).start()
        for _ in range(150):
            if (child := os.fork()) == 0:
                signal.alarm(20)
                azitwin._library.Settings()
                os._exit(0)
            if status := os.waitpid(child, 0)[1]:
                break
        print(status)
        """) == "0\n"


@pytest.mark.parametrize("pressure", [False, True])
def test_ctrl_c_ends_identify_even_if_the_library_never_returns(pressure):
    assert run_script(f"""
        import azitwin, signal, threading
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def endless(*arguments):
            signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)
            threading.Event().wait()
        azitwin._library.library.azitwin_identify_file = endless
        try:
            azitwin.identify("endless.wav", pressure={pressure})
        except KeyboardInterrupt:
            print("interrupted")
        """) == "interrupted\n"


def test_the_host_keeps_its_denormals(azitwin, rig):
    azitwin.identify(rig, until=1)
    assert sys.float_info.min / 4 * 4 == sys.float_info.min


def run(*words, **options):
    return subprocess.run(list(map(str, words)), check=True, stdout=subprocess.PIPE, text=True,
                          **options).stdout


def pip(*words, **options):
    run(sys.executable, "-m", "pip", *words, "--no-build-isolation", "--no-index", "--no-deps",
        "--no-cache-dir", **options)


def assert_works_from(site, rig):
    script = ("import azitwin, json, sys; print(json.dumps([azitwin.identify(sys.argv[1]), "
              "[line for line in open('/proc/self/maps') if 'libazitwin' in line]]))")
    modes, maps = json.loads(run(sys.executable, "-c", script, rig, cwd="/",
                                 env={"PYTHONPATH": site}))
    assert modes == identify(rig)["recordings"][0]["modes"]
    assert maps and all(str(site) in line for line in maps)
    assert (site / "azitwin/py.typed").exists()


@pytest.mark.parametrize("by_pip", [False, pytest.param(True, marks=pytest.mark.long)])
def test_a_wheel_holds_the_package_and_its_library(rig, tmp_path, by_pip):
    pip("wheel", ROOT / "tools/python", "--wheel-dir", tmp_path,
        env={**os.environ, "AZITWIN_BUILD": str(BUILD.resolve())})
    wheel, = tmp_path.glob("azitwin-*-py3-none-linux_*.whl")
    if by_pip:
        pip("install", wheel, "--target", tmp_path / "site")
    else:
        shutil.unpack_archive(wheel, tmp_path / "site", "zip")
    assert_works_from(tmp_path / "site", rig)


@pytest.mark.long
def test_pip_installs_from_git_and_needs_no_checkout(rig, tmp_path):
    run("git", "clone", "--quiet", ROOT, tmp_path / "clone")
    pip("install", f"git+file://{tmp_path}/clone#subdirectory=tools/python", "--target",
        tmp_path / "site", env={name: value for name, value in os.environ.items()
                                if name != "AZITWIN_BUILD" and "MAKE" not in name})
    shutil.rmtree(tmp_path / "clone")
    assert_works_from(tmp_path / "site", rig)
