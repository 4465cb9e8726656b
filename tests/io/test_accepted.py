"""Ordinary, unambiguous files are read without options."""

import datetime
import io
import json
import unicodedata
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.io.forms import (
    assert_same,
    curve_columns,
    curve_rows,
    make_data,
    read,
    save,
    save_folder,
    text,
    transpose,
    weight_rows,
)
from waveagg.io import read_mixtures

D = make_data()
ROWS, COLUMNS, WEIGHTS = curve_rows(D), curve_columns(D), weight_rows(D)
FRAME = pd.DataFrame(D.curves, D.ids, D.axis)
AMOUNTS = pd.DataFrame(D.weights, D.ids, D.names)


def with_column(rows, position, name, values):
    return [[*row[:position], value, *row[position:]] for row, value in zip(rows, [name, *values], strict=True)]


def savetxt(array, **options):
    stream = io.StringIO()
    np.savetxt(stream, array, **options)
    return stream.getvalue()


def paired_columns():
    """Each sample has its own copy of the axis, and its name above that copy."""
    names = [cell for name in D.ids for cell in (name, "")]
    body = [[cell for value in row[1:] for cell in (row[0], value)] for row in COLUMNS[1:]]
    return [names, ["Wavelength (nm)", "Abs"] * len(D.ids), *body, "", "S1", "Scan Rate (nm/min) 600"]


CURVES = {
    "pandas": FRAME.to_csv(),
    "pandas, transposed": FRAME.T.to_csv(),
    "pandas, with a row counter": FRAME.rename_axis("sample").reset_index().to_csv(),
    "pandas, axis as a column": FRAME.T.rename_axis("nm").reset_index().to_csv(),
    "pandas, to_string": FRAME.to_string(),
    "R, write.table": text([[f"X{x:g}" for x in D.axis], *ROWS[1:]], " "),
    "numpy, commented header": savetxt(np.c_[D.axis, D.curves.T], header="nm " + " ".join(D.ids)),
    "numpy, commas": savetxt(np.c_[D.axis, D.curves.T], header="nm," + ",".join(D.ids), delimiter=","),
    "aligned": "\n".join("".join(f"{cell!s:>12}" for cell in row) for row in curve_columns(D, "nm")),
    "spaces, unit in the corner": "Wavelength (nm) " + text(curve_columns(D, "x"), " ")[2:],
    "spaces, two words in the corner": "Raman shift " + text(curve_columns(D, "x"), " ")[2:],
    "spaces, 'Sample ID' in the corner": "Sample ID " + text(curve_rows(D, "x"), " ")[2:],
    "markdown": "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [ROWS[0], ["---"] * 13, *ROWS[1:]]),
    "space after the comma": text(ROWS).replace(",", ", "),
    "trailing separators": text(ROWS, ";", ",").replace("\n", ";;\n"),
    "doubled line ends": text(ROWS, end="\r\r\n"),
    "end-of-file mark": text(COLUMNS) + "\x1a",
    "typographic minus": text(ROWS).replace("-", "−"),
    "row of units": [COLUMNS[0], ["nm", *["a.u."] * 5], *COLUMNS[1:]],
    "rows of settings under the ids": [COLUMNS[0], ["Exposure (s)", *[0.5] * 5], ["Gain", *[2] * 5], *COLUMNS[1:]],
    "row of dates under the ids": [COLUMNS[0], ["Date", *[f"2024-03-0{i}" for i in range(1, 6)]], *COLUMNS[1:]],
    "title across the ids": [["", *["Absorbance"] * 5], *COLUMNS],
    "unit after each id": [["nm", *(f"{name} (a.u.)" for name in D.ids)], *COLUMNS[1:]],
    "unit after each id, spaces": "nm " + " ".join(f"{name} [AU]" for name in D.ids) + "\n" + text(COLUMNS[1:], " "),
    "file names as ids": [ROWS[0], *([f"{row[0]}.spc", *row[1:]] for row in ROWS[1:])],
    "axis with a prefix": [["id", *(f"Abs_{x:g}nm" for x in D.axis)], *ROWS[1:]],
    "batch and temperature": with_column(with_column(ROWS, 1, "batch", "aabbc"), 14, "T (°C)", [20.5] * 5),
    "trailing settings": [*COLUMNS, ["Temperature", *[21.5] * 5]],
    "trailing exposures": [*ROWS, ["Exposure time (s)", *[0.5] * 12]],
    "trailing operator": [*ROWS, ["Operator", "JM"]],
    "trailing date": [*ROWS, ["Exported", "2024-03-01", "12:00"]],
    "trailing date first": [*COLUMNS, ["2024-03-01 12:00", "exported"]],
    "trailing means": [*ROWS, ["Mean", *D.curves.mean(axis=0).tolist()], ["SD", *D.curves.std(axis=0).tolist()]],
    "comment among the rows": [*COLUMNS[:5], "# lamp changed, 10:15", *COLUMNS[5:]],
    "long preamble": [*([f"Setting {i}", 1.5 * i] for i in range(60)), "", *COLUMNS],
    "preamble with a lone quote": ['Cuvette: 0.4" quartz', *ROWS],
    "preamble with other separators": ["Date: 1,2,2024", "Range: 400.0, 427.5", text(COLUMNS, ";", ",")],
    "axis last": [row[::-1] for row in curve_columns(replace(D, ids=D.ids[::-1], curves=D.curves[::-1]))],
    "pixel before the axis": with_column(COLUMNS, 0, "Pixel", range(12)),
    "remarks beside the points": with_column(COLUMNS, 6, "Remarks", ["lamp changed", *[""] * 11]),
    "pairs of columns": paired_columns(),
}

