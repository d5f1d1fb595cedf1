"""Writes recordings in the formats that SciPy and NumPy don't, and reads any back through ours."""

import json
import re
import struct
import subprocess

import h5py
import numpy as np

from support.programs import BUILD, azitwin, settings

RATE = 51200
W64_TAIL = bytes.fromhex("f3acd3118cd100c04f8edb8a")


def noise(frames, channels=4, seed=1):
    """Samples that 16-bit integers and floats hold exactly."""
    return np.random.default_rng(seed).integers(-30000, 30000, (frames, channels)) / 32768


def info(path, values=None):
    return json.loads(azitwin("info", path, "--json", *settings(values or {})).stdout)


def refusal(path, values=None, command="info"):
    return azitwin(command, path, *settings(values or {}), status=2).stderr


def read(path, values=None, mode=None):
    """Every sample in one vector, where a gap is rows of infinity, and what was said on the way."""
    words = [f"{key}={value}" for key, value in (values or {}).items()]
    done = subprocess.run([BUILD / "tests/tools/formats/dump", *([mode] if mode else []), path,
                           *words], capture_output=True, timeout=120)
    assert done.returncode == 0, done.stderr
    return np.frombuffer(done.stdout), done.stderr.decode()


def check(path, expected, values=None, mode=None, tolerance=0):
    """Assert every sample. Returns what was said on the way."""
    samples, said = read(path, values, mode)
    np.testing.assert_allclose(samples, np.ravel(expected), rtol=0, atol=tolerance)
    return said


def advised(message):
    """The settings that a message gives a value for."""
    return dict(re.findall(r"(input\.\w+)=([\w./]*\w)", message))


def with_gap(samples, first, lost):
    return np.insert(samples, [first] * lost, np.inf, axis=0)


def wav(samples, kind="RIFF", code="i2", extensible=False, before=b"", after=b"", stated=None):
    """`code` is a NumPy type, or i3. `stated` replaces the true size of the data."""
    order, size, tag = ">" if kind == "RIFX" else "<", int(code[1]), 3 if code[0] == "f" else 1
    if tag == 3:
        data = samples.astype(order + code).tobytes()
    else:
        whole = np.floor(samples * 2.0 ** (8 * size - 1)).astype("<i8") + (128 if size == 1 else 0)
        low = whole.reshape(-1, 1).view("u1")[:, :size]
        data = (low[:, ::-1] if order == ">" else low).tobytes()
    channels = samples.shape[1]
    form = struct.pack(order + "HHIIHH", 0xfffe if extensible else tag, channels, RATE,
                       RATE * channels * size, channels * size, 8 * size)
    if extensible:
        form += struct.pack(order + "HHII", 22, 8 * size, 0, tag)
        form += bytes.fromhex("00001000800000aa00389b71")
    length = len(data) if stated is None else stated
    if kind == "W64":
        body = (b"wave" + W64_TAIL + b"fmt " + W64_TAIL + struct.pack("<Q", 24 + len(form)) + form
                + b"data" + W64_TAIL + struct.pack("<Q", 24 + length))
        return (b"riff" + bytes.fromhex("2e91cf11a5d628db04c10000")
                + struct.pack("<Q", 24 + len(body) + length) + body + data)
    body = b"fmt " + struct.pack(order + "I", len(form)) + form + before + b"data"
    total = min(8 + len(body) + length + len(after), 0xffffffff)
    if kind == "RF64":
        body = b"ds64" + struct.pack("<IQQQI", 28, total + 36, length, len(samples), 0) + body
        total = length = 0xffffffff
    return (kind.encode() + struct.pack(order + "I", total) + b"WAVE" + body
            + struct.pack(order + "I", length) + data + after)


def save_mat73(path, variables, **options):
    """As MATLAB lays it out: a text header, structs as groups, and the axes reversed."""
    def fill(group, members):
        for name, value in members.items():
            if isinstance(value, dict):
                fill(group.create_group(name), value)
            else:
                group.create_dataset(name, data=np.atleast_2d(value).T, **options)

    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file, variables)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


