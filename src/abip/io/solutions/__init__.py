"""Solution files: one module per format."""

from collections.abc import Callable, Iterator

from abip.errors import FileError
from abip.io.atomic import atomic_write
from abip.io.endings import FilePath
from abip.io.limits import Limits
from abip.io.solutions import csv_table, highs, json_object, sol
from abip.io.solutions.claim import Claim
from abip.io.source import Source
from abip.problem import Problem
from abip.result import Result

# By the ending that chooses them.
SOLUTION_WRITERS: dict[str, Callable[[Problem, Result], Iterator[str]]] = {
    "json": json_object.lines,
    "sol": sol.lines,
    "csv": csv_table.lines,
    "highs": highs.lines,
}


def write_solution(problem: Problem, result: Result, path: FilePath, kind: str) -> None:
    with atomic_write(path) as stream:
        stream.writelines(SOLUTION_WRITERS[kind](problem, result))


def read_solution(problem: Problem, path: FilePath, limits: Limits) -> Claim:
    """Finds the format by the content, and matches the values to the model by name."""
    source = Source(path, limits)
    try:
        text = source.text()
        opening = text.lstrip()[:100].lower()
        if not opening:
            raise FileError(path, "the file is empty")
        if opening.startswith(csv_table.OPENING):
            raise FileError(
                path, "a CSV table cannot be checked; write the solution as .json, .sol or .highs"
            )
        if opening.startswith("{"):
            return json_object.parse(problem, source.path, text)
        if opening.split()[:2] == ["model", "status"]:
            return highs.parse(problem, source.path, text)
        return sol.parse(problem, source.path, text)
    except MemoryError:
        raise FileError(path, "the solution does not fit in memory") from None
