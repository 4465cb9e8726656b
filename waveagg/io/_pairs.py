"""Tables in which each sample has two columns: its own copy of the axis, and its values."""

import numpy as np

from .._checks import MIN_POINTS
from . import _axis, _labels
from ._cells import INTEGER
from ._grid import Grid


def merge_axes(table: Grid) -> Grid:
    """Return such a table with one axis, and any other table as it is."""
    if table.shape[1] < 4 or table.shape[1] % 2 or table.shape[0] < MIN_POINTS:
        return table
    has_header = table.kinds[0, 0] < INTEGER
    body = table[int(has_header) :, :]
    first, second = (_axis.positions(body[:, j].T).values for j in (0, 2))
    named_alike = has_header and len(set(table[0, ::2].labels)) == 1
    if not (_axis.is_ordered(first) and (named_alike or np.mean(first == second) > 0.5)):
        return table
    for j in range(2, table.shape[1], 2):
        apart = ~(np.abs(_axis.positions(body[:, j].T).values - first) <= 0.01 * np.abs(np.gradient(first)))
        if apart.any():
            i = int(apart.argmax())
            raise ValueError(
                f"{body.at(i, j)}: the samples are on different axes, with {_labels.quote(body[i, j].labels[0])} "
                f"here and {first[i]:.10g} in the first column. Interpolate them to one axis."
            )
    table.sheet.notes.append(f"{table.source}: each sample has its own copy of the axis, and the copies agree.")
    columns = np.r_[0, 1 : table.shape[1] : 2]
    above = table.sheet.skipped[table.sheet.skipped < table.rows[0]][-1:]
    for row in (*table.rows[: int(has_header)], *above):
        line = Grid(table.sheet, np.array([row]), table.columns)
        for names in (line[0, 1::2].labels, line[0, ::2].labels):
            if all(names) and len(set(names)) == len(names):
                line[0, columns].overwrite([table[0, 0].labels[0] if has_header else "", *names])
                return Grid(table.sheet, np.r_[row, body.rows], table.columns[columns])
    return body[:, columns]