WEIGHT_FORMS = {
    "pandas": AMOUNTS.to_csv(),
    "pandas, with a row counter": AMOUNTS.rename_axis("sample").reset_index().to_csv(),
    "ids last": [[*row[1:], row[0]] for row in WEIGHTS],
    "remarks": with_column(WEIGHTS, 3, "Notes", ["", "cloudy", "", "2", ""]),
    "operator and date": with_column(with_column(WEIGHTS, 1, "Who", "abcde"), 1, "Date", ["01/02/2024"] * 5),
    "row of units": [WEIGHTS[0], ["", "g/L", "g/L"], *WEIGHTS[1:]],
    "row of totals": [*WEIGHTS, ["Total", *D.weights.sum(axis=0).tolist()]],
    "per cent signs": [WEIGHTS[0], *([row[0], *(f"{100 * x:.2f}%" for x in row[1:])] for row in WEIGHTS[1:])],
    "ids forced to be text": [WEIGHTS[0], *([f'="{row[0]}"', *row[1:]] for row in WEIGHTS[1:])],
    "invisible characters": [WEIGHTS[0], *([f"\u200b{row[0]}\xa0", *row[1:]] for row in WEIGHTS[1:])],
    "a sheet among others": {"About": ["Weighed on Monday"], "Data": WEIGHTS, "Empty": []},
}

EXPORTS = {
    "bare": lambda rows: text(rows, "\t"),
    "decimal commas": lambda rows: text(rows, ";", ","),
    "descending": lambda rows: text(rows[::-1]),
    "settings and marker": lambda rows: text(
        ["Integration Time (sec): 1.0E-1", "Number of Pixels: 12", ">>>>>Begin Spectral Data<<<<<", *rows, ">>>End<<<"],
        "\t",
    ),
    "keyword block": lambda rows: text(
        [["TITLE", "x"], ["DELTAX", 2.5], ["NPOINTS", 12], "XYDATA", *rows, "", "[Comments]", ["No. of cycle", 1]]
    ),
    "settings right above": lambda rows: text([["Exposure", 0.5], ["Scans", 16], *rows]),
    "settings right below": lambda rows: text([["x", "y"], *rows, ["Exposure", 0.5], ["Scans", 16]]),
    "hashed header": lambda rows: "#Wave\t\t#Intensity\n" + text(rows, "\t"),
    "hashed settings": lambda rows: text([["#Acq. time (s)=", 10], ["#Accumulations=", 2], *rows], "\t"),
    "double hashes": lambda rows: text(["##TITLE=x", "##NPOINTS=12", "##XYPOINTS=(XY..XY)", *rows, "##END="]),
    "count of points": lambda rows: text(["Spectrum", "12", *rows], " "),
    "names with spaces": lambda rows: text(["Raman Shift   Dark Subtracted", *rows], " "),
    "metadata column": lambda rows: text([["x", "y", "Metadata"], *rows, ["", "", json.dumps({"a": [1, 2]})]]),
}


