"""TDMS files. test_corpus.py reads some that LabVIEW itself wrote."""

import numpy as np
import pytest

from support.recordings import RATE, Tdms, check, info, noise, refusal, with_gap

SAMPLES = noise(6000)
COUNTS = (SAMPLES * 32768).astype("i2")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.dat"


@pytest.mark.asan
@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("interleaved", [False, True])
def test_segments_of_chunks(path, order, interleaved):
    path.write_bytes(Tdms(order).channels(SAMPLES, "Run", interleaved, chunk=300, segments=4).bytes)
    check(path, SAMPLES)
    found = info(path)
    assert (found["rate"], found["names"][3], found["units"][3]) == (RATE, "mic 4", "Pa")


def test_channels_that_are_written_at_different_times(path):
    first, second = SAMPLES[:, 0].astype("f4"), COUNTS[:, 1]
    file = Tdms()
    words = file.pack("IIIQQ", 28, 0x20, 1, 1, 9)
    file.segment([file.entry("/"), file.entry("/'g'/'remark'", words),
                  file.entry("/'g'/'it''s'", file.index(first[:4000]))],
                 file.pack("I", 5) + b"hello" + file.raw(first[:4000]))
    file.segment([file.entry("/'g'/'b'", file.index(second[:1000]))], file.raw(second[:5000]))
    file.segment([file.entry("/'g'/'it''s'", file.index(first[4000:])),
                  file.entry("/'g'/'b'")], file.raw(first[4000:]), flags=0)
    file.segment([file.entry("/'g'/'b'", bytes(4))], file.raw(second[5000:]))
    path.write_bytes(file.bytes)
    check(path, np.c_[first, second])
    assert info(path)["names"] == ["it's", "b"]


@pytest.mark.asan
def test_daqmx_buffers_with_a_chain_of_scales(path):
    scales = {"NI_Scaling_Status": "unscaled", "NI_Scale[1]_Scale_Type": "Polynomial",
              "NI_Scale[1]_Polynomial_Input_Source": 0, "NI_Scale[2]_Scale_Type": "Linear",
              "NI_Scale[2]_Linear_Slope": 50, "NI_Scale[2]_Linear_Y_Intercept": -1,
              "NI_Scale[2]_Linear_Input_Source": 1,
              **{f"NI_Scale[1]_Polynomial_Coefficients[{i}]": value
                 for i, value in enumerate([0.5, 3e-4, 1e-9])}}
    properties = [scales, {**scales, "NI_Scaling_Status": "scaled"},
                  {"NI_Scale[1]_Scale_Type": "Thermocouple"}, scales]
    file = Tdms()
    file.segment([file.entry(f"/'g'/'{i}'", file.daqmx_index(1000, i // 3, i % 3 * 2, [6, 2]), own)
                  for i, own in enumerate(properties)],
                 b"".join(file.raw(part[:, :3]) + file.raw(part[:, 3])
                          for part in np.split(COUNTS, 6)), Tdms.NEW_LIST | Tdms.DAQMX)
    path.write_bytes(file.bytes)
    expected = COUNTS.astype(float)
    expected[:, ::3] = 50 * np.polyval([1e-9, 3e-4, 0.5], expected[:, ::3]) - 1
    assert "'2' is left unscaled" in check(path, expected, tolerance=1e-9)


def test_groups_are_asked_for_but_a_few_results_are_no_group(path):
    file = Tdms().channels(SAMPLES[:3], "Results").channels(SAMPLES, "Cold")
    path.write_bytes(file.bytes)
    check(path, SAMPLES)
    path.write_bytes(file.channels(SAMPLES * 2, "Hot").bytes)
    assert "'Cold' (6000 frames), 'Hot' (6000 frames); choose one with input.var" in refusal(path)
    check(path, SAMPLES * 2, {"input.variable": "hot"})


def test_a_segment_that_a_crash_left_open(path):
    file = Tdms().channels(SAMPLES[:1000], interleaved=True)
    file.segment([], file.raw(SAMPLES[1000:])[:-5], Tdms.INTERLEAVED, size=(1 << 64) - 1)
    path.write_bytes(file.bytes)
    assert "never finished" in check(path, SAMPLES[:-1])


def test_a_time_channel_gives_the_rate_and_the_gaps(path):
    times = (np.arange(6000) + 11 * (np.arange(6000) >= 4000)) / 20000
    file = Tdms()
    file.segment([file.entry(f"/'g'/'{name}'", file.index(times), {"wf_increment": 1})
                  for name in ("p", "Time")], file.raw(SAMPLES[:, 0]) + file.raw(times))
    path.write_bytes(file.bytes)
    check(path, with_gap(SAMPLES[:, 0], 4000, 11))
    assert info(path)["rate"] == 20000


@pytest.mark.asan
def test_a_short_last_chunk_has_a_share_of_each_channel(path):
    first, second = SAMPLES[:, 0], COUNTS[:, 1]
    file = Tdms()
    entries = [file.entry(f"/'g'/'{i}'", file.index(values[:700]))
               for i, values in enumerate([first, second])]
    for start in (0, 3000):
        file.segment(entries, b"".join(file.raw(values[start:start + 3000][at:at + 700])
                                       for at in range(0, 3000, 700) for values in (first, second)))
    path.write_bytes(file.bytes)
    assert check(path, np.c_[first, second]) == ""


def test_microphones_in_several_groups(path):
    file = Tdms().channels(SAMPLES[:, :2], "Front").channels(SAMPLES[:, 2:], "Rear, hot")
    path.write_bytes(file.channels(SAMPLES[:, 2:], "Rear").bytes)
    check(path, SAMPLES, {"input.variable": "Front,Rear"}, "--twin")
    check(path, SAMPLES[:, 2:], {"input.variable": "Rear, hot"})
    chosen = {"input.variable": "Rear/mic 2, front"}
    check(path, SAMPLES[:, [3, 0, 1]], chosen)
    assert info(path, chosen)["names"] == ["Rear/mic 2", "Front/mic 1", "Front/mic 2"]


@pytest.mark.parametrize("properties", [
    {"wf_xunit_string": "us", "wf_increment": 125}, {"wf_increment": 1, "Sample rate": "8 kS/s"},
    {"wf_increment": 0.125, "wf_xunit_string": "ms", "fs": 5}])
def test_the_rate_in_other_units(path, properties):
    path.write_bytes(Tdms().waveforms(SAMPLES, properties).bytes)
    assert info(path)["rate"] == 8000


def test_a_rate_that_changes_is_refused_even_if_it_changes_back(path):
    file = Tdms()
    for step in (1e-4, 1e-4, 5e-5, 1e-4):
        file.waveforms(SAMPLES, {"wf_increment": step})
    path.write_bytes(file.bytes)
    assert "rate changes" in refusal(path, {"input.rate": 10000})


@pytest.mark.parametrize("order", "<>")
def test_only_a_late_start_is_a_pause(path, order):
    file = Tdms(order)
    for part, start in zip(np.split(SAMPLES, 6), [0, 1000, 1000, 3000, 4025, 5025]):
        file.waveforms(part, {"wf_increment": 1 / RATE,
                              "wf_start_time": (3800000000, round(start / RATE, 6))})
    path.write_bytes(file.bytes)
    assert "1 pause" in check(path, with_gap(SAMPLES, 4000, 25))
