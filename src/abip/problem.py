"""The user's model."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csc_array, issparse

from abip.arrays import Columns, Floats, Mask
from abip.errors import ModelError
from abip.lp import LinearProgram

INFINITY = 1e20  # a bound of this size or more is infinite, as in HiGHS, CPLEX and Gurobi
MAX_INDEX = 2**31 - 2  # the kernels index rows, columns and nonzeros of a model with 32 bits


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Problem:
    """Optimise `c'x + offset` with `row_lower <= Ax <= row_upper` and `column_lower <= x <= column_upper`.

    The arrays are checked, copied and made read-only; `dataclasses.replace` gives a changed model.
    `integer` marks the columns whose integrality a solve ignores. `warnings` and `read_seconds` come from
    the reader.
    """

    A: "csc_array[np.float64]"
    c: Floats
    row_lower: Floats
    row_upper: Floats
    column_lower: Floats
    column_upper: Floats
    offset: float = 0.0
    maximize: bool = False
    name: str = ""
    row_names: Sequence[str] = ()
    column_names: Sequence[str] = ()
    integer: Mask | None = None
    warnings: tuple[str, ...] = ()
    read_seconds: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.maximize, bool | np.bool_):
            raise ModelError(f"maximize must be True or False, not {self.maximize!r}")
        matrix = _matrix(self.A)
        rows, columns = matrix.shape
        checked: dict[str, Any] = {
            "A": matrix,
            "maximize": bool(self.maximize),
            "c": _vector("c", self.c, columns),
            "offset": float(_vector("offset", [self.offset], 1)[0]),
            "row_names": _names("row_names", self.row_names, rows, "R"),
            "column_names": _names("column_names", self.column_names, columns, "C"),
        }
        for kind, size in (("row", rows), ("column", columns)):
            for key in (f"{kind}_lower", f"{kind}_upper"):
                checked[key] = _vector(key, getattr(self, key), size, bound=True)
        if self.integer is not None:
            checked["integer"] = _vector("integer", self.integer, columns) != 0
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    def __repr__(self) -> str:
        rows, columns = self.A.shape
        return f"<Problem {self.name!r}: {rows} rows, {columns} columns, {self.A.nnz} nonzeros>"

    @property
    def _sign(self) -> float:
        """The factor between this model's objective and duals, and those of `_minimization`."""
        return -1.0 if self.maximize else 1.0

    @cached_property
    def _minimization(self) -> LinearProgram:
        matrix = Columns(self.A.shape[0], self.A.indptr, self.A.indices, self.A.data)
        bounds = self.row_lower, self.row_upper, self.column_lower, self.column_upper
        return LinearProgram(matrix, self._sign * self.c, self._sign * self.offset, *bounds)


def _matrix(given: Any) -> "csc_array[np.float64]":
    try:
        entries: Any = given if issparse(given) else np.asarray(given, dtype=np.float64)
        matrix: csc_array[np.float64] = csc_array(entries, dtype=np.float64, copy=True)
        matrix.check_format()
    except (TypeError, ValueError) as error:
        raise ModelError(f"A is not a matrix of numbers: {error}") from None
    if max(*matrix.shape, matrix.nnz) > MAX_INDEX:
        raise ModelError(f"A has more than {MAX_INDEX} rows, columns or nonzeros")
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if not np.isfinite(matrix.data).all():
        raise ModelError("A holds a NaN or an infinity")
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    for array in (matrix.indptr, matrix.indices, matrix.data):
        array.flags.writeable = False
    return matrix


def _vector(key: str, given: Any, size: int, *, bound: bool = False) -> Floats:
    try:
        vector = np.array(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{key} is not numeric: {error}") from None
    if vector.shape != (size,):
        raise ModelError(f"{key} has shape {vector.shape}, but A calls for ({size},)")
    bad = np.isnan(vector) if bound else ~np.isfinite(vector)
    if bad.any():
        raise ModelError(f"{key} holds {vector[bad.argmax()]} at index {bad.argmax()}")
    if bound:
        vector[vector >= INFINITY] = np.inf
        vector[vector <= -INFINITY] = -np.inf
    vector.flags.writeable = False
    return vector


def _names(key: str, given: Any, size: int, prefix: str) -> tuple[str, ...]:
    if isinstance(given, str) or not isinstance(given, Collection) or set(map(type, given)) - {str, np.str_}:
        raise ModelError(f"{key} must be a list of strings")
    if len(given) == 0:
        return tuple(f"{prefix}{index}" for index in range(size))
    if len(given) != size:
        raise ModelError(f"{key} has {len(given)} entries, but A calls for {size}")
    return tuple(given)
