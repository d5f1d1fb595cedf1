"""Tables of conditions as laboratories keep them: the same map, or a message with the cause."""

import csv
import datetime
import gzip
import json
import zipfile

import numpy as np
import pytest
import xlsxwriter
from scipy import signal
from scipy.io import wavfile

from support.programs import azitwin

RUNS = ["run01.wav", "run02.wav", "run03.wav", "run04.wav"]
PHI = [0.61, 0.64, 0.7, 0.73]
AIR = [850, 950, 1150, 1250]
POWER = [30, 34, 42, 46]


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    """Short recordings of one damped mode, since only the table matters here."""
    folder = tmp_path_factory.mktemp("runs")
    noise = np.random.default_rng(1).normal(size=2000)
    for name in [*RUNS, "run1.wav", "day2/run01.wav"]:
        (folder / name).parent.mkdir(exist_ok=True)
        wavfile.write(folder / name, 2000, signal.lfilter([1], [1, -1.6, 0.98], noise).astype("f4"))
    return folder


def table(header, row, *columns):
    """The header, and `row` formatted with each run's number and values."""
    return header + "\n" + "".join(row.format(*values, n=n, file=RUNS[n - 1]) + "\n"
                                   for n, values in enumerate(zip(*columns), 1))


def commas(values):
    return [str(value).replace(".", ",") for value in values]


def identify(runs, content, *words, names=RUNS, status=0):
    path = runs / "table"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return azitwin("identify", *names, "--conditions", "table", "--json", "-j", 1, *words,
                   cwd=runs, status=status)


def axis_of(done):
    found = json.loads(done.stdout)
    return found["axis"], [
        next((pair["value"] for pair in entry["conditions"] if pair["name"] == found["axis"]), None)
        for entry in found["recordings"]]


SHUFFLED = "\n1,{2},0.70\n2,{0},0.61\n3,{3},0.73\n4,{1},0.64\n"
PLAIN = table("file,phi", "{file},{}", PHI)
PHI_TABLES = {
    "title with a comma": "Duct rig, spring series\n" + PLAIN,
    "titles with numbers": "Rig,B\nSeries,2\nPressure,1013\n\n" + PLAIN + "\nMean,0.67\na, b, c\n",
    "titles with other separators": "a, b\nc, d\ne, 1, 2\n" + table("file;phi", "{file};{}", PHI),
    "padded title": table("Rig B;;\n;;\nfile;phi;", "{file};{};", commas(PHI)),
    "sep=": table("sep=|\nfile|phi", "{file}|{}", commas(PHI)),
    "UTF-16": PLAIN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "gzip": gzip.compress(PLAIN.encode()),
    "spaces": table("# data file   phi", "{file}  {}", PHI),
    "markdown": table("| file | phi |\n|---|---|", "| {file} | {} |", PHI),
    "quoted commas": table("file,phi", '{file},"{}"', commas(PHI)),
    "units below": table("file,phi\n,[-]", "{file},{}", PHI),
    "units below, with dashes": table("file,phi,T\n-,-,K", "{file},{},293", PHI),
    "units of any kind": table("file,phi,air\nunit,mol/mol,Nl/min", "{file},{},9", PHI),
    "groups above": table(",Set point,\nfile,phi,fuel", "{file},{},CH4", PHI),
    "repeated header": PLAIN.replace("run03", "\nSecond day\nfile,phi\nrun03"),
    "other runs": PLAIN.replace("run01", "cold.wav,no flame\n#run02.wav,9\nrun00.wav,0.5\nrun01"),
    "line breaks and quotes": table(
        "file,note,phi", "{file},{},{}", ['"a ""b"", c\nrun04.wav,,9"', '6" duct', '"', '"'], PHI),
    "counter": "No,file,phi" + SHUFFLED.format(*RUNS),
    "counter called #": "#,file,phi" + SHUFFLED.format(*RUNS),
    "index": ",file,phi" + SHUFFLED.format(*RUNS),
    "counter of another name": "Messpunkt,file,phi" + SHUFFLED.format(*RUNS),
    "counter with holes": table("Test ID,file,phi", "{},{file},{}", [17, 12, 31, 14], PHI),
    "date and time": table("date,time,file,phi", "2026041{n},{},{file},{}", [9, 14, 8, 16], PHI),
    "the room": table("file,T_amb,phi", "{file},{},{}", [19.1, 20.4, 21.0, 22.2], PHI),
    "drift": table("file,T_in,phi", "{file},{},{}", [292.1, 292.4, 293.0, 293.2], PHI),
    "a warming day": table("file,Temperature,phi", "{file},{},{}", [19.1, 20.4, 21, 22.2], PHI),
    "scatter": table("file,T,phi", "{file},{},{}", [19.1, 22.4, 18.0, 20.2], PHI),
    "letter case": table("FILE,phi", "RUN0{n}.WAV,{}", PHI),
    "no zeros": table("file,phi", "Run {n},{}", PHI),
    "other extension": table("file,phi", "run_00{n}.tdms,{}", PHI),
    "Windows paths": table("file,phi", "D:\\rig\\{file},{}", PHI),
    "bare numbers": table("phi,Run", "{},{n}", PHI),
    "bare numbers and a counter": "Series,2,\nNo,run,phi" + SHUFFLED.format(1, 2, 3, 4),
    "any name for the files": table("Date,phi,DAQ", "2026-04-09,{},{file}", PHI),
    "a reference": table("same as,log,phi", "run01.wav,{file},{}", PHI),
}


