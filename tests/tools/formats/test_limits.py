"""Memory that does not grow, and quick refusals."""

import gzip
import os
import struct
import subprocess

import numpy as np
import pytest
from scipy.io import savemat

from support.programs import AZITWIN, AZITWIND, BUILD, SANITIZED
from support.recordings import Tdms, noise, refusal, save_mat73, uff, wav

unsanitized = pytest.mark.skipif(SANITIZED, reason="the sanitizers' memory would be measured")


def peak_kilobytes(path):
    """Through GNU time, since a child of this large process would inherit its peak."""
    done = subprocess.run(["/usr/bin/time", "-f", "%M", BUILD / "tests/tools/formats/dump", path],
                          stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, check=True)
    return int(done.stderr.split()[-1])


WRITERS = {
    "wav": lambda path, samples: path.write_bytes(wav(samples, code="f8")),
    "npy": lambda path, samples: np.save(path, samples.T.copy()),
    "mat": lambda path, samples: savemat(path, {"p": samples}, do_compression=True),
    "h5": lambda path, samples: save_mat73(path, {"p": samples}, chunks=(4, 2000)),
    "tdms": lambda path, samples: path.write_bytes(
        Tdms().channels(samples, segments=len(samples) // 5000).bytes),
    "npz": lambda path, samples: np.savez(path, p=samples),
    "uff": lambda path, samples: path.write_bytes(
        b"".join(uff(column, order="<") for column in samples.T)),
    "gz": lambda path, samples: path.write_bytes(gzip.compress(wav(samples, code="f8"), 1)),
    "resampled.mat": lambda path, samples: savemat(
        path, {"p": samples, "t": np.cumsum(2 + np.sin(np.arange(len(samples)) / 99)) / 1e5}),
    "csv": lambda path, samples: path.write_text("0.125,-0.250,0.375,0.500\n" * len(samples)),
}


@unsanitized
@pytest.mark.parametrize("kind", WRITERS)
def test_a_longer_file_takes_no_more_memory(tmp_path, kind):
    path, peaks = tmp_path / f"run.{kind}", []
    for repeats in (1400, 5400):
        WRITERS[kind](path, np.tile(noise(100), (repeats, 1)))
        peaks.append(peak_kilobytes(path))
    assert peaks[1] < peaks[0] + 2000  # the longer file holds 12,500 kB more samples


@pytest.mark.asan
def test_a_header_that_claims_more_than_the_file_holds(tmp_path):
    path = tmp_path / "run.npy"
    np.save(path, np.ones((5, 4)))
    claim = b"(500000000000000, 4), }"
    path.write_bytes(path.read_bytes().replace(b"(5, 4), }".ljust(len(claim)), claim))
    assert "cut short" in refusal(path)
    for form in "45":
        savemat(path, {"p": np.ones((77, 4))}, format=form, appendmat=False)
        path.write_bytes(path.read_bytes().replace(struct.pack("<I", 77), b"\xff\xff\xff\x7f"))
        assert "cut short" in refusal(path)


@pytest.mark.asan
def test_what_is_no_recording_is_refused_in_words(tmp_path):
    path = tmp_path / "run.wav"
    assert "No such file" in refusal(path)
    assert "directory" in refusal(tmp_path)
    for content, words in [(b"", "empty"), (b"Dear reader,\nhello.\n", "no columns of numbers"),
                           (np.random.default_rng(1).bytes(5000), "not in a format"),
                           (b"PK\3\4" + bytes(99), "ZIP"), (wav(noise(9))[:30], "cut short"),
                           (wav(noise(9, 257)), "limit is 256"),
                           (b"1.5," * 300 + b"\n", "limit of 256"),
                           (b"1.5," * 50000, "line 1: the line is longer than the limit")]:
        path.write_bytes(content)
        assert words in refusal(path)
    os.mkfifo(tmp_path / "pipe")
    assert "pipe" in refusal(tmp_path / "pipe")


def test_neither_program_starts_with_hdf5_and_the_daemon_has_no_reader():
    tool, daemon = (subprocess.check_output(["ldd", program], text=True)
                    for program in (AZITWIN, AZITWIND))
    assert "libsndfile" in tool and "hdf5" not in tool + daemon and "libsndfile" not in daemon
