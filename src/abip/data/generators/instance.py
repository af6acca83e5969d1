"""A generated model, and what the families share in making one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from abip.arrays import MAX_INDEX, Floats
from abip.errors import SettingsError
from abip.problem import Problem


@dataclass(frozen=True, eq=False)
class Instance:
    """`optimum` is the optimal objective, where it is proved. `planted` is the vector that made the data."""

    problem: Problem
    optimum: float | None = None
    planted: Floats | None = None


def require_count(name: str, value: int, least: int = 1, most: int = MAX_INDEX) -> None:
    if not least <= value <= most:
        raise SettingsError(f"{name} must be from {least:,} to {most:,}, not {value:,}")


def require_room(nonzeros: int) -> None:
    if nonzeros > MAX_INDEX:
        raise SettingsError(
            f"these sizes give {nonzeros:,} nonzeros, and a model holds {MAX_INDEX:,} at most"
        )


def equality_form(matrix: Any, b: Floats, c: Floats, name: str) -> Problem:
    """`min c'x, Ax = b, x >= 0`."""
    lower, upper = np.zeros(len(c)), np.full(len(c), np.inf)
    return Problem(A=matrix, c=c, row_lower=b, row_upper=b, column_lower=lower, column_upper=upper, name=name)
