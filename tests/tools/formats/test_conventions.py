"""What a file says of its samples besides their values: starts, packing, clocks and kinds."""

import io
import struct
import zipfile

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from support.recordings import RATE, Tdms, check, info, lvm, noise, refusal, save_mat73

SAMPLES = noise(300)
COUNTS = np.arange(-150, 150, dtype="i2")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.bin"


def staggered(path, frames, by_offset=False, pause=0):
    """Each channel starts so many frames late, and has a second segment after a pause."""
    tdms = Tdms()
    for first, lost in ((0, 0), (100, pause)):
        columns = [SAMPLES[first + int(late):, i][:100] for i, late in enumerate(frames)]
        starts = [(first + lost + late) / RATE for late in frames]
        tdms.segment([tdms.entry(f"/'rig'/'mic{i}'", tdms.index(column), {
            "wf_increment": 1 / RATE, "wf_start_time": (3 * 10 ** 9, 0 if by_offset else start),
            "wf_start_offset": start * by_offset})
            for i, (column, start) in enumerate(zip(columns, starts))],
            b"".join(map(tdms.raw, columns)))
    path.write_bytes(tdms.bytes)


@pytest.mark.asan
@pytest.mark.parametrize("by_offset", [False, True])
def test_tdms_channels_that_start_at_different_times_are_aligned(path, by_offset):
    staggered(path, [0, 2, 5, 5], by_offset)
    assert "they are aligned" in check(path, SAMPLES[5:200])
    staggered(path, [0, 0.25, 0, 0], by_offset)
    assert f"'mic0' is sampled {-0.25 / RATE:.3g} s later" in check(path, SAMPLES[:200])
    staggered(path, [0, 0, 0, 100], by_offset)
    assert "not sampled together" in refusal(path)


def test_tdms_channels_that_start_apart_and_then_pause_are_refused(path):
    staggered(path, [0, 2, 5, 5], pause=50)
    assert "start at different times, and it has pauses" in refusal(path)


@pytest.mark.asan
def test_an_incomplete_row_of_interleaved_tdms_is_left_out(path):
    tdms = Tdms()
    entries = [tdms.entry(f"/'rig'/'mic{i}'", tdms.index(SAMPLES[:100, i])) for i in range(4)]
    tdms.segment(entries, tdms.raw(SAMPLES[:100].ravel()[:-2]), Tdms.NEW_LIST | Tdms.INTERLEAVED)
    path.write_bytes(tdms.bytes)
    check(path, SAMPLES[:99, :1], {"input.variable": "rig/mic0"})
    path.write_bytes(tdms.segment([], tdms.raw(SAMPLES[99:199]), Tdms.INTERLEAVED).bytes)
    check(path, SAMPLES[:199])


@pytest.mark.asan
@pytest.mark.parametrize("kind, stored, attributes, missing", [
    ("i2", -32768, {"_FillValue": np.int16(-32768)}, True),
    ("i2", -32767, {"scale_factor": 0.5, "add_offset": 1e5}, True),
    ("i2", -32767, {"scale_factor": 0.5, "_FillValue": np.int16(999)}, False),
    ("i2", -32767, {}, False),
    ("f4", 9.969209968386869e36, {}, True),
    ("f4", 1e20, {"missing_value": 1e20, "add_offset": 3.0}, True),
])
def test_netcdf_packing(path, kind, stored, attributes, missing):
    values = COUNTS.astype(kind)
    values[7] = stored
    with h5py.File(path, "w") as file:
        file.create_dataset("p", data=values).attrs.update(attributes)
    expected = values.astype(float) * attributes.get("scale_factor", 1)
    expected[7] = np.nan if missing else expected[7]
    said = check(path, expected + attributes.get("add_offset", 0), {"input.rate": RATE})
    assert ("fill values" in said) == missing


def test_netcdf_times_and_dimensions(path):
    with h5py.File(path, "w", userblock_size=4096) as file:
        file.attrs["_NCProperties"] = "version=2"
        file["p"] = np.r_[COUNTS[1:], -32767].astype("i2")
        file.create_dataset("n", (300,), "f4").attrs["NAME"] = np.bytes_(
            "This is a netCDF dimension but not a netCDF variable.       300")
        file.create_dataset("time", data=np.arange(300)).attrs.update(
            units="milliseconds since 2026-03-02", scale_factor=0.125, add_offset=40.0)
    found = info(path)
    assert (found["rate"], found["missing"]) == (8000, [1])


def clocked(path, rate, seconds, first=0.0, title="", lost=None):
    times = first + np.arange(round(rate * seconds)) / rate
    times = times[np.floor(times) != lost]
    path.write_text(title + "time,p\n" + "".join(
        f"09:41:{int(time):02},{p:.3f}\n" for time, p in zip(times, noise(len(times), 1)[:, 0])))
    return info(path)


@pytest.mark.parametrize("rate, seconds, first", [
    (2000, 3, 0), (2048, 2.2, 0.9), (2500, 7.3, 0.4), (25600, 2.5, 0.7)])
def test_a_clock_in_whole_seconds(path, rate, seconds, first):
    found = clocked(path, rate, seconds, first)
    assert (found["rate"], found["gaps"]) == (rate, 0)


