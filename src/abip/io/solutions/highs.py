"""HiGHS's own solution file, in its default style. Its sparse style is read too."""

from collections import deque
from collections.abc import Iterator, Sequence

import numpy as np

from abip.arrays import Floats
from abip.errors import FileError
from abip.io.quoting import quote
from abip.io.relaxation import relaxation_comment
from abip.io.solutions.claim import Claim, Entry, Matcher, entry, number, numbered_lines
from abip.problem import Problem
from abip.result import Answer, Result, Status

_STATUS_TEXT = {
    Status.OPTIMAL: "Optimal",
    Status.INFEASIBLE: "Infeasible",
    Status.UNBOUNDED: "Unbounded",
    Status.INFEASIBLE_OR_UNBOUNDED: "Primal infeasible or unbounded",
    Status.TIME_LIMIT: "Time limit reached",
    Status.ITERATION_LIMIT: "Iteration limit reached",
    Status.INTERRUPTED: "Interrupted by user",
    Status.NUMERICAL_ERROR: "Unknown",
}
_STATUSES = {text.lower(): status for status, text in _STATUS_TEXT.items()} | {"empty": Status.OPTIMAL}


def lines(problem: Problem, result: Result) -> Iterator[str]:
    """A part is called feasible only where the status has verified it."""
    yield f"Model status\n{_STATUS_TEXT[result.status]}\n\n# Primal solution values\n"
    if result.x is None:
        yield "None\n"
    else:
        yield "Feasible\n" if result.status in (Status.OPTIMAL, Status.UNBOUNDED) else "Infeasible\n"
        quadratic = 0.0 if problem.P is None else float(result.x @ np.asarray(problem.P @ result.x)) / 2
        yield f"Objective {float(problem.c @ result.x) + quadratic + problem.offset!r}\n"
        yield from _block("Columns", result.column_names, result.x)
        yield from _block("Rows", result.row_names, np.asarray(problem.A @ result.x))
    yield "\n# Dual solution values\n"
    if result.y is None or result.reduced_costs is None:
        yield "None\n"
    else:
        yield "Feasible\n" if result.status is Status.OPTIMAL else "Infeasible\n"
        yield from _block("Columns", result.column_names, result.reduced_costs)
        yield from _block("Rows", result.row_names, result.y)
    yield "\n# Basis\nHiGHS_basis_file v2\nNone\n"
    # The format has no comments, and its readers go by position. They stop before this line.
    yield relaxation_comment(problem)


def _block(title: str, names: Sequence[str], values: Floats) -> Iterator[str]:
    yield f"# {title} {len(names)}\n"
    for name, value in zip(names, values.tolist(), strict=True):
        yield f"{name.replace(' ', '_')} {value!r}\n"


def parse(problem: Problem, path: str, text: str) -> Claim:
    file = _Lines(path, text)
    columns, rows = Matcher(path, "column", problem.column_names), Matcher(path, "row", problem.row_names)
    file.after("Model status")
    # HiGHS has more ways to stop without a conclusion than abip has. None of them claims anything.
    status = _STATUSES.get(" ".join(file.take().lower().split()), Status.NUMERICAL_ERROR)
    x = y = objective = reduced_costs = None
    if file.opens_part("# Primal solution values"):
        objective = number(path, file.after("Objective"), file.line)
        entries, sparse = file.block("# Columns")
        x = columns.vector(entries, sparse=sparse)
        if file.rest:
            file.block("# Rows")
    if file.rest and file.opens_part("# Dual solution values"):
        reduced_costs = columns.vector(file.block("# Columns")[0])
        y = rows.vector(file.block("# Rows")[0])
    return Claim(Answer(status=status, x=x, y=y), objective, reduced_costs)


class _Lines:
    def __init__(self, path: str, text: str) -> None:
        self.path, self.rest, self.line = path, deque(numbered_lines(text)), 0

    def take(self) -> str:
        if not self.rest:
            raise FileError(self.path, "the file ends too early: it may be cut short", self.line)
        self.line, content = self.rest.popleft()
        return content

    def after(self, opening: str) -> str:
        """The rest of the next line, which must start with `opening`."""
        content, expected = self.take(), opening.lower().split()
        if content.lower().split()[: len(expected)] != expected:
            raise FileError(self.path, f"expected {quote(opening)}, not {quote(content)}", self.line)
        return " ".join(content.split()[len(expected) :])

    def opens_part(self, title: str) -> bool:
        self.after(title)
        return self.take().lower() != "none"

    def block(self, title: str) -> tuple[list[Entry], bool]:
        """The entries, and whether they are sparse: a count of 0 or less, and an index after each value."""
        count = int(number(self.path, self.after(title).partition(" ")[0], self.line))
        entries = []
        for _ in range(abs(count)):
            content = self.take()
            entries.append(entry(self.path, content.rsplit(None, 1)[0] if count < 0 else content, self.line))
        return entries, count <= 0
