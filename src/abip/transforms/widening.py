"""Moves sides and bounds by as little as the rounding of the data can explain.

Points and rays keep their rows and columns, so this change needs no way back. What is found on the changed
model is checked on the model as read.
"""

from dataclasses import dataclass, replace

import numpy as np

from abip.arrays import Floats, Mask
from abip.cone import cone_marks
from abip.lp import LinearProgram


@dataclass(frozen=True, eq=False)
class Widening:
    """Moves sides and bounds outwards by a `share` of their size. Cones stay where they are.

    If `rows` is given, it moves only the sides of those rows and the bounds of their columns.
    """

    share: float
    rows: Mask | None = None

    def apply(self, lp: LinearProgram) -> LinearProgram:
        rows = np.ones(lp.A.rows, np.bool_) if self.rows is None else self.rows
        of_rows = np.where(rows & ~cone_marks(lp.cones, lp.A.rows), self.share, 0.0)
        of_columns = np.zeros(lp.A.columns)
        of_columns[lp.A.entry_columns()[rows[lp.A.index]]] = self.share
        return replace(
            lp,
            row_lower=_moved(lp.row_lower, -of_rows),
            row_upper=_moved(lp.row_upper, of_rows),
            column_lower=_moved(lp.column_lower, -of_columns),
            column_upper=_moved(lp.column_upper, of_columns),
        )


def _moved(bounds: Floats, share: Floats) -> Floats:
    return bounds * (1 + share * np.sign(bounds))
