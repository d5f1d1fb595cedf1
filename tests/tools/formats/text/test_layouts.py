"""Which column is the time, the rate in a title, and tables whose rows are not frames."""

import numpy as np
import pandas as pd
import pytest

from support.recordings import advised, check, info, noise, refusal

SAMPLES = (noise(300, 2) * 900).round(3)
ROWS = np.arange(300)
TIMES, RAMP = ROWS / 8000, 0.5 + ROWS * 2e-5


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.csv"


def text(header, *columns, separator=","):
    return header + "\n" + "".join(separator.join(f"{value:.10g}" for value in row) + "\n"
                                   for row in np.column_stack(columns))


@pytest.mark.parametrize("name", ["phi", "T", "valve", "x", "T_inlet (K)"])
def test_a_ramp_beside_the_named_time_is_a_channel(path, name):
    path.write_text(text(f"{name},time,a,b", RAMP, TIMES, SAMPLES))
    assert check(path, np.c_[RAMP, SAMPLES], tolerance=1e-12) == ""
    assert info(path)["rate"] == 8000


@pytest.mark.parametrize("header", [
    "iter t a b", "# 1:nit 2:atime 3:a 4:b", '("Time Step" "flow-time" "a" "b")', "step t_obs a b",
    '"Iteration" "Physical Time (s)" "a" "b"', 'VARIABLES = "it", "t"\n"a"\n"b"\nZONE F=POINT', ""])
def test_a_count_of_steps_is_neither_time_nor_channel(path, header):
    path.write_text(text(header, 500 + 25 * ROWS, TIMES, SAMPLES, separator=" "))
    check(path, SAMPLES)
    found = info(path)
    assert found["rate"] == 8000 and found["names"] == (["a", "b"] if header else [None] * 2)


def test_steps_or_a_ramp_alone_give_no_rate(path):
    for name, column in [("Iteration", 10 * ROWS), ("phi", RAMP)]:
        path.write_text(text(f"{name},a,b", column, SAMPLES))
        assert info(path)["rate"] is None
    path.write_text(text("fs = 8000\nvalve,a,b", RAMP, SAMPLES))
    assert (info(path)["rate"], info(path)["channels"]) == (8000, 3)


@pytest.mark.parametrize("header", ["", "Time (s),Elapsed (s),a,b"])
def test_two_times_that_disagree_are_both_named(path, header):
    path.write_text(text(header, RAMP, TIMES, SAMPLES))
    said = check(path, SAMPLES)
    assert "disagree" in said and info(path, advised(said))["rate"] == 8000


def test_fluent_writes_its_titles_and_its_last_row_again_on_a_restart(path):
    titles = '"mics-rfile"\n"Time Step" "a etc.."\n("Time Step" "a" "b" "flow-time")'
    path.write_text("".join(text(titles, ROWS[run], SAMPLES[run], TIMES[run], separator=" ")
                            for run in (slice(0, 101), slice(100, 220), slice(200, 300))))
    check(path, SAMPLES)


@pytest.mark.parametrize("title, rate", [
    ("Sample rate: 51.2 kS/s", 51200), ("Sample rate: 10,000 Hz", 10000), ("# 25.6 kSa/s", 25600),
    ("Rig 3, run 12, fs = 48 kHz, gain 20", 48000), ("Sampling rate (kS/s),12.8", 12800),
    ("sampled at 20 000 Hz", 20000), ("1 MS/s", 1e6), ('"Rate","10,000"', 10000),
    ("SampleRate,8000,8000", 8000), ("dt = 0.05 ms", 20000), ("# fs=8000 gain=2", 8000),
    ("4 channels at 5000 samples/s", 5000), ("Sample interval,20 us", 50000), ("16 ksps", 16000),
    ("Flow rate: 4000", None), ("Forcing: 3000 Hz", None), ("Rate: 3000 kg/s", None),
    ("Tube 3000 ss", None), ("Speed 3000 m/s", None), ("Delay 3000 ms", None)])