@pytest.mark.parametrize("form", CURVES)
def test_curves(tmp_path, form):
    reading = read(tmp_path, D, CURVES[form], [WEIGHTS[0], *WEIGHTS[:0:-1]])
    assert_same(reading, D)
    assert reading.matched_by == "id"


@pytest.mark.parametrize("form", WEIGHT_FORMS)
def test_weights(tmp_path, form):
    reading = read(tmp_path, D, weights=WEIGHT_FORMS[form])
    assert_same(reading, D)
    assert reading.matched_by == "id"


@pytest.mark.parametrize("form", EXPORTS)
def test_instrument_exports_in_a_folder(tmp_path, form):
    folder = save_folder(tmp_path / "run", D, EXPORTS[form], "{}.TXT")
    for stray in (".DS_Store", "Thumbs.db", "README.txt"):
        save(folder / stray, "not data")
    assert_same(read_mixtures(folder, save(folder / "weights.csv", WEIGHTS)), D)


@pytest.mark.parametrize(
    "ids",
    [
        ["apple", "pear", "NA", "None", "Max"],
        ["1.1", "1.10", "1.2", "2.1", "2.2"],
        ["1E3", "1E4", "2E3", "2E4", "3E3"],
        ["10%", "20%", "30%", "40%", "50%"],
        ["5 mM", "10 mM", "20 mM", "40 mM", "80 mM"],
        ["blank", "2", "3", "4", "5"],
        ["# 1", "# 2", "# 3", "# 4", "# 5"],
        ["試料一", "試料二", "試料三", "試料四", "試料五"],
    ],
    ids=lambda ids: ascii(ids[0]),
)
@pytest.mark.parametrize("table", [curve_rows, curve_columns])
def test_unusual_ids(tmp_path, ids, table):
    data = replace(D, ids=ids)
    header, *rows = weight_rows(data)
    reading = read(tmp_path, data, table(data), [header, *rows[::-1]])
    assert_same(reading, data)
    assert list(reading.ids) == ids


def test_ids_survive_what_spreadsheets_and_file_systems_do_to_them(tmp_path):
    data = replace(D, ids=["007", "008", "009", "010", unicodedata.normalize("NFD", "Été")])
    assert_same(read(tmp_path, data, weights=weight_rows(replace(D, ids=[7, "8.0", 9, 10, "ÉTÉ"]))), data)


def test_aligned_columns_may_have_spaces_in_their_names(tmp_path):
    data = replace(D, ids=[f"Mix {i}" for i in range(5)], names=["acetic acid", "ethyl acetate"])
    tables = curve_columns(data), weight_rows(data)
    aligned = ("\n".join("".join(f"{cell!s:<18}" for cell in row) for row in table) for table in tables)
    assert_same(read(tmp_path, data, *aligned), data)