class Tdms:
    """Builds a TDMS file segment by segment, after NI's description of its structure."""

    CODES = {"i1": 1, "i2": 2, "i4": 3, "u2": 6, "f4": 9, "f8": 10}
    METADATA, NEW_LIST, DATA, INTERLEAVED, DAQMX = 2, 4, 8, 32, 128

    def __init__(self, order="<"):
        self.order, self.bytes = order, b""

    def pack(self, form, *values):
        return struct.pack(self.order + form, *values)

    def string(self, text):
        return self.pack("I", len(text.encode())) + text.encode()

    def index(self, values):
        return self.pack("IIIQ", 20, self.CODES[values.dtype.str[1:]], 1, len(values))

    def daqmx_index(self, rows, buffer, offset, widths):
        """A 16-bit integer at `offset` in each row of a buffer."""
        return self.pack(f"IIIQIIIIIII{len(widths)}I", 0x1269, 0xffffffff, 1, rows, 1, 3, buffer,
                         offset, 0, 0, len(widths), *widths)

    def value(self, value):
        """A string, a number, or a timestamp as (whole seconds, fraction)."""
        if isinstance(value, tuple):
            parts = int(value[1] * 2 ** 64), value[0]
            return self.pack("IQQ", 0x44, *(parts if self.order == "<" else parts[::-1]))
        return (self.pack("I", 0x20) + self.string(value) if isinstance(value, str)
                else self.pack("Id", 10, value))

    def entry(self, path, index=b"\xff" * 4, properties=None):
        text = self.string(path) + index + self.pack("I", len(properties or {}))
        for name, value in (properties or {}).items():
            text += self.string(name) + self.value(value)
        return text

    def raw(self, values):
        return values.astype(values.dtype.newbyteorder(self.order)).tobytes()

    def segment(self, entries, data, flags=NEW_LIST, size=None):
        metadata = self.pack("I", len(entries)) + b"".join(entries) if entries else b""
        flags |= (self.DATA if data else 0) | (self.METADATA if entries else 0)
        self.bytes += (b"TDSm" + struct.pack("<I", flags | (64 if self.order == ">" else 0))
                       + self.pack("IQQ", 4713, size or len(metadata) + len(data), len(metadata))
                       + metadata + data)
        return self

    def waveforms(self, samples, properties, group="Run"):
        """One segment, in which every channel has these properties."""
        return self.segment([self.entry(f"/'{group}'/'mic {i + 1}'", self.index(column), properties)
                             for i, column in enumerate(samples.T)], self.raw(samples.T))

    def channels(self, samples, group="Run", interleaved=False, chunk=None, segments=1):
        """The first segment has the metadata, and the others only chunks of samples."""
        chunk = chunk or len(samples) // segments
        entries = [self.entry(f"/'{group}'/'mic {i + 1}'", self.index(samples[:chunk, i]),
                              {"wf_increment": 1 / RATE, "unit_string": "Pa"})
                   for i in range(samples.shape[1])]
        for number, part in enumerate(np.split(samples, segments)):
            data = b"".join(self.raw(block if interleaved else block.T)
                            for block in np.split(part, len(part) // chunk))
            self.segment([] if number else entries, data,
                         (0 if number else self.NEW_LIST) | (self.INTERLEAVED * interleaved))
        return self


def lvm(segments, times="No", separator="\t", decimal=".", restart=False):
    """`times` is LabVIEW's X_Columns: No, One or Multi."""
    def number(value):
        return f"{value:.15E}".replace(".", decimal)

    width = segments[0].shape[1]
    rows = [["LabVIEW Measurement", ""], ["Writer_Version", "2"],
            ["Separator", "Tab" if separator == "\t" else "Comma"], ["Decimal_Separator", decimal],
            ["X_Columns", times], ["***End_of_Header***", ""]]
    start = 0

    def spread(values, between):
        return [cell for value in values for cell in [between] * (times == "Multi") + [value]][
            times == "Multi":]

    for samples in segments:
        rows += [[""], ["Channels", str(width)], ["Y_Unit_Label", *spread(["Pa"] * width, "")],
                 ["Delta_X", *spread([number(1 / RATE)] * width, "")], ["***End_of_Header***", ""],
                 ["X_Value", *spread([f"mic {i + 1}" for i in range(width)], "X_Value"), "Comment"]]
        for i, frame in enumerate(samples):
            time = "" if times == "No" else number((start + i) / RATE)
            rows.append([time, *spread(map(number, frame), time), *["a remark"] * (i == 1)])
        start += 0 if restart else len(samples)
    return "".join(separator.join(row) + "\r\n" for row in rows).encode()


def uff(values, name="Mic", double=False, order=None, times=None, start=0, rate=RATE, axis=17):
    """One dataset 58, or with a byte `order` one 58b."""
    numbers = values if times is None else np.c_[times, values].ravel()
    if order:
        data = numbers.astype(order + ("f8" if double else "f4")).tobytes()
        kind = f"    58b{'<>'.index(order) + 1:6}{2:6}{11:12}{len(data):12}{0:6}{0:6}{0:12}{0:12}"
    else:
        form, across = ("{:20.12E}", 4) if double else ("{:13.5E}", 6)
        data = "".join("".join(map(form.format, numbers[i:i + across])) + "\n"
                       for i in range(0, len(numbers), across)).encode()
        kind = "    58"
    function = 1 if axis == 17 else 9
    axes = [(axis, "Time", "s"), (15, "Pressure", "Pa"), (0, "NONE", "NONE"), (0, "NONE", "NONE")]
    lines = ["    -1", kind, name, "NONE", "01-Mar-26 10:00:00", "NONE", "NONE",
             f"{function:5}{1:10}{0:5}{0:10} {'point':10}{1:10}{0:4} {'NONE':10}{0:10}{0:4}",
             f"{4 if double else 2:10}{len(values):10}{int(times is None):10}"
             f"{start:13.5E}{1 / rate:13.5E}{0:13.5E}",
             *(f"{code:10}{0:5}{0:5}{0:5} {label:20} {unit:20}" for code, label, unit in axes)]
    return "".join(line.ljust(80) + "\n" for line in lines).encode() + data + b"    -1\n"
