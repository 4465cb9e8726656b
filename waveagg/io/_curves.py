"""Curves on an ascending axis, from the chosen reading of a table."""

from dataclasses import dataclass

import numpy as np

from .._checks import Array
from . import _axis, _labels
from ._layouts import Layout
from ._numbers import read_numbers
from ._options import Options


@dataclass(frozen=True)
class Curves:
    """``axis`` is None if the file has none. ``descending`` says that the points have been reversed."""

    values: Array
    axis: Array | None
    label: str = "point"
    descending: bool = False
    columns: tuple[str, ...] = ()  # of each file, in a folder


def ascending(values: Array, axis: Array, label: str) -> Curves:
    """Return curves with their points in ascending order."""
    if axis[0] < axis[-1]:
        return Curves(values, axis, label)
    return Curves(np.ascontiguousarray(values[:, ::-1]), axis[::-1].copy(), label, descending=True)


def from_layout(layout: Layout, rows: list[int], options: Options, notes: list[str]) -> Curves:
    """Read the curves of these samples."""
    remedy = "Correct it, or leave the sample out with --ignore ID." if layout.ids else "Correct it."
    values, mark = read_numbers(layout.block[rows, :], options.decimal, notes, remedy)
    if layout.head is None or options.axis == "ignore":
        return Curves(values, None)
    found = _axis.positions(layout.head, mark or options.decimal)
    if not found.numeric:
        return Curves(values, None)
    _axis.check_axis(layout.head, found.values, ", or pass --axis ignore to number the points as they come")
    corner = layout.corner
    names_axis = not _labels.ID.fullmatch(corner) and (layout.block.transposed or _labels.AXIS.search(corner))
    return ascending(values, found.values, corner if names_axis else found.unit or "axis")
