"""A table with one line for each column and each row of the model."""

from collections.abc import Iterator

import numpy as np

from abip.io.relaxation import relaxation_name
from abip.problem import Problem
from abip.result import Result

HEADER = ("kind", "name", "value", "dual", "ray", "status")
OPENING = "kind,name,"
# A spreadsheet runs a cell that starts with one of these, unless an apostrophe comes first.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def lines(problem: Problem, result: Result) -> Iterator[str]:
    """Names are quoted and numbers are not, so a name like 007 can be told from a number."""
    header = ",".join(HEADER)
    outcome = str(result.status)
    if relaxation := relaxation_name(problem):  # in a column of its own, since scripts compare `status`
        header += ",relaxation"
        outcome += f",{relaxation}"
    yield f"{header}\n"
    activities = None if result.x is None else np.asarray(problem.A @ result.x)
    for kind, names, vectors in (
        ("column", result.column_names, (result.x, result.reduced_costs, result.primal_ray)),
        ("row", result.row_names, (activities, result.y, result.dual_ray)),
    ):
        cells = [[""] * len(names) if vector is None else map(repr, vector.tolist()) for vector in vectors]
        for name, *values in zip(names, *cells, strict=True):
            text = ("'" if name.startswith(_FORMULA_STARTS) else "") + name.replace('"', '""')
            yield f'{kind},"{text}",{",".join(values)},{outcome}\n'