def test_a_rate_in_a_title(path, title, rate):
    path.write_text(text(title + "\na,b", SAMPLES))
    check(path, SAMPLES)
    assert info(path)["rate"] == rate


@pytest.mark.parametrize("unit, size", [(" sec", 1), ("ms", 1e-3), ("\xa0µs", 1e-6)])
def test_times_with_a_unit_in_each_row(path, unit, size):
    path.write_text("Time,a,b\n" + "".join(f"{time / size:g}{unit},{a},{b}\n"
                                           for time, (a, b) in zip(TIMES, SAMPLES)))
    check(path, SAMPLES)
    assert info(path)["rate"] == 8000


@pytest.mark.parametrize("mark", ["9.9E+37", "-9.9e37", "+9.91E+37", "-1e+300", "OVER", "*******"])
def test_a_mark_of_overrange_is_a_missing_sample(path, mark):
    path.write_text(text("t,a,b", TIMES, SAMPLES).replace(f",{SAMPLES[70, 0]:.10g},", f",{mark},"))
    check(path, np.where(ROWS == 70, np.nan, SAMPLES[:, 0] / 1024),
          {"input.channels": 1, "input.scale": 1 / 1024}, "--twin")


@pytest.mark.parametrize("before, after", [("\0", ""), ("", "\0"), ("", "\0" * 40)])
def test_zeros_that_end_each_line(path, before, after):
    rows = np.tile(SAMPLES, (30, 1))
    path.write_text(text("a,b", rows).replace("\n", f"{after}\r\n{before}"))
    check(path, rows)


@pytest.mark.parametrize("labels", [[1, 2], ["front", "rear"], [22.5, 90.5]])
@pytest.mark.parametrize("name", ["channel", "where"])
@pytest.mark.parametrize("order", ["time", "label"])
def test_a_long_table_is_refused_and_the_remedy_works(path, labels, name, order):
    wide = pd.DataFrame(SAMPLES, columns=labels).assign(time=TIMES)
    long = wide.melt("time", var_name=name)
    long.sort_values("time" if order == "time" else name, kind="stable").to_csv(path, index=False)
    message = refusal(path)
    assert "side by side" in message or ("long table" in message and "pivot" in message)
    pd.read_csv(path).pivot(index="time", columns=name, values="value").add_prefix("p").to_csv(path)
    check(path, SAMPLES)


def test_a_digital_channel_is_no_label(path):
    path.write_text(text("time,a,b,trigger", TIMES, SAMPLES, ROWS % 2))
    check(path, np.c_[SAMPLES, ROWS % 2])


@pytest.mark.parametrize("title, timed", [("# probe", False), ("Channel", False), ("Mic", True)])
def test_blocks_of_channels_are_refused_by_name(path, title, timed):
    path.write_text("".join(text(f"{title} {i}", *[TIMES] * timed, SAMPLES[:, i]) for i in (0, 1)))
    message = refusal(path)
    assert "side by side" in message and "mend" not in message


def test_a_comment_that_changes_the_rate_is_refused(path):
    path.write_text(text("# fs = 8000", SAMPLES) + text("# fs = 16000", SAMPLES))
    assert "from 8000 to 16000 Hz" in refusal(path)


def test_probes_of_a_vector_point_to_the_pressure(path):
    path.write_text("# Probe 0 (0 0 0)\n# Time\n" + "".join(f"{t} (1 2 3)\n" for t in TIMES))
    assert "file of the pressure" in refusal(path)


def test_a_title_with_a_rate_is_no_row_and_hides_no_damaged_one(path):
    path.write_text("Sample Rate: 10 kS/s\na,b\n")
    assert "row of numbers" in refusal(path)
    path.write_text(text("Sample Rate: 10 kS/s\na,b\nabout 1.5,2.5", SAMPLES))
    assert "line 3 is taken as a title" in check(path, SAMPLES)