@pytest.mark.parametrize("kind", PHI_TABLES)
def test_each_way_of_saving_gives_the_same_map(runs, kind):
    done = identify(runs, PHI_TABLES[kind])
    assert axis_of(done) == ("phi", PHI) and "not on the map" not in done.stderr


@pytest.mark.parametrize("separator, cells, values", [
    (",", ["850", "950", '"1,150"', '"1,250"'], AIR),
    (";", ["850", "950", "1.150", "1.250"], AIR),
    (";", ["850", "950", "1 150", "1'250"], AIR),
    ("\t", ["850.0", "950.0", "1,150.0", "1,250"], AIR),
    (";", ["0,850", "0,950", "1,150", "1,250"], [0.85, 0.95, 1.15, 1.25]),
    (",", ["1.050", "1.100", "1.150", "1.250"], [1.05, 1.1, 1.15, 1.25]),
    (",", ["30 kW", "34kW", "42 KW", "46\u00a0kW"], POWER),
    (";", ["850 l/min", "950 l/min", "1,150 l/min", "1,250 l/min"], AIR),
    (";", ["0,5 %", "1 %", "1,5%", "2 %"], [0.5, 1, 1.5, 2]),
    (",", ["0", "5", "10", "20"], [0, 5, 10, 20]),
    (",", ["30 s", "34 s", "42 s", "46 s"], POWER),
])
def test_notations_of_numbers(runs, separator, cells, values):
    text = table(separator.join(["file", "x", "T_room"]), separator.join(["{file}", "{}", "{}"]),
                 cells, [292, 294, 291, 293])
    assert axis_of(identify(runs, text)) == ("x", values)


@pytest.mark.parametrize("cell", ["34*", "~34", "33-35", "0.034 MW", "n/a", "#REF!", ""])
def test_a_cell_that_is_no_number_is_named(runs, cell):
    done = identify(runs, table("file,power (kW)", "{file},{}", [30, cell, "42 kW", 46]),
                    "--report", "map.html", "--against", "Power")
    words = f"{cell}' for power (kW) on line 3" if cell else "an empty cell for power"
    assert axis_of(done) == ("power (kW)", [30, cell, 42, 46])
    assert "run02.wav has" in done.stderr and words in done.stderr
    assert "run02.wav</b> is not on the map: it has" in (runs / "map.html").read_text()


def test_the_room_is_no_axis_where_the_condition_is_unreadable(runs):
    done = identify(runs, table("file,power,T_room", "{file},ca. {},{}", POWER, [19, 21, 18, 20]))
    found = json.loads(done.stdout)
    assert found["axis"] is None and "power is not a column of numbers" in found["axis_reason"]


def test_the_choice_of_the_axis_is_explained(runs):
    done = identify(runs, table("No,file,phi,power", "{n},{file},{},{}", PHI, POWER))
    assert json.loads(done.stdout)["axis_reason"] == (
        "The map runs along phi, the first of the conditions that were varied together. Of the "
        "other columns, No counts the runs; power varies too. To choose, use --against NAME.")


