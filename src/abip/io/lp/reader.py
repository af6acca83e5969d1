"""Reading CPLEX LP: the conventions on bounds and names."""

import re
from collections.abc import Sequence
from contextlib import closing
from itertools import chain

import numpy as np
from scipy.sparse import csc_array

from abip.errors import FileError
from abip.io._draft import Draft
from abip.io.assembly import Table, integer_marks, relax_semicontinuous, split_objective
from abip.io.lp._parser import Parser
from abip.io.naming import distinct
from abip.io.quoting import listing, quote
from abip.io.source import Source
from abip.problem import Problem

HEAD_BYTES = 2000  # writers put the model's name into one of the first comments
# The comments of CPLEX and abip, SCIP, GLPK and Gurobi.
_TITLE = rb"(?m)^\\(?:[* ]*Problem(?: name)? *:| Model) (.*?)(?: \*\\)?$"
# What a word processor makes of a blank, a minus or an operator. Inside a name it would change the model.
LOOKALIKE = "[\u00a0\u2000-\u200b\u202f\u3000\ufeff\u2264\u2265\u2212]|(?<![^\n])[\u2010-\u2015\u00d7\u00b7]"


def read_lp(source: Source) -> Problem:
    with closing(source.pieces()) as pieces:
        first = next(pieces, b"\n")
        parser = Parser(Draft(source), chain([first], pieces))
        parser.parse()
    warnings = []
    if parser.trailing_line:
        warnings.append(f"ignored the text after End, from line {parser.trailing_line} on")
    if parser.ambiguous_int_line:
        warnings.append(
            f"line {parser.ambiguous_int_line} starts with a column named int or ints, which some solvers "
            "read as the keyword of the integer section; rename the column, or write Generals for the section"
        )
    columns, names = parser.draft.take_columns(), parser.draft.column_names.decoded(source.encoding)
    _check_names(source, columns, names, warnings)
    _settle_bounds(columns, names, warnings)
    row_names = _row_names([label.decode(source.encoding) for label in parser.labels], warnings)
    sides = parser.take_sides()
    A, c = split_objective(parser.draft.take_entries(), 0, np.arange(len(sides) + 1) > 0, len(names))
    title = re.search(_TITLE, first[: first.rfind(b"\n", 0, HEAD_BYTES) + 1])
    return Problem(
        A=A,
        P=_quadratic(parser.draft.take_products(), len(names)),
        c=c,
        row_lower=sides["lower"],
        row_upper=sides["upper"],
        column_lower=columns["lower"],
        column_upper=columns["upper"],
        offset=parser.offset,
        maximize=parser.maximize,
        name=title[1].strip().decode(source.encoding) if title else "",
        row_names=row_names,
        column_names=names,
        integer=integer_marks(columns),
        warnings=tuple(warnings),
    )


def _quadratic(products: Table | None, columns: int) -> "csc_array[np.float64] | None":
    """The term `a x * y` gives each of its two entries `a / 2`. Repeated terms are added."""
    if products is None:
        return None
    terms = csc_array(
        (products["value"] / 2, (products["row"], products["column"])), shape=(columns, columns)
    )
    return csc_array(terms + terms.T)


def _check_names(source: Source, columns: Table, names: Sequence[str], warnings: list[str]) -> None:
    """Nearly any character may stand in a name, so a slip of the pen tends to become a new variable."""
    text = "\n".join(names)
    if not text.isascii() and (found := re.search(LOOKALIKE, text)):
        column = text.count("\n", 0, found.start())
        cause = f"{quote(names[column])} holds U+{ord(found[0]):04X}; type a plain blank, sign or operator"
        raise FileError(source.path, cause, int(columns["line"][column]))
    if any(mark in text for mark in "()[];,"):
        odd = np.array([is_odd(name) for name in names])
        if odd.any():
            warnings.append(
                f"{listing('column', names, odd)}: the punctuation is read as part of the name, "
                "since the LP format has no parentheses or separators"
            )


def is_odd(name: str) -> bool:
    return name[-1] in ";," or name.count("(") != name.count(")") or name.count("[") != name.count("]")


def _settle_bounds(columns: Table, names: Sequence[str], warnings: list[str]) -> None:
    lower, upper, binary = columns["lower"], columns["upper"], columns["binary"]
    if (negative := (upper < 0) & ~columns["has_lower"] & ~columns["semicontinuous"]).any():
        warnings.append(
            f"{listing('column', names, negative)}: a negative upper bound and no lower bound; "
            "in an LP file the lower bound stays 0, so the model is infeasible"
        )
    if (narrow := binary & ((lower > 0) | (upper < 1))).any():
        warnings.append(f"binary {listing('column', names, narrow)}: bounds tighter than [0, 1] are kept")
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    relax_semicontinuous(columns, names, warnings)


def _row_names(labels: list[str], warnings: list[str]) -> list[str]:
    """A row with no label is called R and its index, and a repeated label gets a suffix."""
    names = distinct(labels, lambda row: labels[row] or f"R{row}")
    if names != labels:
        repeated = np.array([label not in ("", name) for label, name in zip(labels, names, strict=True)])
        if repeated.any():
            warnings.append(f"repeated {listing('label', labels, repeated)}: a suffix tells the rows apart")
    return names
