"""What the user gives a solve to start from."""

import os
from collections.abc import Sequence

import numpy as np

from abip.arrays import Floats
from abip.errors import ModelError, SettingsError
from abip.io.endings import FilePath
from abip.io.limits import Limits
from abip.problem import Problem
from abip.result import Answer, Result


def read_start(problem: Problem, start: Answer | FilePath) -> Answer:
    """A result may be that of a model with other rows and columns. A bare answer is in the model's order."""
    if isinstance(start, str | os.PathLike):
        from abip.io.solutions import read_solution

        return read_solution(problem, start, Limits()).answer
    if not isinstance(start, Answer):
        kind = type(start).__name__
        raise SettingsError(f"start must be a Result or the path of a solution file, not {kind}")
    named = start if isinstance(start, Result) else problem
    columns = _Places(named.column_names, problem.column_names)
    rows = _Places(named.row_names, problem.row_names)
    if columns.foreign:
        raise ModelError("the start is the result of another model: they have no column name in common")
    return Answer(
        status=start.status,
        x=columns.arrange("x", start.x),
        y=rows.arrange("y", start.y),
        primal_ray=columns.arrange("primal_ray", start.primal_ray),
        dual_ray=rows.arrange("dual_ray", start.dual_ray),
    )


def why_ignored(start: Answer, method: str) -> str | None:
    """The reason why the method cannot begin at this start, if there is one."""
    if method != "abip":
        return f"method {method} has no warm start"
    return "it holds no point" if start.x is None else None


class _Places:
    """Where the start holds each of the model's rows, or columns. What it leaves out is zero.

    With no name in common, equally many are matched by position.
    """

    def __init__(self, given: Sequence[str], wanted: Sequence[str]) -> None:
        self._count, self._index, self.foreign = len(given), None, False
        if given is wanted or given == wanted:
            return
        places = {name: place for place, name in enumerate(given)}
        index = np.array([places.get(name, self._count) for name in wanted], dtype=np.intp)
        shared = bool((index < self._count).any())
        if shared or len(wanted) != self._count:
            self._index, self.foreign = index, not shared

    def arrange(self, key: str, values: Floats | None) -> Floats | None:
        if values is None:
            return None
        if np.shape(values) != (self._count,):
            raise ModelError(f"the start's {key} has {np.size(values)} entries, not {self._count}")
        padded = np.append(np.asarray(values, dtype=np.float64), 0.0)
        return padded[:-1] if self._index is None else padded[self._index]
