"""Any combination of the accepted forms gives the clean file's result, and no damage goes unreported."""

import csv
import tempfile
from pathlib import Path

import numpy as np
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from tests.io import forms
from waveagg.io import read_mixtures

# Shrinking a failure would write thousands of files.
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=80, phases=[Phase.generate])

IDS = ["S{}", "Mix {}", "é-{:02}", "{}", "10{}", "#{}", "A{}_x", "2024-01-{:02}"]
NAMES = [("water",), ("A", "B"), ("Café (g/L)", "Blé [%]", "H2O"), ("=A1", "$x$", "a, b; c"), ("Na", "K", "Cl", "N")]
AXES = [
    lambda n: 400 + 2.5 * np.arange(n),
    lambda n: 1000.0 + 4 * np.arange(n),
    lambda n: np.round(150 + np.arange(n) ** 1.3, 4),
    lambda n: np.arange(n) / 4 - 1,
]
ABOVE = [
    [],
    ["Results of 3 March"],
    ["# exported by SpecView 2.1", "# operator: José, room 4; gain 1.5"],
    ["Instrument: FT-9000", "Scans: 16", "", "[Data]"],
    [["Instrument", "FT-9000"], ["Scans", 16], ["Resolution", 0.5], ""],
]
BELOW = [[], ["", ""], ["End of report"], [["Operator", "JM"]], ["# checksum 8812"], [["", '{"gain": 2, "t": [1, 2]}']]]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


@st.composite
def data_sets(draw):
    n_curves, n_points = draw(st.integers(5, 12)), draw(st.integers(8, 14))
    pattern = draw(st.sampled_from(IDS))
    return forms.make_data(
        n_curves,
        n_points,
        names=draw(st.sampled_from(NAMES)),
        ids=[pattern.format(i + 1) for i in range(n_curves)],
        axis=draw(st.sampled_from(AXES))(n_points),
        seed=draw(st.integers(0, 1000)),
    )


@st.composite
def styles(draw, workbooks=True):
    """Return a function that turns a table into the content of a file."""
    above, below = draw(st.sampled_from(ABOVE)), draw(st.sampled_from(BELOW))
    separator = draw(st.sampled_from([",", ";", "\t", " ", *["xlsx"] * workbooks]))
    decimal, end = draw(st.sampled_from(".,")), draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    encoding, declare = draw(st.sampled_from(ENCODINGS)), draw(st.booleans()) and separator in ",;\t"
    gap_row, gap_column = draw(st.none() | st.integers(0, 4)), draw(st.none() | st.integers(0, 2))

    def spell(table):
        rows = [list(row) for row in table]
        if gap_column is not None and separator != " ":
            for row in rows:
                row.insert(gap_column, "")
        if gap_row is not None:
            rows.insert(gap_row, "" if separator == " " else [""] * len(rows[0]))
        rows = [*above, *rows, *below]
        if separator == "xlsx":
            return {"Sheet1": rows}
        return forms.text([f"sep={separator}"] * declare + rows, separator, decimal, end, quoting).encode(encoding)

    return spell


@st.composite
def weight_tables(draw, data):
    header, *rows = forms.weight_rows(data, draw(st.sampled_from(["sample", "ID", "Probe", "Flask"])))
    respell = draw(st.sampled_from([str, str.upper, str.lower, " {} ".format]))
    table = [header, *([respell(row[0]), *row[1:]] for row in draw(st.permutations(rows)))]
    return forms.transpose(table) if draw(st.booleans()) else table


def read_in_new_folder(data, curves, weights):
    with tempfile.TemporaryDirectory(prefix="données ") as folder:
        return forms.read(Path(folder), data, curves, weights)


@seeded
@given(data_sets(), styles(), styles(), st.data())
def test_tables_with_ids(data, spell_curves, spell_weights, choose):
    in_columns = choose.draw(st.booleans())
    corners = ["Wavelength (nm)", "cm-1", "x", ""] if in_columns else ["sample", "Name", ""]
    rows = forms.curve_rows(data, choose.draw(st.sampled_from(corners)))
    if choose.draw(st.booleans()):
        rows = [[row[0], *row[:0:-1]] for row in rows]
    if not in_columns and choose.draw(st.booleans()):
        rows[0][1:] = [f"{value:.10g} nm" for value in rows[0][1:]]
    curves = spell_curves(forms.transpose(rows) if in_columns else rows)
    reading = read_in_new_folder(data, curves, spell_weights(choose.draw(weight_tables(data))))
    forms.assert_same(reading, data)
    assert (reading.matched_by, reading.orientation) == ("id", "columns" if in_columns else "rows")
    assert list(reading.ids) == data.ids


@settings(seeded, max_examples=50)
@given(data_sets(), styles(), styles(), st.booleans(), st.booleans())
def test_tables_without_ids_are_right_or_refused_as_square(data, spell_curves, spell_weights, in_columns, has_axis):
    rows = [row[1:] for row in forms.curve_rows(data)[not has_axis :]]
    curves = spell_curves(forms.transpose(rows) if in_columns else rows)
    try:
        reading = read_in_new_folder(data, curves, spell_weights([row[1:] for row in forms.weight_rows(data)]))
    except ValueError as error:
        assert len(data.curves) == len(data.axis) and "--samples-in" in str(error)
    else:
        forms.assert_same(reading, data, axis=has_axis)
        assert "by position" in str(reading)


@settings(seeded, max_examples=30)
@given(data_sets(), styles(workbooks=False), st.sampled_from([[], [["Shift (cm-1)", "Intensity"]]]), st.data())
def test_folders(data, spell, header, choose):
    with tempfile.TemporaryDirectory() as name:
        folder = forms.save_folder(Path(name) / "spectres", data, lambda rows: spell(header + rows), "{}.txt")
        reading = read_mixtures(folder, forms.save(Path(name) / "w.csv", choose.draw(weight_tables(data))))
    forms.assert_same(reading, data)


@seeded
@given(data_sets(), styles(), st.booleans(), st.sampled_from(["", "n/a", "NaN", "oops", "<0.1", "1.2.3"]), st.data())
def test_a_damaged_cell_is_always_reported(data, spell, in_columns, damage, choose):
    in_weights = choose.draw(st.booleans())
    rows = forms.weight_rows(data) if in_weights else forms.curve_rows(data)
    rows[choose.draw(st.integers(1, len(rows) - 1))][choose.draw(st.integers(1, len(rows[0]) - 1))] = damage
    content = spell(forms.transpose(rows) if in_columns else rows)
    try:
        reading = read_in_new_folder(data, *((None, content) if in_weights else (content, None)))
    except ValueError as error:
        assert ("weights.csv" if in_weights else "curves.csv") in str(error)
    else:
        raise AssertionError(f"Accepted:\n{reading}")


@seeded
@given(st.text(st.sampled_from('0123456789,;.\t\n\r "#-eS=é\0'), max_size=150), st.booleans())
def test_arbitrary_text_never_crashes(content, as_weights):
    data = forms.make_data()
    try:
        reading = read_in_new_folder(data, *((None, content) if as_weights else (content, None)))
    except ValueError as error:
        assert ".csv" in str(error)
    else:
        assert len(reading.mixtures.curves) == len(reading.mixtures.weights)