@pytest.mark.asan
@pytest.mark.parametrize("text, message", [
    (table("file,air", '{file},"1,{}"', [150, 250, 350, 450]), "could be 1.15 or, with a"),
    (table("file;air", "{file};1.{}", [150, 250, 350, 450]), "separator, 1150"),
    (table("file,phi,remark", "{file},{}", commas(PHI)), "'0,61' could be one number"),
    (table("file,x,by", "{file},{}", commas(PHI)), "'0,61' could be one number"),
    (table("file,x,T,note", "{file},{},293,", commas([30.5, 34.5, 42.5, 46.5])), "'30,5' could"),
    (table("file,air,T", "{file},{}", [850, 950, "1,150", "1,250"]), "4: '1,150' could be one"),
    (table("file,phi", "{file},{}", commas(PHI)), "2: the row has 3 fields, and the header 2"),
    (table("file a b", "{file} {} {}", [1.5, "", 3.5, 4.5], PHI), "write NaN in an empty cell"),
    (table("file,a,b", "{file},{},{}", [5, 9, 7, 12], [8, 3, 4, 9]), "along 'a' or along 'b'"),
    ("No,ID,phi" + SHUFFLED.format(1, 2, 3, 4), "'No' and 'ID' could each name the recordings"),
    (table("No,file,phi", "{n},other{n}.dat,{}", PHI), "none of the recordings"),
    (table("load,phi", "{n},{}", PHI), "none of the recordings"),
    (table("file,phi", "day{n}/run01.wav,{}", PHI), "run01.wav has a row already, on line 2"),
    (PLAIN.replace("run03", "file,power\nrun03"), "4: a second table begins"),
    (table("file,x,y", "{file},1,{}", ["05", 10, 15, 20]), "'1,05' could be one number"),
    (table("file,air,T", "{file},{},", [850, 950, "1,150", "1,250"]), "'1,150' could be one"),
    (table("file,u,T", "{file},u={},{}", POWER, [19, 22, 18, 21]), "such as 'u=46', or along"),
    ("file,run01,run02\nphi,0.61,0.64\n", "lies on its side"),
    (b"\xd0\xcf\x11\xe0" + bytes(99), "Excel's old format"),
    (b"PK\3\4" + bytes(99), "cut short or damaged"),
    (b"", "the file is empty"),
], ids=range(21))
def test_two_readings_are_both_named(runs, text, message):
    assert message in identify(runs, text, status=2).stderr


def test_a_row_belongs_to_the_recording_that_it_names_best(runs):
    done = identify(runs, PLAIN + "day2/run01.wav,0.5\n",
                    names=["run1.wav", "day2/run01.wav", *RUNS])
    assert axis_of(done) == ("phi", [None, 0.5, *PHI]) and "run1.wav has no row" in done.stderr
    done = identify(runs, "run,phi\n1,0.5\n", names=["run1.wav", "run01.wav"], status=2)
    assert "'1' could be run1.wav or run01.wav" in done.stderr


def workbook(folder, copy=False):
    with xlsxwriter.Workbook(folder / "book.xlsx") as book:
        book.add_worksheet("read me").write_column(0, 0, ["Rig B", 1, 2, 3.5])
        for name in ["log", "copy"][:1 + copy]:
            sheet = book.add_worksheet(name)
            sheet.merge_range("B2:E2", "Duct rig, spring series")
            sheet.write_row("B4", ["when", "DAQ", "H2", "x", "<i>note"])
            for row, run in enumerate(RUNS):
                sheet.write(4 + row, 1, datetime.date(2026, 4, 9 + row),
                            book.add_format({"num_format": "dd/mm/yy"}))
                sheet.write_rich_string(4 + row, 2, run[:3], book.add_format({"bold": 1}), run[3:])
                sheet.write(4 + row, 3, POWER[row] / 100, book.add_format({"num_format": "0%"}))
                sheet.write_formula(4 + row, 4, "=1+ROW()/8", None, 1.125 + row)
                sheet.write_string(4 + row, 5, '=1+1\n"<script>')
    return (folder / "book.xlsx").read_bytes()


@pytest.mark.asan
def test_a_workbook_whose_cells_stay_text(runs, tmp_path):
    done = identify(runs, workbook(tmp_path), "--out", "modes.csv", "--report", "map.html")
    assert axis_of(done) == ("H2", POWER)
    with open(runs / "modes.csv") as file:
        row = next(csv.DictReader(file))
    assert [row[key] for key in ("when", "x", "<i>note")] == [
        "2026-04-09", "1.125", "'=1+1 \"<script>"]
    assert "'log' and 'copy' could each" in identify(runs, workbook(tmp_path, True),
                                                     status=2).stderr
    identify(runs, table("file,<i>a,<u>b", "{file},{},{}", [1.5, "<s>", 3, 4], POWER), "--report",
             "map.html")
    assert not any(tag in (runs / "map.html").read_text() for tag in ("<i>a", "<u>b", "<s>"))


@pytest.mark.parametrize("sheet, message", [
    (b"<a>" + b" " * 33_000_000 + b"</a>", "more than the limit of 32 MB"),
    (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "damaged"),
    (b"<a>" * 1000, "damaged"),
], ids=["large", "entities", "deep"])
def test_a_workbook_is_bounded(runs, tmp_path, sheet, message):
    workbook(tmp_path)
    with (zipfile.ZipFile(tmp_path / "book.xlsx") as old,
          zipfile.ZipFile(tmp_path / "new.xlsx", "w", zipfile.ZIP_DEFLATED,
                          compresslevel=1) as new):
        for name in old.namelist():
            new.writestr(name, sheet if name.endswith("sheet2.xml") else old.read(name))
    assert message in identify(runs, (tmp_path / "new.xlsx").read_bytes(), status=2).stderr
