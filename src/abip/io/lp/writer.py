"""Writing CPLEX LP in the subset that other solvers read too."""

import re
from collections.abc import Iterable, Iterator
from itertools import compress
from math import inf

from abip.arrays import Floats
from abip.errors import ModelError
from abip.io.lp._parser import UPPER_HALF
from abip.io.lp.reader import LOOKALIKE, is_odd
from abip.io.naming import one_line, unused, writable
from abip.io.nonlinear import require_no_cones, triangle
from abip.io.numerals import numeral, numerals
from abip.problem import Problem

LINE_WIDTH = 100  # CPLEX reads lines of up to 560 characters
_HALF = UPPER_HALF.decode()
_FORBIDDEN = re.compile(rf"[ +\-<>=:\\^*]|{LOOKALIKE}")
_RESERVED = re.compile(
    r"((min|max)(imi[sz]e|imum)?|st|s\.t\.|st\.|subject|such|lazy|user|bounds?|free|gen|generals?"
    r"|ints?|integers?|bin|binary|binaries|semis?|sos|pwlobj|end|inf|infinity|nan)$",
    re.IGNORECASE,
)


def lp_lines(problem: Problem, warnings: list[str]) -> Iterator[str]:
    require_no_cones(problem, "an LP file")
    rows = writable("row", problem.row_names, _label, warnings)
    columns = writable("column", problem.column_names, _variable, warnings)
    if title := one_line(problem.name, warnings):
        yield f"\\ Problem name: {title}\n"
    yield "Maximize\n" if problem.maximize else "Minimize\n"
    # Readers number the columns as they first appear, so the objective lists them all.
    terms = [f"{cost} {name}" for cost, name in zip(_signed(problem.c), columns, strict=True)]
    if problem.P is not None:
        terms += ["+ [", *_products(triangle(problem.P), columns), "] / 2"]
    if problem.offset:
        terms.append(f"{'-' if problem.offset < 0 else '+'} {numeral(abs(problem.offset))}")
    yield _wrapped([f"{unused('obj', rows)}:", *terms])
    yield "Subject To\n"
    yield from _constraints(problem, rows, columns)
    if bounds := list(_bounds(problem, columns)):
        yield "Bounds\n"
        yield from bounds
    if problem.integer is not None and problem.integer.any():
        yield "Generals\n"
        yield _wrapped(compress(columns, problem.integer))
    yield "End\n"


def _label(name: str) -> str:
    """abip reads brackets in names, but HiGHS, SCIP and GLPK do not."""
    name = _FORBIDDEN.sub("_", name).replace("[", "(").replace("]", ")")
    if name.endswith(_HALF):
        return f"{name}_"
    return f"_{name}" if name.startswith(tuple("0123456789./;,")) else name


def _variable(name: str) -> str:
    name = _label(name)
    if name and is_odd(name):
        name = re.sub("[();,]", "_", name)
    return f"_{name}" if _RESERVED.match(name) else name


def _signed(values: Floats) -> list[str]:
    return [f"- {text[1:]}" if text[0] == "-" else f"+ {text}" for text in numerals(values)]


def _products(entries: Iterable[tuple[int, int, float]], columns: list[str]) -> Iterator[str]:
    for i, j, value in entries:
        sign, size = "-" if value < 0 else "+", abs(value)
        if i == j:
            yield f"{sign} {numeral(size)} {columns[i]} ^ 2"
        elif 2 * size < inf:
            yield f"{sign} {numeral(2 * size)} {columns[i]} * {columns[j]}"
        else:
            raise ModelError(f"an LP file cannot hold the quadratic coefficient {value}; an MPS file can")


def _wrapped(words: Iterable[str]) -> str:
    parts, width = [], 0
    for word in words:
        if width and width + len(word) >= LINE_WIDTH:
            parts.append("\n  ")
            width = 2
        parts.append(f" {word}")
        width += len(word) + 1
    return "".join(parts) + "\n"


def _constraints(problem: Problem, rows: list[str], columns: list[str]) -> Iterator[str]:
    """Most readers refuse `l <= terms <= u`, so a ranged row becomes two, which abip's reader joins again."""
    matrix = problem.A.tocsr()
    start, index, values = matrix.indptr.tolist(), matrix.indices.tolist(), _signed(matrix.data)
    sides = problem.row_lower.tolist(), problem.row_upper.tolist()
    for row, (name, lower, upper) in enumerate(zip(rows, *sides, strict=True)):
        terms = [f"{values[k]} {columns[index[k]]}" for k in range(start[row], start[row + 1])]
        terms = terms or [f"0 {first}" for first in columns[:1]]
        if lower == upper:
            yield _wrapped([f"{name}:", *terms, f"= {numeral(lower)}"])
        elif lower == -inf:
            yield _wrapped([f"{name}:", *terms, f"<= {numeral(upper)}"])
        else:
            yield _wrapped([f"{name}:", *terms, f">= {numeral(lower)}"])
            if upper < inf:
                yield _wrapped([f"{name}{_HALF}:", *terms, f"<= {numeral(upper)}"])


def _bounds(problem: Problem, columns: list[str]) -> Iterator[str]:
    sides = problem.column_lower.tolist(), problem.column_upper.tolist()
    for name, lower, upper in zip(columns, *sides, strict=True):
        if lower == upper:
            yield f" {name} = {numeral(lower)}\n"
        elif upper < inf:
            yield f" {'-inf' if lower == -inf else numeral(lower)} <= {name} <= {numeral(upper)}\n"
        elif lower == -inf:
            yield f" {name} free\n"
        elif lower != 0:
            yield f" {name} >= {numeral(lower)}\n"
