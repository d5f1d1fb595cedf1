import os
import struct
import zlib

import numpy as np
import pytest
from scipy.io import savemat, wavfile
from scipy.signal import butter, sosfiltfilt

from support.offline import WINDOW, samples, simulate, summary
from support.paper import brief
from support.programs import azitwin, settings


@pytest.fixture(scope="module")
def loud(tmp_path_factory):
    return simulate(tmp_path_factory.mktemp("loud") / "loud.wav", "--phi", 0.5625, "--seconds", 1,
                    "--truth")


@pytest.fixture(scope="module")
def network(loud):
    azitwin("train", loud, "--out", loud.with_suffix(".esn"), *brief())
    return loud.with_suffix(".esn")


def write(path, frames, rate=51200):
    wavfile.write(path, rate, np.asarray(frames, np.float32))
    return path


def read_network(path):
    """The matrices of a network file, by docs/paper.md alone."""
    data = path.read_bytes()
    assert struct.unpack("<8sIIQ", data[:24]) == (
        b"AZITWNET", 1, zlib.crc32(data[24:]), len(data[24:]) // 8)
    numbers = iter(np.frombuffer(data[24:], "<f8"))

    def take(count):
        return np.array([next(numbers) for _ in range(int(count))])

    _, rate, _, _, step, _, microphones = take(7)
    angles = take(microphones)
    inputs, outputs, neurons = take(6)[:3].astype(int)
    radius, scaling = take(2)
    gains, readout = take(inputs), take((neurons + 1) * outputs).reshape(-1, outputs).T
    entry, reservoir = np.zeros((neurons, inputs + 1)), np.zeros((neurons, neurons))
    for row in range(neurons):
        column, weight, degree = take(3)
        entry[row, int(column)] = weight
        for column, weight in take(2 * degree).reshape(-1, 2):
            reservoir[row, int(column)] = weight
    assert not list(numbers) and (rate, step, *angles) == (51200, 5, 0, 60, 120, 240)
    assert max(abs(np.linalg.eigvals(reservoir))) == pytest.approx(1)
    return scaling * entry * [*gains, 0.1], radius * reservoir, readout


def test_numpy_runs_the_stored_network_and_it_takes_off_noise_and_shift(loud, network):
    entry, reservoir, readout = read_network(network)
    raw = samples(loud)
    band = sosfiltfilt(butter(4, [1050, 1150], "band", fs=51200, output="sos"), raw, axis=0)
    raw, band = raw[25000:30000:5], band[25000:30000:5]  # unseen, and against a model at rest
    state, biases = np.zeros(len(reservoir)), []
    for innovation in raw[:-1]:
        state = np.tanh(entry @ [*innovation, 1] + reservoir @ state)
        biases.append((readout @ [*state, 1])[:4])
    assert np.linalg.norm((biases - band[1:])[20:]) < 0.6 * np.linalg.norm((raw - band)[21:])


@pytest.mark.asan
@pytest.mark.tsan
def test_the_number_of_cores_changes_no_byte(loud, network, tmp_path):
    one = {min(os.sched_getaffinity(0))}
    azitwin("train", loud, "--out", tmp_path / "one.esn", *brief(),
            preexec_fn=lambda: os.sched_setaffinity(0, one))
    assert (tmp_path / "one.esn").read_bytes() == network.read_bytes()


def test_a_stored_network_gives_what_training_in_the_replay_does(loud, network):
    own = summary(loud, *WINDOW, *brief())
    stored = summary(loud, *WINDOW, *brief({"bias.network": network}))
    assert (own["trainings"], stored["trainings"], stored["network"]) == (1, 0, "active")
    assert stored["errors"] == own["errors"]


@pytest.mark.parametrize("scale", [1e-5, 1e3])
def test_a_stored_network_serves_another_unit(loud, network, scale):
    usual = summary(loud, *WINDOW, *brief({"bias.network": network}))
    scaled = summary(loud, *WINDOW, *brief({"bias.network": network, "input.scale": scale,
                                            "paper.kappa": f"{1e-4 / scale**2},{2e-4 / scale**2}"}))
    assert scaled["errors"]["end"] == pytest.approx(usual["errors"]["end"], rel=1e-3)


def test_one_network_from_three_rigs_serves_a_fourth(loud, tmp_path):
    three = [simulate(tmp_path / f"{phi}.wav", "--phi", phi, "--seconds", 0.5)
             for phi in (0.4875, 0.5125, 0.5375)]
    done = azitwin("train", *three, "--out", tmp_path / "all.esn", *brief())
    assert "3 recordings" in done.stdout
    result = summary(loud, *WINDOW, *brief({"bias.network": tmp_path / "all.esn"}))
    assert result["errors"]["end"]["corrected"] < 0.18


def test_another_rigs_frequency_is_found_and_stored(tmp_path):
    rig = {"rig.angles": "0,50,130,200,290"}
    paths = [simulate(tmp_path / f"{seed}.wav", "--seconds", 2, "--seed", seed, "--truth", "--phi",
                      0.55, *settings({**rig, "rig.frequency": 400, "input.rate": 44100}))
             for seed in (1, 2)]
    for path in paths:
        path.with_suffix(".ini").unlink(missing_ok=True)
    done = azitwin("train", *paths, "--out", tmp_path / "n.esn", *brief(rig))
    assert abs(float(done.stdout.split("resonance near ")[1].split()[0]) - 400) < 4
    result = summary(paths[1], *brief({**rig, "bias.network": tmp_path / "n.esn"}))
    assert result["errors"]["end"]["corrected"] < 0.6 * result["errors"]["end"]["raw"]


@pytest.mark.parametrize("turned", [False, True])
def test_y_filtered_is_what_the_network_learns_from(loud, tmp_path, turned):
    """With a reference that is 50 Pa high, so is the corrected pressure."""
    arrays = {"y_raw": samples(loud), "y_filtered": samples(loud.with_suffix(".truth.wav")) + 50,
              "t": np.arange(51200)[:, None] / 51200}
    path = tmp_path / "ER_0.5625.mat"
    savemat(path, {name: array.T if turned else array for name, array in arrays.items()})
    assert "y_filtered" in azitwin("train", path, "--out", tmp_path / "n.esn", *brief()).stdout
    for network in ("auto", tmp_path / "n.esn"):
        azitwin("replay", path, "--out", tmp_path / "rows.csv", *brief({"bias.network": network}))
        rows = np.genfromtxt(tmp_path / "rows.csv", delimiter=",", names=True)
        assert np.mean([rows[f"p{k}"] for k in (1, 2, 3, 4)]) == pytest.approx(50, abs=15)

    arrays["y_filtered"][5000, 2] = np.nan
    savemat(path, arrays)
    assert "y_filtered is not finite" in azitwin("replay", path, *brief(), status=2).stderr


def test_a_continuous_network_helps_on_another_recording_of_its_rig(tmp_path):
    first = simulate(tmp_path / "first.wav", "--seconds", 12, "--phi", 0.5375)
    second = simulate(tmp_path / "second.wav", "--seconds", 3, "--phi", 0.5625, "--truth")
    assert "continuous" in azitwin("train", first, "--out", tmp_path / "n.esn").stdout
    plain, helped = (summary(second, "--set", f"bias.network={network}")["errors"]["end"]
                     for network in ("off", tmp_path / "n.esn"))
    assert helped["corrected"] < 0.9 * plain["corrected"]


@pytest.mark.asan
@pytest.mark.parametrize("spoil, words", [
    (lambda data: data[:-100], "truncated"),
    (lambda data: data[:500] + b"?" + data[501:], "corrupt"),
    (lambda data: data[:8] + b"\2" + data[9:], "version 2, which is newer"),
    (lambda data: b"[twin]\n", "not a network file"),
])
def test_a_damaged_network_is_refused(loud, network, tmp_path, spoil, words):
    (tmp_path / "bad.esn").write_bytes(spoil(network.read_bytes()))
    message = azitwin("replay", loud, *brief({"bias.network": tmp_path / "bad.esn"}), status=2)
    assert "bad.esn" in message.stderr and words in message.stderr


@pytest.mark.parametrize("change, words", [
    ({"twin.profile": "continuous"}, "for the paper profile"),
    ({"input.rate": 48000}, "51200 Hz, not 48000 Hz"),
    ({"rig.angles": "0,90,120,240"}, "60 degrees, not 90"),
    ({"rig.frequency": 980}, "not 980 Hz"),
    ({"paper.network_step": 7}, "5 samples, not 7"),
    ({"twin.decimation": 3}, "too long for a decimation of 3"),
])
def test_a_network_that_does_not_fit_is_refused(loud, network, change, words):
    assert words in azitwin("replay", loud, *brief({"bias.network": network, **change}),
                            status=2).stderr


@pytest.mark.parametrize("profile", ["paper", "continuous"])
def test_what_cannot_be_trained_on_is_refused_and_nothing_is_lost(loud, tmp_path, profile):
    out = tmp_path / "kept.esn"
    out.write_text("an earlier network")
    noise = np.random.default_rng(1).normal(size=(3 * 51200, 4))
    for path, words in [
            (write(tmp_path / "short.wav", samples(loud)[:5000]), "too short"),
            (write(tmp_path / "silent.wav", 0 * noise), "carry a signal"),
            (write(tmp_path / "noise.wav", noise), "no resonance"),
            (tmp_path / "absent.wav", "No such file")]:
        message = azitwin("train", path, "--out", out, *brief({"twin.profile": profile}), status=2)
        assert path.name in message.stderr and words in message.stderr
    assert out.read_text() == "an earlier network"


def test_mistakes_in_the_command_are_refused(loud, tmp_path):
    slower = write(tmp_path / "slower.wav", samples(loud), 48000)
    before = slower.read_bytes()
    assert "another rate" in azitwin("train", loud, slower, "--out", tmp_path / "n", *brief(),
                                     status=2).stderr
    assert "slower.wav" in azitwin("train", loud, slower, "--out", slower, status=2).stderr
    assert "needs --out" in azitwin("train", loud, status=2).stderr
    assert "needs a recording" in azitwin("train", "--out", tmp_path / "n", status=2).stderr
    assert "is a recording" in azitwin("train", "--out", slower, loud, status=2).stderr
    assert slower.read_bytes() == before and not (tmp_path / "n").exists()
