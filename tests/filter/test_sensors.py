import numpy as np
import pytest

from support.accuracy import Replay
from support.spoiled import Spoiled, events

FAULTS = {
    "unplugged": ("dead", lambda x, random: 0 * x),
    "hissing faintly": ("dead", lambda x, random: random.normal(0, 1, len(x))),
    "stuck": ("stuck", lambda x, random: np.full_like(x, x[0])),
    "clipping": ("clipping", lambda x, random: np.clip(x, -130, 130)),
    "noisy": ("noisy", lambda x, random: x + random.normal(0, 500, len(x))),
    "NaN": ("invalid", lambda x, random: np.nan * x),
}
CASES = [(fault, phi, (index + (phi > 0.5)) % 4)
         for index, fault in enumerate(FAULTS) for phi in (0.4875, 0.5625)]


@pytest.mark.parametrize("fault, phi, microphone", CASES)
def test_a_failed_microphone_is_set_aside_and_taken_back(tmp_path, fault, phi, microphone):
    word, spoil = FAULTS[fault]
    rig = Spoiled(tmp_path, 6, "--phi", phi)
    span = rig.between(3, 5)
    rig.frames[span, microphone] = spoil(rig.frames[span, microphone], rig.random)
    run, report = rig.replay()

    failed, recovered = events(report, "sensor")
    assert f"microphone {microphone + 1} " in failed["text"] and word in failed["text"]
    assert 3 < failed["time"] < 3.3
    assert "recovered" in recovered["text"] and 5 < recovered["time"] < 5.5
    others = [m for m in range(4) if m != microphone]
    healthy = Replay(rig.clean).error(3.3, 5, microphones=others)
    assert run.error(3.3, 5, microphones=others, truth=rig.clean) < 1.3 * healthy
    assert np.all(run.during("stability", 2) != (1 if phi < 0.5 else -1))


@pytest.mark.asan
def test_with_too_few_left_it_says_so(tmp_path):
    rig = Spoiled(tmp_path, 3, "--phi", 0.5625)
    rig.frames[rig.between(2), 0::2] = 0  # the other two face each other
    run, report = rig.replay()
    assert report["state"] == "blind"
    assert [sensor["health"] for sensor in report["sensors"]] == ["dead", "ok", "dead", "ok"]
    assert np.all(run.during("stability", 1.5, 2) == 1) and not run.during("stability", 2.3).any()


def test_spikes_and_single_invalid_samples_change_nothing(tmp_path):
    rig = Spoiled(tmp_path, 6, "--phi", 0.4875)
    for index, size in enumerate([1e3, 3e3, 1e4, 1e6, 1e12, np.inf, np.nan] * 2):
        chosen = index % 4 if index < 7 else slice(None)
        rig.frames[round((2 + index / 4) * rig.rate), chosen] += size
    run, report = rig.replay()
    assert not events(report, "sensor") and report["restarts"] == 0
    assert np.all(run.during("stability", 2) == -1)
    assert run.error(2, truth=rig.clean) < 1.05 * Replay(rig.clean).error(2)


@pytest.mark.parametrize("microphone, phi", [(0, 0.4875), (1, 0.5125), (2, 0.5375), (3, 0.5625)])
def test_a_reversed_microphone_is_pointed_out(tmp_path, microphone, phi):
    rig = Spoiled(tmp_path, 4, "--phi", phi)
    rig.frames[:, microphone] *= -1
    # At these angles, order 1 with the second microphone reversed is exactly order 2.
    values = {"rig.order": 1} if microphone == 1 else {}
    health = [sensor["health"] for sensor in rig.replay(values)[1]["sensors"]]
    assert health == ["reversed" if m == microphone else "ok" for m in range(4)]


@pytest.mark.asan
def test_a_wrong_angle_is_pointed_out(tmp_path):
    _, report = Spoiled(tmp_path, 3, "--phi", 0.5625).replay({"rig.angles": "0,60,120,300"})
    event, = events(report, "sensor")
    assert event["text"].startswith("microphone 4 does not fit its angle")
    assert float(event["text"].split(" at ")[1].split()[0]) == pytest.approx(240, abs=10)


def test_each_microphone_has_its_own_noise(tmp_path):
    rig = Spoiled(tmp_path, 4)
    rig.frames[:, 1] += rig.noise(250)[:, 1]
    noises = [sensor["noise"] for sensor in rig.replay()[1]["sensors"]]
    # White noise puts 2 / 35 of its variance into each part of a block's fit.
    assert noises[1] == pytest.approx(np.hypot(noises[0], 250 * np.sqrt(2 / 35)), rel=0.2)
