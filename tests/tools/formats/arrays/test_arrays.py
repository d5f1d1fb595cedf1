"""MATLAB, HDF5 and NumPy files, as SciPy, h5py and NumPy write them."""

import h5py
import numpy as np
import pytest
from scipy.io import savemat

from support.recordings import RATE, advised, check, info, noise, refusal, save_mat73, with_gap

SAMPLES = noise(5000)
TIMES = np.arange(5000) / RATE
WRITERS = {
    "v4": lambda path, variables: savemat(path, variables, format="4"),
    "v6": savemat,
    "v7": lambda path, variables: savemat(path, variables, do_compression=True),
    "v7.3": lambda path, variables: save_mat73(path, variables, compression="gzip"),
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.mat"


@pytest.mark.asan
@pytest.mark.parametrize("version", WRITERS)
def test_the_layout_of_the_papers_data_in_either_orientation(path, version):
    for turn in (np.array, np.transpose):
        WRITERS[version](path, {"y_filtered": turn(SAMPLES / 2), "y_raw": turn(SAMPLES),
                                "t": turn(7 + TIMES[:, None])})
        assert check(path, SAMPLES, mode="--twin") == ""
        check(path, SAMPLES[:, 2], {"input.channels": 3, "input.scale": 2}, "--filtered")
        assert info(path)["rate"] == RATE


@pytest.mark.parametrize("version", ["v7", "v7.3"])
def test_every_numeric_class(path, version):
    whole = np.abs(SAMPLES * 100).round()
    for code in "i1 u1 i2 u2 i4 u4 i8 u8 f4".split():
        WRITERS[version](path, {"p": whole.astype(code), "Fs": np.int32(48000)})
        check(path, whole)
    assert info(path)["rate"] == 48000


@pytest.mark.parametrize("version", ["v6", "v7", "v7.3"])
def test_fields_of_structs_take_the_nearest_rate(path, version):
    WRITERS[version](path, {"cold": {"p": SAMPLES / 2, "fs": 8000.0}, "fs": 3000.0,
                            "hot": {"data": {"p": SAMPLES}, "dt": 1 / RATE, "angles": [0, 9, 33]}})
    message = refusal(path)
    assert "cold.p (5000 by 4), hot.data.p (5000 by 4)" in message and "input.variable" in message
    check(path, SAMPLES, {"input.variable": "hot.data.p"})
    assert info(path, {"input.variable": "hot"})["rate"] == RATE
    assert info(path, {"input.variable": "cold.p"})["rate"] == 8000
    assert "no array 'warm'" in refusal(path, {"input.variable": "warm"})


@pytest.mark.parametrize("version", WRITERS)
def test_one_vector_for_each_microphone(path, version):
    vectors = dict(zip(["p1", "p2", "p9", "p10"], SAMPLES.T))
    WRITERS[version](path, {**vectors, "time_ms": 1000 * TIMES})
    assert "p1 to p10" in check(path, SAMPLES)
    assert info(path)["rate"] == RATE
    check(path, SAMPLES[:, 3], {"input.channels": "p10"}, "--twin")

    WRITERS[version](path, {**vectors, "trigger": TIMES % 0.01})
    assert "list several" in refusal(path)
    check(path, SAMPLES[:, [2, 0]], {"input.variable": "p9, p1"})


def test_cells_are_read_and_other_things_are_named(path):
    cells = np.empty(4, object)
    cells[:] = list(SAMPLES.T)
    savemat(path, {"p": cells, "title": "text", "flags": SAMPLES > 0})
    check(path, SAMPLES)
    savemat(path, {"z": SAMPLES * 1j, "cube": np.ones((3, 4, 5))})
    assert "z (complex), cube (more than two dimensions)" in refusal(path)
    savemat(path, {"z": SAMPLES * 1j, "fs": RATE})
    assert "z (complex)" in refusal(path)
    savemat(path, {"z": SAMPLES * 1j, "angles": [0, 90, 200]})
    assert "not read: z (complex)" in check(path, [0, 90, 200])


def test_a_rate_that_is_absent_or_in_doubt_is_asked_for(path):
    for others, words in [({}, "no sampling rate"), ({"t": TIMES, "fs": 48000}, "48000 Hz, but"),
                          ({"t": TIMES[:99]}, "t has 99 times"),
                          ({"fs": 48000, "dt": 1e-4}, "but dt gives 10000")]:
        savemat(path, {"p": SAMPLES, **others})
        assert info(path)["rate"] is None
        message = refusal(path, command="replay")
        assert words in message and "input.rate" in message
        check(path, SAMPLES, {"input.rate": RATE}, "--twin")


def test_a_jump_in_t_is_a_gap(path):
    savemat(path, {"y_raw": SAMPLES, "t": TIMES + 300 / RATE * (TIMES >= TIMES[2048])})
    check(path, with_gap(SAMPLES, 2048, 300))


@pytest.mark.parametrize("version", WRITERS)
def test_a_file_that_is_cut_short_is_refused(path, version):
    WRITERS[version](path, {"y_raw": SAMPLES})
    path.write_bytes(path.read_bytes()[:-500])
    assert "cut short" in refusal(path)


def test_damage_within_compressed_samples_is_found(path):
    savemat(path, {"y_raw": np.random.default_rng(1).integers(0, 256, (90000, 2), dtype="u1")},
            do_compression=True)
    content = bytearray(path.read_bytes())
    content[100000] ^= 1
    path.write_bytes(content)
    assert "damaged" in refusal(path)


def test_plain_hdf5(path):
    with h5py.File(path, "w") as file:
        file["run/pressure"] = SAMPLES.T[:, None, :]
        file["run/sample_rate"] = RATE
        file["elsewhere"] = h5py.ExternalLink("other.h5", "/")
        file.create_dataset("hollow", (1 << 40, 4), "f8", chunks=(100, 4))
    check(path, SAMPLES, mode="--twin")


@pytest.mark.asan
def test_npy_in_either_order_and_orientation(tmp_path):
    path = tmp_path / "run.npy"
    for stored in (SAMPLES, SAMPLES.T, np.asfortranarray(SAMPLES), SAMPLES.T.copy(),
                   SAMPLES.astype(">f4"), SAMPLES[None]):
        np.save(path, stored)
        check(path, SAMPLES)
    for code in ("f2", ">i2", "i8"):
        np.save(path, (SAMPLES[:, 0] * 99).astype(code))
        check(path, (SAMPLES[:, 0] * 99).astype(code))
    np.save(path, np.c_[TIMES, SAMPLES])
    assert "taken as the time" in check(path, SAMPLES, mode="--twin")


def test_npy_that_cannot_be_samples(tmp_path):
    path = tmp_path / "run.npy"
    for stored, words in [(SAMPLES * 1j, "'<c16'"), (np.ones((2, 3, 4)), "3 dimensions"),
                          (np.zeros(3, "f4,f4"), "named fields"), (np.array([{}]), "'|O'"),
                          (np.ones((300, 300), "i1"), "limit is 256")]:
        np.save(path, stored)
        assert words in refusal(path)


def test_the_rate_in_an_attribute_of_the_array_or_above_it(path):
    for owner, name, value in [("run/p", "sample_freq", 8000), ("/", "fs", np.float32([8000])),
                               ("run", "Sampling Rate", "8 kHz"), ("run/p", "dt_ms", 0.125),
                               ("run/p", "SampleRate", np.bytes_("8000"))]:
        with h5py.File(path, "w") as file:
            file["run/p"], file["run/slow"], file["cold/p"] = SAMPLES, TIMES, SAMPLES
            file["run/slow"].attrs["fs"], file["cold"].attrs["fs"] = 10, 3000
            file[owner].attrs[name] = value
        assert info(path, {"input.variable": "/run/p"})["rate"] == 8000


def test_units_in_attributes_and_a_table_of_records(path):
    with h5py.File(path, "w") as file:
        file["p"], file["time"] = SAMPLES, 1000 * TIMES
        file["p"].attrs["units"], file["time"].attrs["units"] = "kPa", "ms"
    found = info(path)
    assert (found["rate"], found["settings"]["input.scale"]) == (RATE, "1000")
    with h5py.File(path, "w") as file:
        file["log"] = np.rec.fromarrays([TIMES, *SAMPLES.T.astype("f4")], names="t,p1,p2,p3,p4")
        file["spectrum"] = SAMPLES * 1j
    check(path, SAMPLES, mode="--twin")


def test_a_filter_that_is_lacking_is_named_and_the_remedy_works(path):
    for compression in ("lzf", "gzip"):
        with h5py.File(path, "w") as file:
            file.create_dataset("p", data=np.round(SAMPLES), compression=compression)
        if compression == "lzf":
            assert "compression='gzip'" in refusal(path)
    check(path, np.round(SAMPLES))


def test_the_advice_names_an_array_only_if_it_stands_out(path):
    savemat(path, {"a_window": TIMES % 0.01, "image": np.ones((9000, 9)), "p_mic": SAMPLES})
    check(path, SAMPLES, advised(refusal(path)))
    savemat(path, {"a_window": TIMES % 0.01, "data": SAMPLES})
    assert advised(refusal(path)) == {"input.variable": "NAME"}


def test_a_named_time_beats_a_ramp(path):
    savemat(path, {"T": 300 + TIMES * 3, "tout": TIMES, "yout": SAMPLES})
    assert info(path)["rate"] == RATE


def test_a_matlab_table_is_named_with_its_remedy(path):
    save_mat73(path, {"T": np.uint32([3707764736, 2, 1, 1, 1, 1]), "fs": RATE})
    with h5py.File(path, "r+") as file:
        file["T"].attrs["MATLAB_object_decode"] = 3
    assert "writetable(T, 'run.csv')" in refusal(path)
