"""Writes small, valid files of every kind into FOLDER/TARGET/, for the fuzzers to start from."""

import gzip
import io
import sys
import zipfile
from pathlib import Path

import numpy as np
import xlsxwriter
from scipy.io import savemat

from support.programs import ROOT
from support.recordings import Tdms, lvm, noise, uff, wav

SAMPLES, TIMES = noise(20, 2), np.arange(20) / 8000


def saved(save, *arguments, **options):
    file = io.BytesIO()
    save(file, *arguments, **options)
    # SciPy puts the date into a header, and a run must repeat.
    return file.getvalue() if file.getvalue()[:6] != b"MATLAB" else (
        b"MATLAB".ljust(116) + file.getvalue()[116:])


def daqmx():
    file = Tdms()
    scale = {"NI_Scale[1]_Scale_Type": "Linear", "NI_Scale[1]_Linear_Input_Source": 0,
             "NI_Scale[2]_Scale_Type": "Polynomial", "NI_Scale[2]_Polynomial_Coefficients[1]": 2,
             "NI_Scale[2]_Polynomial_Input_Source": 1}
    return file.segment([file.entry("/'run'", properties=scale)] + [
        file.entry(f"/'run'/'{name}'", file.daqmx_index(5, i, 0, [2, 4]))
        for i, name in enumerate(["Time", "p"])], bytes(range(60)), Tdms.DAQMX).bytes


def recordings():
    for kind, code in [("RIFF", "i3"), ("RIFX", "f4"), ("RF64", "i1"), ("W64", "i4")]:
        yield wav(SAMPLES, kind, code, extensible=kind == "RIFF")
    yield saved(np.save, np.c_[np.arange(70) / 8000, noise(70, 1)].astype("f4"))
    yield saved(savemat, {"y_raw": SAMPLES, "t": TIMES, "fs": 8000}, format="4")
    for compressed in (False, True):
        yield saved(savemat, {"p1": SAMPLES[:, 0], "p2": SAMPLES[:, 1], "x": TIMES},
                    do_compression=compressed)
        yield saved(savemat, {"run": {"p": SAMPLES.T, "dt": 1e-4, "c": np.array([1, "a"], object)}},
                    do_compression=compressed)
    yield Tdms().channels(SAMPLES, chunk=5, segments=2).bytes
    yield Tdms(">").channels(SAMPLES, "run", True).channels(SAMPLES, "other").bytes
    yield daqmx()
    yield lvm([SAMPLES[:3]] * 2, "Multi")
    yield lvm([SAMPLES[:3]], decimal=",")
    yield saved(np.savetxt, np.c_[TIMES, SAMPLES], "%.5f", header="Time (s)  Mic 1  Mic 2")
    yield "fs = 8 kHz\nZeit;Düse\n[ms];[V]\n0;1.234,5\n0,125;NaN\n0,25;−3e-2".encode("utf-16")
    yield b'date,p\r"2026-03-01 11:59:59.9 PM",1\r"2026-03-02 12:00:00.0 AM",2\rEnd\r'
    yield b",0,1\n0,0.5,1.5\n1,2.5,-1.5\n2,0.25,3.5\n"


def npz(method):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in [("p", SAMPLES), ("t", TIMES)]:
            archive.writestr(zipfile.ZipInfo(f"{name}.npy"), saved(np.save, values), method)
    return file.getvalue()


def more_recordings():
    yield from (npz(method) for method in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED))
    yield gzip.compress(wav(SAMPLES), mtime=0)
    for order in (None, ">"):
        yield uff(SAMPLES[:, 0], order=order) + uff(SAMPLES[:, 1], order=order, double=True)
        yield uff(SAMPLES[:, 0], order=order, times=TIMES ** 1.2)
    for path in sorted((ROOT / "tests/tools/formats/saved").iterdir()):
        if path.is_file() and path.suffix != ".h5":
            yield path.read_bytes()[:None if path.suffix in (".tdms", ".lvm") else 1500]


def times():
    """A first byte that chooses the reading, and a byte for each step."""
    for kind in range(4):
        for steps in ([20] * 99, [20] * 40 + [200] + [20] * 9 + [3] + [20] * 40, range(17, 99)):
            yield bytes([kind, *steps])


def folders():
    """Files, each after two form feeds and a line with its name."""
    table = saved(np.savetxt, np.c_[TIMES, SAMPLES], "%.6f")
    for names in (["mic1", "mic2"], ["part1.a", "part02.a", "x.b"]):
        for content in (table, wav(SAMPLES)):
            yield b"".join(b"\f\f" + name.encode() + b"\n" + content for name in names)


def settings():
    yield (b'[input]\nchannels = 1-2, "a"\nscale = [1 2 3]\nvariable = "a ""#"" b" ; c\n'
           b"[rig]\nangles = 0; 22,5; 90\nfrequency: 900 Hz\n[record]\nalways = yes\n")
    yield "twin.profile = paper\r\n[twin]\r\ngamma = 2 # two\r\n".encode("utf-16")


def tables():
    yield b'Rig, May\nNo,file,phi,note\n,,[-],\n1,RUN1.WAV,0.6,"a ""b""\nc"\n2,run02,0.7\n'
    yield b"sep=;\nrun;air;power\n1;950;30 kW\n2;1.150;34,5 kW\n"
    yield b"# file  T (K)\nrun01 1,150\nday/run02.wav 7\n"
    yield b",mic 1,,mic 2,\nf,gain,phase,gain,phase\nkHz,dB,deg,dB,deg\n1,0,0,1,170\n2,0,0,2,-9\n"
    yield b"#| channel,f,re,im\n#| 1,50,1,0\n#| ,90,1,1\n#| 2,50,0,1\n"
    saved_book = io.BytesIO()
    with xlsxwriter.Workbook(saved_book) as book:
        sheet = book.add_worksheet()
        sheet.write_row("A1", ["file", "f", "gain"])
        sheet.write_row("A2", ["run01", 50, 1], book.add_format({"num_format": "0.0%"}))
        sheet.write_row("A3", ["run02", 90, 2], book.add_format({"num_format": "d/m/y"}))
    # Stored as they are, the parts' bytes can be mutated. Their checksums are compared last.
    plain = io.BytesIO()
    with zipfile.ZipFile(saved_book) as old, zipfile.ZipFile(plain, "w") as new:
        for name in old.namelist():
            if name.startswith("xl/") and "theme" not in name:
                new.writestr(name, old.read(name))
    yield plain.getvalue()


def logs():
    yield (b'{"format":"azitwin-recording","version":1}\n{"type":"gap","position":5,"lost":3}\n'
           b'{"type":"gap","position":9,"lost":1}\n{"type":"end"}\n')


def stored(pattern):
    return [path.read_bytes() for path in sorted((ROOT / "tests").rglob(pattern))]


if __name__ == "__main__":
    for target, seeds in [("recording", [*recordings(), *more_recordings()]), ("times", times()),
                          ("folder", folders()), ("settings", settings()), ("log", logs()),
                          ("table", tables()),
                          ("network", stored("*.esn")), ("state", stored("*.state"))]:
        folder = Path(sys.argv[1]) / target
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(seeds):
            (folder / str(number)).write_bytes(seed)
