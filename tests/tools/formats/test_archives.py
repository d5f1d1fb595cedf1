"""gzip, .npz, and samples with no header."""

import gzip
import io
import zipfile

import numpy as np
import pytest

from support.recordings import RATE, Tdms, check, info, noise, refusal, wav

SAMPLES = noise(5000)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.bin"


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    return file.getvalue()


@pytest.mark.asan
def test_any_format_within_gzip(path):
    for content in (wav(SAMPLES), Tdms().channels(SAMPLES).bytes, saved(np.savez, p=SAMPLES),
                    saved(np.savetxt, SAMPLES)):
        path.write_bytes(gzip.compress(content[:999]) + gzip.compress(content[999:]))
        check(path, SAMPLES)
    path.write_bytes(path.read_bytes()[:-99])
    assert "cut short" in refusal(path)


@pytest.mark.asan
@pytest.mark.parametrize("save", [np.savez, np.savez_compressed])
def test_npz_is_read_like_a_matlab_file(path, save):
    path.write_bytes(saved(save, p=SAMPLES.T.copy(), t=np.arange(5000) / RATE, rig="hot", z=1j))
    check(path, SAMPLES, mode="--twin")
    path.write_bytes(saved(save, cold=SAMPLES / 2, hot=SAMPLES, fs=8000))
    check(path, SAMPLES, {"input.variable": "hot"}, "--twin")
    content = bytearray(saved(save, p=SAMPLES))
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    assert "damaged" in refusal(path)


def test_an_archive_that_unpacks_past_the_limit_is_refused(path):
    path.write_bytes(gzip.compress(b"0\n" * 5000000) * 1000)  # 10 GB
    assert "limit of 64 MB plus 100 times" in refusal(path)
    path.write_bytes(saved(np.savez_compressed, p=np.zeros(10000000)))
    assert "limit of 64 MB plus 100 times" in refusal(path)


def test_a_spreadsheet_is_named(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("xl/workbook.xml", "<workbook/>")
    assert "save it as CSV" in refusal(path)


@pytest.mark.asan
@pytest.mark.parametrize("name, code", [("s16le", "i2"), ("s24_3le", "i3"), ("s32le", "i4"),
                                        ("f32le", "f4"), ("f64le", "f8")])
def test_bare_samples_in_the_format_given(path, name, code):
    for samples in (SAMPLES, np.round(SAMPLES * 40) / 32768, np.r_[0 * SAMPLES, SAMPLES]):
        path.write_bytes(wav(samples, code=code)[44:])
        check(path, samples, {"input.format": name, "input.width": 4, "input.rate": RATE}, "--twin")
    assert "input.format" in refusal(path)
    assert "input.width" in refusal(path, {"input.format": name})
    path.with_suffix(".ini").write_text(f"[input]\nformat = {name}\nwidth = 7\n")
    assert "left over" in info(path)["notes"][0]


def test_a_live_format_in_the_settings_changes_no_other_file(path):
    table = saved(np.savetxt, SAMPLES)
    for content in (wav(SAMPLES), table, table.decode().encode("utf-16"),
                    table.decode().encode("utf-16-be")):
        path.write_bytes(content)
        check(path, SAMPLES, {"input.format": "s32le", "input.width": 8})
