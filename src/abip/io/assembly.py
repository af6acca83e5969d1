"""The steps from a parser's tables to a model that are the same in every format."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from abip.arrays import Floats, Indices, Mask, Offsets
from abip.io.quoting import listing
from abip.io.relaxation import SEMICONTINUOUS_RELAXED

Table = NDArray[np.void]  # the structs of a kernel, with their fields by name


def split_objective(
    entries: Table, objective: int | None, kept: Mask, columns: int
) -> tuple["csc_array[np.float64]", Floats]:
    """The matrix of the `kept` rows, and the row `objective` as a vector. Repeated entries are added."""
    row, column, value = entries["row"], entries["column"], entries["value"]
    costs = row == (-1 if objective is None else objective)
    c = np.bincount(column[costs], value[costs], columns).astype(np.float64)
    inside = kept[row]
    place = np.cumsum(kept, dtype=np.int32) - 1
    shape = int(kept.sum()), columns
    return csc_array((value[inside], (place[row[inside]], column[inside])), shape=shape), c


def repeats(rows: Indices | Offsets, columns: Indices | Offsets) -> Mask:
    """Marks each entry whose row and column an earlier one has too."""
    keys = (rows.astype(np.int64) << 32) + columns
    marks = np.ones(len(keys), np.bool_)
    marks[np.unique(keys, return_index=True)[1]] = False
    return marks


def relax_semicontinuous(columns: Table, names: Sequence[str], warnings: list[str]) -> None:
    """Widens "zero, or between the bounds" to the least interval that holds both."""
    marked = columns["semicontinuous"]
    if marked.any():
        lower, upper = columns["lower"][marked], columns["upper"][marked]
        columns["lower"][marked] = np.where(lower <= upper, np.minimum(lower, 0), 0)
        columns["upper"][marked] = np.where(lower <= upper, np.maximum(upper, 0), 0)
        warnings.append(f"semi-continuous {listing('column', names, marked)}: {SEMICONTINUOUS_RELAXED}")


def integer_marks(columns: Table) -> Mask | None:
    marks: Mask = columns["integer"]
    return marks if marks.any() else None
