"""A model that is built row by row around its own solution.

The builder stores a point `x`, row multipliers `y` and reduced costs `z`, and derives the costs from the
stationarity condition `c + Px = A'y + z`. The pair is therefore optimal as long as each row and column is
added within its bounds, with a multiplier that is positive only at a lower bound and negative only at an
upper one. The model is a minimisation, and its numbers are of the order of 1.
"""

from dataclasses import dataclass, field
from math import inf

import numpy as np
from scipy.sparse import csc_array

from abip.arrays import Floats

Entries = dict[int, float]  # the coefficients of a row, by column
Matrix = dict[tuple[int, int], float]

SQUARE = "square"  # the rotated cone (t, 1/2, v), which says that t >= |v|^2
ZERO_COST_BELOW = 1e-12  # of a cost's terms: less than this is the rounding error of a cost of zero


@dataclass
class Column:
    """`ray` is the column's entry in the direction that proves the model unbounded."""

    value: float
    lower: float = 0.0
    upper: float = inf
    reduced_cost: float = 0.0
    ray: float = 0.0


@dataclass
class Row:
    """`ray` is the row's entry in the Farkas certificate that proves the model infeasible."""

    entries: Entries
    lower: float = -inf
    upper: float = inf
    multiplier: float = 0.0
    ray: float = 0.0


@dataclass(frozen=True)
class ConeRows:
    """`form` is a kind of `Cone`, or `SQUARE`."""

    form: str
    start: int
    size: int


@dataclass
class Builder:
    """`hessian_rounding` is added to `P` once the costs are derived.

    `objective_error` bounds how far the rounding of the data moves the optimal objective.
    """

    columns: list[Column] = field(default_factory=list)
    rows: list[Row] = field(default_factory=list)
    cones: list[ConeRows] = field(default_factory=list)
    hessian: Matrix = field(default_factory=dict)
    hessian_rounding: Matrix = field(default_factory=dict)
    objective_error: float = 0.0

    def add_column(self, column: Column) -> int:
        self.columns.append(column)
        return len(self.columns) - 1

    def activity(self, entries: Entries) -> float:
        return sum(entry * self.columns[index].value for index, entry in entries.items())

    def linear_rows(self) -> list[Row]:
        """The rows that belong to no cone."""
        in_cone = {cone.start + offset for cone in self.cones for offset in range(cone.size)}
        return [row for index, row in enumerate(self.rows) if index not in in_cone]

    def values(self) -> Floats:
        return np.array([column.value for column in self.columns])

    def multipliers(self) -> Floats:
        return np.array([row.multiplier for row in self.rows])

    def matrix(self) -> "csc_array[np.float64]":
        entries = {(i, j): entry for i, row in enumerate(self.rows) for j, entry in row.entries.items()}
        return _sparse(entries, len(self.rows), len(self.columns))

    def quadratic(self) -> "csc_array[np.float64]":
        return _sparse(self.hessian, len(self.columns), len(self.columns))

    def rounded_quadratic(self) -> "csc_array[np.float64]":
        return self.quadratic() + _sparse(self.hessian_rounding, len(self.columns), len(self.columns))

    def gradient(self) -> Floats:
        """`c + Px`, the gradient of the objective at the solution."""
        matrix = self.matrix()
        y = self.multipliers()
        z = np.array([column.reduced_cost for column in self.columns])
        gradient: Floats = matrix.T @ y + z
        gradient[np.abs(gradient) <= ZERO_COST_BELOW * (abs(matrix).T @ np.abs(y))] = 0
        return gradient

    def costs(self) -> Floats:
        costs: Floats = self.gradient() - self.quadratic() @ self.values()
        return costs

    def objective(self) -> float:
        # c'x + x'Px / 2 = (c + Px)'x - x'Px / 2.
        x = self.values()
        return float(self.gradient() @ x - x @ np.asarray(self.quadratic() @ x) / 2)

    def objective_terms(self) -> float:
        """To first order, relative changes of `e` in the data move the optimum by at most `e` times this."""
        x = np.abs(self.values())
        y = np.abs(self.multipliers())
        in_objective = np.abs(self.costs()) @ x + x @ (abs(self.quadratic()) @ x) / 2
        in_matrix = y @ (abs(self.matrix()) @ x)
        in_rows = sum(abs(row.multiplier * _active_bound(row)) for row in self.rows if row.multiplier)
        in_columns = sum(abs(column.reduced_cost * column.value) for column in self.columns)
        return float(in_objective + in_matrix + in_rows + in_columns)


def _active_bound(row: Row) -> float:
    """A cone's rows have only a lower bound, whatever the sign of their multipliers."""
    return row.upper if row.multiplier < 0 and row.upper < inf else row.lower


def _sparse(entries: Matrix, rows: int, columns: int) -> "csc_array[np.float64]":
    places = np.array(list(entries), dtype=np.int64).reshape(-1, 2)
    values = np.array(list(entries.values()), dtype=np.float64)
    return csc_array((values, (places[:, 0], places[:, 1])), shape=(rows, columns))
