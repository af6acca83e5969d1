"""The bare minimisation problem that presolve, scaling and the checks work on."""

from dataclasses import dataclass

from abip.arrays import Columns, Floats


@dataclass(frozen=True, eq=False)
class LinearProgram:
    """Minimise `c'x + offset` with `row_lower <= Ax <= row_upper` and `column_lower <= x <= column_upper`.

    Row duals `y` give the reduced costs `c - A'y`. A positive multiplier belongs to a lower bound, a
    negative one to an upper bound. Arrays are contiguous, may be read-only, and are never written to.
    """

    A: Columns
    c: Floats
    offset: float
    row_lower: Floats
    row_upper: Floats
    column_lower: Floats
    column_upper: Floats
