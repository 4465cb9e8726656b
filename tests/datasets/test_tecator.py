from importlib.resources import files

import numpy as np
from numpy.testing import assert_allclose, assert_array_equal

from waveagg.datasets import load_tecator


def test_the_table_is_read_in_the_right_order():
    meat = load_tecator()
    assert meat.curves.shape == (215, 100)
    assert meat.names == ("water", "fat", "protein")
    assert (meat.axis[0], meat.axis[-1], len(meat.axis)) == (850, 1050, 100)
    assert meat.components is None
    # The corners of `meats` in the R package modeldata.
    assert_array_equal(meat.curves[[0, -1]][:, [0, -1]], [[2.61776, 2.81920], [2.89064, 3.34622]])
    assert_allclose(meat.weights[[0, -1]], [[0.605, 0.225, 0.167], [0.410, 0.478, 0.116]])


def test_weights_are_fractions():
    totals = load_tecator().weights.sum(axis=1)
    assert 0.9 < totals.min() < totals.max() < 1.05


def test_dropping_duplicates_keeps_each_first_row_in_order():
    full, distinct = load_tecator(), load_tecator(drop_duplicates=True)
    first = {}
    for row, curve in enumerate(full.curves):
        first.setdefault(curve.tobytes(), row)
    assert len(first) == 215 - 22
    assert_array_equal(distinct.curves, full.curves[list(first.values())])
    assert_array_equal(distinct.weights, full.weights[list(first.values())])


def test_each_call_returns_its_own_arrays():
    load_tecator().curves[:] = np.nan
    assert np.isfinite(load_tecator().curves).all()


def test_the_permission_note_travels_with_the_data():
    note = files("waveagg.datasets").joinpath("data/tecator-permission.txt").read_text(encoding="utf-8")
    assert "can be redistributed as long as this permission note is attached" in " ".join(note.split())
    assert "Tecator AB" in note
