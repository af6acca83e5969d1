"""One row of runs.csv. This is a stored format: docs/bench.md defines it, and later releases must open it.

A new column needs a default here and keeps the format's number. A changed meaning raises the number.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import MISSING, dataclass, fields
from enum import StrEnum
from typing import Any, get_args

from abip.text import printable

FORMAT = 1


class Mishap(StrEnum):
    """The statuses of a run beyond those of `abip.Status`."""

    INACCURATE = "inaccurate"  # the solver stopped by itself, but does not vouch for its answer
    KILLED = "killed"
    MEMORY_LIMIT = "memory_limit"
    CRASHED = "crashed"
    UNREADABLE = "unreadable"
    UNSUPPORTED = "unsupported"  # the solver does not take this kind of model
    ERROR = "error"


@dataclass(frozen=True, kw_only=True)
class Run:
    """One solver on one model. `claimed`, `solved_papers` and `solved` are false past the time limit."""

    model: str
    solver: str
    status: str
    claimed: bool
    solved_papers: bool
    solved: bool
    seconds: float | None
    objective: float | None = None
    dual_objective: float | None = None
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    objective_doubt: float | None = None
    worst_violation: float | None = None
    worst_dual_violation: float | None = None
    iterations: int | None = None
    factorizations: int | None = None
    cpu_seconds: float | None = None
    read_seconds: float | None = None
    peak_mb: float | None = None
    added_mb: float | None = None
    rows: int | None = None
    columns: int | None = None
    nonzeros: int | None = None
    method: str = ""
    solver_status: str = ""
    note: str = ""
    tol: float
    time_limit: float
    memory_limit: float | None = None
    threads: int
    jobs: int = 1
    cores: int | None = None
    version: str = ""
    options: str = ""
    machine: str = ""
    path: str = ""
    sha256: str = ""
    finished: str = ""

    @property
    def unsupported(self) -> bool:
        return self.status == Mishap.UNSUPPORTED


COLUMNS = ("format", *(spec.name for spec in fields(Run)))
REQUIRED = ("format", *(spec.name for spec in fields(Run) if spec.default is MISSING))

_FORMULA = re.compile(r"\s*[=+\-@]|'")
_NUMBER_OR_DATE = re.compile(r"(?i)\s*[.$(]?\d[\d\s.,:/e%)+-]*$|(true|false)$")


def encode(run: Run) -> dict[str, str]:
    cells = {"format": str(FORMAT)}
    for name, value in vars(run).items():
        if isinstance(value, str):
            text = printable(value)
            misread = _FORMULA.match(text) or (name == "model" and _NUMBER_OR_DATE.match(text))
            cells[name] = f"'{text}" if misread else text  # a spreadsheet would evaluate or convert it
        else:
            cells[name] = "" if value is None else str(value).lower()
    return cells


def decode(cells: Mapping[str, str]) -> Run:
    """Raises `ValueError` with a cause for the user. Unknown columns are ignored."""
    if cells["format"] != str(FORMAT):
        raise ValueError(f"its format is {cells['format']!r}, and this abip reads format {FORMAT}")
    values: dict[str, Any] = {}
    for spec in fields(Run):
        if (cell := cells.get(spec.name)) is None:
            continue
        kind, *optional = get_args(spec.type) or (spec.type,)
        try:
            values[spec.name] = None if optional and not cell else _PARSERS[kind](cell)
        except (KeyError, ValueError):
            raise ValueError(f"{spec.name} cannot be {cell!r}") from None
    run = Run(**values)
    if not 0 < run.time_limit < float("inf"):
        raise ValueError(f"time_limit cannot be {run.time_limit}")
    timed = run.seconds is not None and 0 <= run.seconds < float("inf")
    if not timed and (run.claimed or run.solved_papers or run.solved):
        raise ValueError(f"seconds cannot be {cells['seconds']!r} in a run that succeeded")
    return run


_PARSERS: dict[Any, Callable[[str], object]] = {
    str: lambda cell: printable(cell.removeprefix("'")),
    bool: lambda cell: {"true": True, "1": True, "false": False, "0": False}[cell.lower()],
    int: int,
    float: float,
}
