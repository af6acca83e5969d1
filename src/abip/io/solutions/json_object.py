"""abip's own format: one strict JSON object, and the only format that holds every kind of evidence."""

import json
import math
from collections.abc import Iterator
from typing import Any

from abip.arrays import Floats
from abip.errors import FileError
from abip.io.quoting import quote
from abip.io.relaxation import relaxation_name
from abip.io.solutions.claim import Claim, Matcher
from abip.problem import Problem
from abip.result import Answer, Result, Status

FORMAT = 1
_SUMMARY = (
    *("objective", "dual_objective", "primal_residual", "dual_residual", "gap"),
    *("max_violation", "max_violation_row", "method"),
    *("strategy", "iterations", "factorizations", "read_seconds", "solve_seconds", "warnings"),
)
_VECTORS = {"x": "column", "y": "row", "reduced_costs": "column", "primal_ray": "column", "dual_ray": "row"}


def summary(problem: Problem, result: Result) -> str:
    """The object without its lists, on one line."""
    return json.dumps(_summary(problem, result), allow_nan=False)


def lines(problem: Problem, result: Result) -> Iterator[str]:
    """One key to a line."""
    content = _summary(problem, result) | {
        "column_names": list(result.column_names),
        "row_names": list(result.row_names),
    }
    for key in _VECTORS:
        vector = getattr(result, key)
        content[key] = None if vector is None else list(map(_strict, vector.tolist()))
    for place, (key, value) in enumerate(content.items()):
        yield ",\n" if place else "{\n"
        yield f'  "{key}": {json.dumps(value, allow_nan=False)}'
    yield "\n}\n"


def _summary(problem: Problem, result: Result) -> dict[str, Any]:
    opening = {"format": FORMAT, "status": result.status, "relaxation": relaxation_name(problem)}
    return opening | {key: _strict(getattr(result, key)) for key in _SUMMARY}


def _strict(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def parse(problem: Problem, path: str, text: str) -> Claim:
    try:
        content = json.loads(text, parse_int=float)
    except json.JSONDecodeError as error:
        raise FileError(path, f"is not valid JSON: {error.msg}", error.lineno) from None
    except RecursionError:
        raise FileError(path, "is nested too deeply to be a solution") from None
    if content.get("format", FORMAT) != FORMAT:
        raise FileError(path, f"its `format` is not {FORMAT}, the one that this version of abip reads")
    if (status := content.get("status")) not in list(Status):
        raise FileError(path, f"its `status` must be one of {', '.join(Status)}, not {quote(str(status))}")
    if not any(key in content for key in _VECTORS):
        raise FileError(path, "holds a summary but no values; write the solution with -o, not --json")
    objective = content.get("objective")
    if objective is not None and not _is_finite(objective):
        raise FileError(path, "its `objective` is not a finite number")
    matchers = {"column": Matcher(path, "column", problem.column_names)}
    matchers["row"] = Matcher(path, "row", problem.row_names)
    vectors = {key: _vector(content, key, matchers[kind]) for key, kind in _VECTORS.items()}
    reduced_costs = vectors.pop("reduced_costs")
    return Claim(Answer(status=Status(status), **vectors), objective, reduced_costs)


def _vector(content: dict[str, Any], key: str, matcher: Matcher) -> Floats | None:
    values, names_key = content.get(key), f"{matcher.kind}_names"
    if values is None:
        return None
    names = content.get(names_key)
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise FileError(matcher.path, f"`{key}` needs `{names_key}`, a list of names")
    if not isinstance(values, list) or len(values) != len(names) or not all(map(_is_finite, values)):
        raise FileError(matcher.path, f"`{key}` must list one finite number for each of `{names_key}`")
    return matcher.vector((name, value, None) for name, value in zip(names, values, strict=True))


def _is_finite(value: object) -> bool:
    return isinstance(value, float) and math.isfinite(value)
