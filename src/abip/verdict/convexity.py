"""Whether a quadratic objective is convex."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import coo_array, csc_array

from abip.arrays import Columns, Floats, Indices, Mask, columns_of
from abip.clock import Clock
from abip.errors import ModelError
from abip.linalg.threads import serial_blas
from abip.problem import Problem
from abip.result import ROUNDED_DATA
from abip.verdict.definite import DENSE_ORDER, absolute_sums, is_definite

# A relative change of each entry moves no eigenvalue further than that share of the rows' absolute sums.
COMPUTED = 1e-10  # covers the rounding of a computed matrix, and of the factorisation here
PRINTED = 5e-6  # half a unit in the sixth digit, which is all that some files give


@dataclass(frozen=True, eq=False)
class Convexity:
    """`P`, if it is given, replaces that of the model's minimisation. `warning` says how the two differ."""

    warning: str | None = None
    P: Columns | None = None


# Reading a file tests it, and its solve need not pay again. Each result is kept with the read-only entries
# that it was found for.
_tested: "WeakKeyDictionary[Problem, tuple[Floats, Convexity]]" = WeakKeyDictionary()


def require_convex(problem: Problem, clock: Clock | None = None) -> Convexity:
    """Raises a `ModelError` unless the objective is convex (concave in a maximisation) up to rounding."""
    if problem.P is None:
        return Convexity()
    if problem not in _tested or _tested[problem][0] is not problem.P.data:
        with serial_blas(), np.errstate(all="ignore"):
            _tested[problem] = problem.P.data, _examine(problem, problem.P.tocoo(), clock or Clock())
    return _tested[problem][1]


def _examine(problem: Problem, P: "coo_array[np.float64]", clock: Clock) -> Convexity:
    shape, sign = ("concave", "negative") if problem.maximize else ("convex", "positive")
    refusal = f"the quadratic objective is not {shape}"
    refusal += ", so maximising it is a non-convex problem" if problem.maximize else ""
    names, diagonal = problem.column_names, problem._sign * P.diagonal()
    if diagonal.min() < 0:
        worst = int(diagonal.argmin())
        cause = f"the square of {names[worst]!r} has the wrong sign"
        raise ModelError(f"{refusal}: {cause}{_rounding_hint(diagonal[worst], P)}")
    above = P.row < P.col
    row, column, value = P.row[above], P.col[above], problem._sign * P.data[above]
    scaled = value / np.sqrt(diagonal[row]) / np.sqrt(diagonal[column])
    if (outweighs := np.abs(scaled) > 1 + 4 * PRINTED).any():
        first, second = (names[int(index[outweighs.argmax()])] for index in (row, column))
        cause = f"the product of {first!r} and {second!r} outweighs their squares"
        cause += _rounding_hint(np.abs(value[outweighs]).max(), P)
    else:
        if _dominant(diagonal, row, column, value).all():
            return Convexity()
        matrix = _doubtful_part(_dominant(np.ones(len(diagonal)), row, column, scaled), row, column, scaled)
        sums = 1 + absolute_sums(matrix.shape[0], matrix.row, matrix.col, matrix.data)
        if not matrix.nnz or is_definite(1 + COMPUTED * sums, matrix, clock):
            return Convexity()
        if is_definite(1 + PRINTED * sums, matrix, clock):
            rounded = f"the quadratic objective is {shape} only if its sixth digits are rounded"
            return Convexity(f"{rounded}; it is taken as {shape}")
        cause = f"its matrix is not {sign} semidefinite"

    from abip.verdict.rounded_matrix import semidefinite_correction

    given = csc_array(problem._sign * P)
    correction = semidefinite_correction(given, clock)
    if correction is None:
        raise ModelError(f"{refusal}: {cause}")
    change = np.abs(correction.data).max(initial=0)
    share = change / np.abs(P.data).max()
    warning = (
        f"{ROUNDED_DATA}the quadratic objective is not quite {shape}, so its matrix is made {sign} "
        f"semidefinite by changes of at most {change:.1e}, or {share:.1e} of its largest entry"
    )
    return Convexity(warning, columns_of(csc_array(given + correction)))


def _rounding_hint(entry: float, P: "coo_array[np.float64]") -> str:
    """A row that should be zero has no scale of its own, so only the user can tell its noise from data."""
    if abs(entry) > COMPUTED * np.abs(P.data).max():
        return ""
    return f"; if entries of size {abs(entry):.2g} are rounding error, set them to zero"


def _dominant(diagonal: Floats, row: Indices, column: Indices, value: Floats) -> Mask:
    return absolute_sums(len(diagonal), row, column, value) <= (1 + COMPUTED) * diagonal


def _doubtful_part(dominant: Mask, row: Indices, column: Indices, value: Floats) -> "coo_array[np.float64]":
    """The connected components that have a row whose diagonal does not dominate, renumbered."""
    order = len(dominant)
    kept = np.zeros(order, np.bool_)
    kept[row] = kept[column] = True
    if kept.sum() > DENSE_ORDER:
        from scipy.sparse.csgraph import connected_components

        labels = connected_components(coo_array((value, (row, column)), (order, order)), directed=False)[1]
        kept = np.isin(labels, labels[~dominant])
    place, inside, size = np.cumsum(kept, dtype=np.int32) - 1, kept[row], int(kept.sum())
    return coo_array((value[inside], (place[row[inside]], place[column[inside]])), (size, size))
