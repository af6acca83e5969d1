"""The `.sol` files of Gurobi and MIPLIB: a value for each column, and no duals."""

import re
from collections.abc import Iterator

from abip.errors import FileError
from abip.io.relaxation import relaxation_comment
from abip.io.solutions.claim import Claim, Matcher, entry, number, numbered_lines
from abip.problem import Problem
from abip.result import Answer, Result, Status

_OBJECTIVE = re.compile(r"(?:#\s*objective\s+value\s*=|=obj=)\s*(.*)", re.IGNORECASE)
_STATUS = re.compile(rf"#\s*status\s*=\s*({'|'.join(Status)})", re.IGNORECASE | re.ASCII)


def lines(problem: Problem, result: Result) -> Iterator[str]:
    if result.objective is not None:
        yield f"# Objective value = {float(result.objective)!r}\n"
    yield f"# Status = {result.status}\n"
    yield relaxation_comment(problem)
    if result.x is not None:
        for name, value in zip(result.column_names, result.x.tolist(), strict=True):
            yield f"{name} {value!r}\n"


def parse(problem: Problem, path: str, text: str) -> Claim:
    """A column that is left out is zero, as MIPLIB has it."""
    columns = Matcher(path, "column", problem.column_names)
    status, objective, entries = Status.OPTIMAL, None, []
    for line, content in numbered_lines(text):
        if content[0] not in "#=" or content.rsplit(None, 1)[0] in columns.places:
            entries.append(entry(path, content, line))
        elif stated := _OBJECTIVE.fullmatch(content):
            objective = number(path, stated[1], line)
        elif stated := _STATUS.fullmatch(content):
            status = Status(stated[1].lower())
        elif content.lower() == "=infeas=":
            status = Status.INFEASIBLE
        elif content[0] == "=":
            entries.append(entry(path, content, line))
    point_only = status is Status.OPTIMAL
    if point_only and objective is None and not entries:
        raise FileError(path, "holds only comments")
    x = columns.vector(entries, sparse=True) if entries or point_only else None
    return Claim(Answer(status=status, x=x), objective, point_only=point_only)
