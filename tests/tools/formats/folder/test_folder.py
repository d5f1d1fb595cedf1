"""The files in a folder as one recording."""

import json

import numpy as np
import pytest

from support.programs import azitwin
from support.recordings import RATE, Tdms, check, info, noise, refusal, wav, with_gap

SAMPLES = noise(6000)
TIMES = np.arange(6000) / 8000
PARTS = [slice(0, 2048), slice(2048, 2500), slice(2500, 6000)]


def table(path, times, samples):
    path.parent.mkdir(exist_ok=True)
    np.savetxt(path, np.c_[times, samples], header="Time " + "p " * samples.shape[1])


def recorded(folder, name, samples, first_frame, gaps=()):
    (folder / f"{name}.wav").write_bytes(wav(samples))
    (folder / f"{name}.ini").write_text("[input]\nscale = 2\nformat = s16le\n")
    lines = [{"format": "azitwin-recording", "version": 1, "first_frame": first_frame,
              "rate": RATE}, *({"type": "gap", "position": at, "lost": n} for at, n in gaps)]
    (folder / f"{name}.jsonl").write_text("".join(json.dumps(line) + "\n" for line in lines))


@pytest.mark.asan
@pytest.mark.parametrize("name", ["mic{}.wav", "run7_Ch{:02}.WAV", "hotProbe {} raw.wav"])
def test_a_file_for_each_channel(tmp_path, name):
    for number, column in zip([1, 2, 10, 11], SAMPLES.T):
        (tmp_path / name.format(number)).write_bytes(wav(np.c_[column]))
    (tmp_path / "notes.txt").write_text("hot")
    assert "side by side" in check(tmp_path, SAMPLES)
    check(tmp_path, 2 * SAMPLES[:, 2], {"input.channels": name.format(10)[:-4], "input.scale": 2},
          "--twin")


def test_channels_with_times_must_share_them(tmp_path):
    for i in (0, 1):
        table(tmp_path / f"probe{i}.dat", TIMES[:6000 - i], SAMPLES[:6000 - i, 2 * i:2 * i + 2])
    assert "differ in length" in check(tmp_path, SAMPLES[:-1])
    assert info(tmp_path)["rate"] == 8000
    table(tmp_path / "probe1.dat", TIMES + 0.1, SAMPLES[:, :2])
    assert "not sampled together" in refusal(tmp_path)


@pytest.mark.asan
def test_the_recorders_files_with_their_settings_and_gaps(tmp_path):
    recorded(tmp_path, "recording-20260302-140731-250", SAMPLES[PARTS[0]], 500, [(100, 7)])
    recorded(tmp_path, "recording-20260302-140731-290", SAMPLES[PARTS[1]], 2555)
    recorded(tmp_path, "recording-20260302-140732-001", SAMPLES[PARTS[2]], 3037)
    recorded(tmp_path, "snapshot-20260302-140731-260", SAMPLES[:99], 600)
    check(tmp_path, with_gap(with_gap(2 * SAMPLES, 2500, 30), 100, 7), mode="--twin")

    recorded(tmp_path, "recording-20260303-090000-000", SAMPLES, 0)
    assert "separate recordings" in refusal(tmp_path)
    assert info(tmp_path, {"input.join": "parts"})["frames"] == 12000


def test_tdms_files_are_placed_by_their_starts(tmp_path):
    for name, part, lost in zip("abc", PARTS, [0, 0, 40]):
        start = (3800000000, (part.start + lost) / RATE)
        (tmp_path / f"{name}.tdms").write_bytes(Tdms().waveforms(
            SAMPLES[part], {"wf_increment": 1 / RATE, "wf_start_time": start}).bytes)
    check(tmp_path, with_gap(SAMPLES, 2500, 40))


def test_openfoams_folders_overlap_after_restarts(tmp_path):
    for name, start, end in [("0", 0, 100), ("5e-03", 40, 3000), ("0.25", 2000, 6000)]:
        table(tmp_path / name / "p", TIMES[start:end], SAMPLES[start:end])
        table(tmp_path / name / "T", TIMES[start:end], SAMPLES[start:end] + 300)
    check(tmp_path, SAMPLES)
    check(tmp_path, SAMPLES + 300, {"input.variable": "T"})


def test_parts_whose_times_start_again(tmp_path):
    for number, part in enumerate(PARTS):
        table(tmp_path / f"part{number + 9}.txt", TIMES[:part.stop - part.start], SAMPLES[part])
    assert "joined end to end" in check(tmp_path, SAMPLES)


@pytest.mark.parametrize("name", ["run{}.wav", "p{}.wav", "phi_0.{}.wav", "mic{0}_run{0}.wav"])
def test_what_may_be_a_campaign_is_not_joined_unasked(tmp_path, name):
    for i in (0, 1):
        (tmp_path / name.format(i)).write_bytes(wav(SAMPLES[:, [i]]))
    assert "input.join=channels" in refusal(tmp_path)
    check(tmp_path, SAMPLES[:, :2], {"input.join": "channels"})
    check(tmp_path, SAMPLES[:, :2].T, {"input.join": "parts"})


def test_files_that_do_not_fit_together(tmp_path):
    (tmp_path / "part1.wav").write_bytes(wav(SAMPLES))
    slower = wav(SAMPLES).replace(RATE.to_bytes(4, "little"), (8000).to_bytes(4, "little"), 1)
    for content, words in [(wav(SAMPLES[:, :2]), "different channels"), (slower, "has 8000 Hz"),
                           (wav(SAMPLES, code="f4"), "full scale"),
                           (b"", "part2.wav: the file is empty")]:
        (tmp_path / "part2.wav").write_bytes(content)
        assert words in refusal(tmp_path)


def test_no_result_replaces_one_of_the_files(tmp_path):
    table(tmp_path / "part1.csv", TIMES, SAMPLES)
    assert "destroy" in azitwin("replay", tmp_path, "--out", tmp_path / "part1.csv",
                                status=2).stderr
