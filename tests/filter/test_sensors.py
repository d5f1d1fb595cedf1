import numpy as np
import pytest

from support.accuracy import Replay
from support.programs import settings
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
    report = rig.replay(values)[1]
    assert health(report) == ["reversed" if m == microphone else "ok" for m in range(4)]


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


EIGHT = {"rig.angles": "0,45,90,135,180,225,270,315"}


def alarms(report):
    return [(event["name"], event["value"]) for event in events(report, "alarm")]


def health(report):
    return [sensor["health"] for sensor in report["sensors"]]


@pytest.mark.parametrize("dead, values", [
    ([0, 1, 3], {}), ([0, 1, 2, 3], {}), ([0, 1, 2, 4, 6], EIGHT),
    *(pytest.param(dead, EIGHT, marks=pytest.mark.long)
      for dead in ([0, 1, 2, 4, 5, 6], [0, 1, 2, 3, 4, 5, 6]))], ids=str)
def test_an_amplifier_that_fails_in_a_limit_cycle_clears_no_alarm(tmp_path, dead, values):
    rig = Spoiled(tmp_path, 6, "--phi", 0.5625, *settings(values))
    span = rig.between(3)
    rig.frames[span, dead] = rig.noise(0.9)[span, dead]  # 40 dB below the hiss
    run, report = rig.replay({**values, "alarm.amplitude": 500})
    assert health(report) == ["dead" if m in dead else "ok" for m in range(rig.frames.shape[1])]
    assert {("growth_rate", 1), ("amplitude", 1)} <= set(alarms(report))
    assert all(value == 1 for _, value in alarms(report))
    assert (("fault", 1) in alarms(report)) == (rig.frames.shape[1] - len(dead) < 3)
    assert np.all(run.during("rig_stability", 0) != -1)


def test_a_loud_cycle_that_leaves_only_hiss_without_ringing_down_is_a_fault(tmp_path):
    rig = Spoiled(tmp_path, 6, "--mode", "400/1/20", "--noise", 0)
    rig.frames[rig.between(3)] = 0
    rig.frames += rig.noise(15)
    assert alarms(rig.replay()[1]) == [("growth_rate", 1), ("fault", 1)]


@pytest.mark.parametrize("phi, rate", [(0.5625, 5), (0.4875, 30), (0.5625, 100)])
def test_a_shut_down_is_no_fault_however_quiet_it_leaves_the_rig(tmp_path, phi, rate):
    rig = Spoiled(tmp_path, 8, "--phi", phi)
    rig.frames *= np.exp(-rate * np.maximum(rig.time - 3, 0))[:, None]
    rig.frames += rig.noise(0.5)
    report = rig.replay()[1]
    assert health(report) == 4 * ["ok"] and ("fault", 1) not in alarms(report)
    assert alarms(report)[-1:] in ([], [("growth_rate", 0)])


def test_microphones_that_fade_while_one_still_hears_the_rig_are_dead(tmp_path):
    rig = Spoiled(tmp_path, 6, "--phi", 0.4875)
    rig.frames[:, :3] *= np.exp(-5 * np.clip(rig.time - 3, 0, 1))[:, None]
    report = rig.replay()[1]
    assert health(report) == ["dead", "dead", "dead", "ok"] and ("fault", 1) in alarms(report)


def test_neither_a_threefold_gain_nor_a_tone_at_one_microphone_is_a_fault_of_it(tmp_path):
    rig = Spoiled(tmp_path, 5, "--phi", 0.4875, *settings(EIGHT))
    rig.frames[:, 4:] *= 3
    growth = np.minimum(np.exp(20 * (rig.time - 3)), 1)[:, None]
    rig.frames[:, :1] += growth * rig.tone(2500, 3000)
    names = [event["name"] for event in events(rig.replay(EIGHT)[1], "sensor")]
    assert not {"dead", "noisy"} & set(names)


def test_scattered_invalid_samples_set_no_microphone_aside(tmp_path):
    rig = Spoiled(tmp_path, 4, "--phi", 0.4875)
    rig.frames[rig.random.random(rig.frames.shape) < 0.05] = np.nan
    assert not events(rig.replay()[1], "sensor")


def test_a_blow_out_is_no_fault_in_the_long_blocks_of_a_low_mode(tmp_path):
    rig = Spoiled(tmp_path, 5, "--set=input.rate=4000", "--mode", "150/1/-30/40", "--noise", 0)
    rig.frames += rig.noise(40)
    rig.frames *= np.exp(-140 * np.maximum(rig.time - 3, 0))[:, None]
    rig.frames += rig.noise(1)
    assert health(rig.replay()[1]) == 4 * ["ok"]
