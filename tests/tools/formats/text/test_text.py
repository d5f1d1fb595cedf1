"""Tables as people, spreadsheets and oscilloscopes save them."""

from datetime import datetime, timedelta

import numpy as np
import pytest

from support.recordings import check, info, noise, refusal

SAMPLES = (noise(200, 2) * 9000).round(3)
TIMES = np.arange(200) / 8000


def table(separator=",", heading=("t", "p1", "p2"), time="{:.6f}".format, number="{:.3f}".format):
    rows = [[time(t)] * (time(t) is not None) + [*map(number, frame)]
            for t, frame in zip(TIMES, SAMPLES)]
    return "".join(separator.join(row) + "\n" for row in [heading] * bool(heading) + rows)


def clock(form):
    start = datetime(2026, 3, 1, 23, 59, 59, 990000)
    return lambda t: (start + timedelta(seconds=t)).strftime(form)


def numbered(text, title):
    return "".join(f"{i - 1 if i else title},{line}\n" for i, line in enumerate(text.splitlines()))


PLAIN = table()
VARIANTS = {
    "tabs": table("\t"),
    "spaces": table("   ", ("Time (s)", "Mic 1", "Mic 2"), number="{:12.3f}".format),
    "comma and space": table(", "),
    "no heading": table(" ", None),
    "savetxt": "# " + table(" ", number="{:.18e}".format),
    "decimal commas": table(";").replace(".", ","),
    "decimal commas and spaces": table(" ", None).replace(".", ","),
    "quoted decimal commas": '"' + table('"|"').translate(
        {46: ",", 124: ",", 10: '"\n"'})[:-1],
    "thousands": table(";", number="{:,.3f}".format).translate({44: ".", 46: ","}),
    "trailing separators": PLAIN.replace("\n", ",\n"),
    "empty first column": "," + PLAIN.replace("\n", "\n,"),
    "titles": "Rig 3, hot\n2026\nGain,20\n\n# a remark\n" + PLAIN,
    "units row": table(heading=("Zeit,a,b\n[µs]", "[V]", "[V]"), time=lambda t: f"{t * 1e6:.0f}"),
    "milliseconds": table(heading=("time_ms", "a", "b"), time=lambda t: f"{t * 1e3:g}"),
    "epoch": table(heading=None, time=lambda t: f"{1772460451 + t:.6f}"),
    "epoch nanoseconds": table(time=lambda t: f"{1772460451 * 10 ** 9 + round(t * 1e9)}"),
    "clock past midnight": table(time=clock("%H:%M:%S.%f")),
    "twelve hours": table(time=clock("%m/%d/%Y %I:%M:%S.%f %p")),
    "ISO 8601": table(time=clock("%Y-%m-%dT%H:%M:%S.%f+01:00")),
    "date column": table(";", ("Date;Time", "a", "b"), clock("%d.%m.%Y;%H:%M:%S,%f")),
    "rate in a title": "Sample rate: 8 kHz\n" + table(heading=("a", "b"), time=lambda t: None),
    "pandas index": numbered(PLAIN, ""),
    "time last": "".join(f"{a} {b} {t}\n" for t, (a, b) in zip(TIMES, SAMPLES)),
    "status column": PLAIN.replace("\n", ",OK\n"),
    "empty rows": PLAIN.replace("\n", "\n\n,,\n", 90),
    "repeated heading": PLAIN.replace("0.010000,", "t,p1,p2\n0.010000,"),
    "footer": PLAIN + "End of data\nRows,200\n",
    "no last line end": PLAIN[:-1],
    "last row cut": PLAIN + "0.025000,12.3",
    "last number cut": PLAIN + "0.025000,12.345,67.8",
    "zeros after a crash": PLAIN + "0.0250" + "\0" * 40000,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "run.txt"


@pytest.mark.asan
@pytest.mark.parametrize("name", VARIANTS)
def test_ways_to_write_one_table(path, name):
    path.write_text(VARIANTS[name])
    check(path, SAMPLES)
    assert info(path)["rate"] == 8000


@pytest.mark.parametrize("encoding, ending", [
    ("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-be", "\n"), ("utf-32", "\n"),
    ("latin-1", "\r")])
def test_encodings_and_line_ends(path, encoding, ending):
    text = table(";", ("Zeit (µs)", "Düse", "Röhre"), lambda t: f"{t * 1e6:.1f}")
    path.write_bytes(text.replace("\n", ending).encode(encoding))
    check(path, SAMPLES[:, 1], {"input.channels": "Röhre"}, "--twin")


def test_numbers_are_read_as_exactly_as_python_reads_them(path):
    random = np.random.default_rng(3)
    values = random.normal(size=20000) * 10.0 ** random.integers(-30, 30, 20000)
    words = [f"{value:.{random.integers(20)}{random.choice(list('eg'))}}" for value in values]
    path.write_text("\r\n".join(words) + "\r\n")
    check(path, [float(word) for word in words])


def test_one_column_with_decimal_commas_is_not_two(path):
    path.write_text("".join(f"{value:.3f}\n" for value in SAMPLES[:, 0]).replace(".", ","))
    check(path, SAMPLES[:, 0])
    path.write_text("12,-7\n3,40\n8,1\n")
    check(path, [12, -7, 3, 40, 8, 1])


def test_numbered_columns_are_names(path):
    text = table(heading=("0", "1"), time=lambda t: None)
    for content in (text, numbered(text, "")):
        path.write_text(content)
        check(path, SAMPLES)


def test_missing_samples_are_nan(path):
    path.write_text("a,b,c\n1.5,,3.5\nNaN,2.5,#N/A\n0.5,1.5,\n1,0,2\n")
    check(path, [1.5, np.nan, 3.5, np.nan, 2.5, np.nan, 0.5, 1.5, np.nan, 1, 0, 2])


@pytest.mark.parametrize("row, words", [
    (0, "line 2 has 'x"), (100, "line 102 has 'x")])
def test_a_damaged_row_is_refused_by_its_line(path, row, words):
    path.write_text(PLAIN.replace(f"{TIMES[row]:.6f},", f"{TIMES[row]:.6f},x"))
    assert words in refusal(path)


def test_what_is_passed_over_is_said(path):
    path.write_text(PLAIN.replace("0.000000,", "about 0,"))
    assert "line 2 is taken as a title" in check(path, SAMPLES[1:])
    assert info(path)["names"] == ["p1", "p2"]
    path.write_text(PLAIN.replace("\n", " V\n"))
    assert "column 3 holds text" in check(path, SAMPLES[:, 0])
    path.write_text("p\n1.5\n\n#DIV/0!\n2.5\n")
    assert "empty rows" in check(path, [1.5, np.nan, 2.5])
    for first in ("\uff11.\uff15", "15-", "(15)"):
        path.write_text(f"{first}\n2.5\n-3.5\n0.5\n")
        assert "line 1 is taken as a title" in check(path, [2.5, -3.5, 0.5])
    path.write_text("time,p,t_ms\n0,1.5,0\n0.001,-2.5,1\n0.002,0.5,2\n")
    assert "column 3 seems to be a second time" in check(path, [1.5, -2.5, 0.5])
    path.write_text("1.5,,2.5\n-1.5,,0.5\n")
    assert "column 2 is empty" in check(path, [1.5, 2.5, -1.5, 0.5])


def test_rows_of_another_width_are_refused(path):
    path.write_text(PLAIN.replace("0.010000,", "0.010000,1,"))
    assert "line 82 has 4 columns" in refusal(path)


@pytest.mark.parametrize("form", ["%.9f", "%.6f", "%.5f", "%.4f", "%.3f", "%g"])
@pytest.mark.parametrize("rate", [51200, 96000])
def test_rounded_times_are_no_gaps(path, form, rate):
    times = 9.7 + np.arange(40000) / rate
    path.write_text("t,p\n" + "".join(f"{form},1\n" % time for time in times))
    found = info(path)
    assert found["gaps"] == 0 and found["rate"] == pytest.approx(rate, rel=1e-4)


def test_jumps_in_the_time_are_gaps(path):
    samples = noise(9000, 1)
    kept = np.r_[0:5, 6:2048, 2100:7000, 7002:9000]
    jitter = np.random.default_rng(2).uniform(-0.05, 0.05, 9000)
    np.savetxt(path, np.c_[(np.arange(9000) + jitter) / 10000, samples][kept])
    expected = np.full_like(samples, np.inf)
    expected[kept] = samples[kept]
    check(path, expected, mode="--twin")
    assert info(path)["rate"] == 10000


def test_time_that_cannot_be_trusted_names_the_setting(path):
    for times, words in [(0 * TIMES, "does not rise"),
                         (1000 * TIMES, "in ms, not s, set input.rate=8000")]:
        np.savetxt(path, np.c_[times, SAMPLES[:, 0]], header="time p")
        message = refusal(path, command="replay")
        assert words in message and "input.rate" in message
        check(path, SAMPLES[:, 0], {"input.rate": 8000}, "--twin")