def test_a_coarse_clock_with_a_gap_or_with_too_few_ticks(path):
    assert clocked(path, 2000, 9, 0.5, lost=4)["rate"] == 2000
    found = clocked(path, 2000, 1.5)
    assert found["rate"] is None and "too coarse to give a rate" in found["problem"]
    assert clocked(path, 2000, 1.5, title="Sample rate: 2000 Hz\n")["rate"] == 2000


def test_fluents_notes_on_each_step_are_no_channels(path):
    path.write_text('"report"\n("Time Step" "delta-time" "mic" "iters-per-timestep" "flow-time")\n'
                    + "".join(f"{i} {1 / RATE!r} {p!r} {20 - i % 3} {i / RATE!r}\n"
                              for i, p in enumerate(SAMPLES[:, 0].tolist())))
    assert "'delta-time' describes the solver's steps" in check(path, SAMPLES[:, 0])
    assert info(path)["rate"] == RATE


@pytest.mark.asan
@pytest.mark.parametrize("times", ["No", "One", "Multi"])
@pytest.mark.parametrize("empty", [0, 3])
def test_an_lvm_file_with_an_empty_channel(path, times, empty):
    rows = [line.split("\t") for line in lvm([SAMPLES], times).decode().splitlines()]
    column = 1 + empty * (2 if times == "Multi" else 1)
    for row in rows:
        if row[0] == "Y_Unit_Label":
            row[:] = ["Samples", *("300" if cell else "" for cell in row[1:])]
            row[column] = "0"
        elif row[0] == "Delta_X":
            row[column] = "1.000000"
        elif len(row) > 4 and row[0] != "X_Value":
            row[column] = ""
            row[column - 1] = "" if times == "Multi" else row[column - 1]
    path.write_text("".join("\t".join(row) + "\n" for row in rows))
    said = check(path, np.delete(SAMPLES, empty, 1), tolerance=1e-12)
    assert "is empty" in said and info(path)["rate"] == RATE


@pytest.mark.asan
@pytest.mark.parametrize("text", ["8192", "8192,000", "8.192 kHz", " 8.1920000000e+003"])
def test_a_rate_that_is_held_as_text(path, text):
    for compressed in (False, True):
        savemat(path, {"File_Header": {"SampleFrequency": text, "Date": "2 May"}, "p": SAMPLES},
                do_compression=compressed, appendmat=False)
        assert info(path)["rate"] == 8192
    save_mat73(path, {"fs": np.array(list(map(ord, text)), "u2"), "p": SAMPLES})
    with h5py.File(path, "r+") as file:
        file["fs"].attrs["MATLAB_int_decode"] = 2
    assert info(path)["rate"] == 8192
    with h5py.File(path, "w") as file:
        file.update(fs=text, p=SAMPLES)
    assert info(path)["rate"] == 8192
    with open(path, "wb") as file:
        np.savez(file, fs=text, p=SAMPLES)
    assert info(path)["rate"] == 8192


@pytest.mark.asan
@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_with_the_fields_of_large_archives(path, save, monkeypatch):
    monkeypatch.setattr(zipfile, "ZIP64_LIMIT", 100)  # otherwise 2 GiB
    with open(path, "wb") as file:
        save(file, angles=np.arange(4.0), p=SAMPLES, fs=RATE)
    assert b"\xff" * 8 in path.read_bytes()[-400:]
    check(path, SAMPLES)
    assert info(path)["rate"] == RATE


def spectra():
    lines, levels = np.arange(300) * 2.5, abs(SAMPLES[:, 0])
    for header in ("Frequency (Hz),PSD", "X-Axis unit:,Hz", "x,mic 1\nkHz,Pa"):
        yield (header + "".join(f"\n{f},{level}" for f, level in zip(lines, levels))).encode()
    file = io.BytesIO()
    savemat(file, {"f": lines, "Pxx": levels})
    yield file.getvalue()
    yield Tdms().waveforms(SAMPLES, {"wf_xunit_string": "Hz", "wf_increment": 2.5}).bytes
    yield lvm([SAMPLES]).replace(b"Channels", b"X_Dimension\tFrequency\r\nChannels")


def test_a_spectrum_is_named_and_no_rate_is_asked_for(path):
    for content in spectra():
        path.write_bytes(content)
        message = refusal(path)
        assert "it is a spectrum" in message and "rate" not in message.split("run.bin")[1]
    path.write_text("time,frequency,p\n" + "".join(f"{i / RATE},{i},{i % 7}\n" for i in range(99)))
    assert info(path)["channels"] == 2


@pytest.mark.parametrize("start, name", [
    (b"MDF     4.10    ", "ASAM MDF"), (b"UnFinMF 4.10    ", "ASAM MDF"),
    (b"MULTI_STREAM_FILE_VER02105", "Dewesoft"), (b"|CF,2,1,1;|CK,1,3,1,1;", "imc"),
    (struct.pack("<hih", 5012, 900, 0), "catman"), (b"DMDF", "Dewetron"),
    (b"\0\x6b\0\x2b\0UniversalDataBinFile - GANTNER instruments", "Gantner"),
])
def test_vendors_files_are_named(path, start, name):
    path.write_bytes(start + SAMPLES.tobytes())
    message = refusal(path)
    assert name in message and "export it" in message and "bare samples" not in message