def test_dates_as_ids_in_a_workbook(tmp_path):
    days = [datetime.datetime(2024, 3, day) for day in range(1, 6)]
    curves = curve_rows(replace(D, ids=[f"{day:%Y-%m-%d}" for day in days]))
    assert_same(read(tmp_path, D, curves, {"Sheet1": weight_rows(replace(D, ids=days))}), D)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [("cp1252", ["Café (µg)", "Öl"]), ("cp1251", ["Глюкоза", "Сахароза"]), ("cp1250", ["Białko", "Tłuszcz"])],
)
def test_code_pages_are_guessed_aloud(tmp_path, encoding, names):
    data = replace(D, names=names)
    reading = read(tmp_path, data, weights=text(weight_rows(data)).encode(encoding))
    assert_same(reading, data)
    assert "--encoding" in str(reading)


@pytest.mark.parametrize(("group", "mark"), [(",", "."), (".", ","), ("\xa0", ","), ("'", ".")])
def test_grouped_thousands(tmp_path, group, mark):
    data = replace(D, curves=(D.curves * 1000).round(1))
    spell = str.maketrans({",": group, ".": mark})
    rows = [ROWS[0], *([row[0], *(f"{x:,}".translate(spell) for x in row[1:])] for row in curve_rows(data)[1:])]
    assert_same(read(tmp_path, data, text(rows, ";", mark)), data)


def test_whole_numbers_everywhere(tmp_path):
    data = replace(D, curves=(100 * D.curves).round(), weights=(100 * D.weights).round(), axis=np.arange(1.0, 13))
    data.ids = ["1", "2", "3", "4", "5"]
    for table in (curve_rows, curve_columns):
        assert_same(read(tmp_path, data, table(data)), data)


def test_whole_numbers_in_a_folder_are_two_columns(tmp_path):
    data = replace(D, curves=(100 * D.curves).round(), axis=np.arange(400.0, 412))
    folder = save_folder(tmp_path / "run", data, text)
    assert_same(read_mixtures(folder, save(tmp_path / "weights.csv", WEIGHTS)), data)


def test_one_column_of_fractions_with_decimal_commas(tmp_path):
    data = make_data(names=["water"])
    weights = text([["Resolution", 0.5], *(row[1:] for row in weight_rows(data)), "Signed, JM"], ";", ",")
    assert_same(read(tmp_path, data, weights=weights), data)


def test_clock_times_become_hours(tmp_path):
    data = replace(D, axis=np.arange(12) / 4)
    times = [f"{minutes // 60:02}:{minutes % 60:02}" for minutes in range(0, 180, 15)]
    assert_same(read(tmp_path, data, [["meter", *times], *ROWS[1:]]), data)


def test_bare_matrices_are_matched_by_position_and_say_so(tmp_path):
    for curves in (D.curves, D.curves.T):
        reading = read(tmp_path, D, savetxt(curves), savetxt(D.weights))
        assert_same(reading, D, axis=False, names=False)
        assert "by position" in str(reading)


def test_an_uneven_axis_gets_a_note(tmp_path):
    data = replace(D, axis=np.arange(1, 13) ** 1.5 // 0.25 / 4)
    assert "uneven" in str(read(tmp_path, data))
    assert read(tmp_path, D).notes == ()


def test_a_component_may_be_called_total_something(tmp_path):
    data = replace(D, names=["Total protein", "Fat"])
    reading = read(tmp_path, data)
    assert_same(reading, data)
    assert "'Total protein' is taken as a component" in str(reading)


@pytest.mark.parametrize("titles", [("Spectra", "Concentrations"), ("Tabelle1", "Tabelle2")])
def test_one_workbook_holds_both(tmp_path, titles):
    book = save(tmp_path / "lab.xlsx", {titles[1]: WEIGHTS, "Notes": ["by JM"], titles[0]: COLUMNS})
    assert_same(read_mixtures(book, book), D)


@pytest.mark.parametrize("turn", [list, transpose])
def test_one_table_holds_both(tmp_path, turn):
    table = save(tmp_path / "all.csv", turn([w + c[1:] for w, c in zip(WEIGHTS, ROWS, strict=True)]))
    assert_same(read_mixtures(table, table, components=D.names), D)
    with pytest.raises(ValueError, match="--components"):
        read_mixtures(table, table)
