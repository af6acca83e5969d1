"""The arguments of SciPy's `linprog`, as a `Problem` and its `Settings`."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

import numpy as np
from scipy.optimize import OptimizeWarning
from scipy.sparse import csc_array, issparse, vstack

from abip.arrays import Floats
from abip.errors import ModelError, SettingsError
from abip.interfaces.guest import integer_refusal
from abip.problem import Problem
from abip.settings import METHODS, Settings

TOL = 1e-8  # SciPy's default for its interior-point method; code written for it expects as many digits
FEASIBILITY_TOL = 1e-7  # SciPy's default for violations, which admits data that were rounded to float32
SCIPY_METHODS = ("highs", "highs-ipm", "interior-point")
SIMPLEX_METHODS = ("highs-ds", "simplex", "revised simplex")
_TOLERANCES = (
    "tol",
    "primal_feasibility_tolerance",
    "dual_feasibility_tolerance",
    "ipm_optimality_tolerance",
)
_CALLER = 3  # the stack level of the call to `linprog`
_SEMI_CONTINUOUS = 2  # this kind of `integrality` and the next may also be zero


def to_settings(method: object, options: Mapping[str, Any]) -> Settings:
    name = method.lower() if isinstance(method, str) else method
    if name not in (known := METHODS + SCIPY_METHODS + SIMPLEX_METHODS):
        raise SettingsError(f"method must be one of {', '.join(known)}, not {method!r}")
    if name in SIMPLEX_METHODS:
        text = (
            f"abip has no simplex method: for method={method!r} it returns a point that may not be a vertex"
        )
        warnings.warn(text, OptimizeWarning, stacklevel=_CALLER)
    given = {key: value for key, value in options.items() if value is not None}
    tolerances = [Settings(tol=given.pop(key)).tol for key in _TOLERANCES if key in given]
    chosen = {"method": name if name in METHODS else Settings.method, "tol": min(tolerances, default=TOL)}
    if "maxiter" in given:
        limit = given.pop("maxiter")
        chosen["iteration_limit"] = int(limit) if isinstance(limit, float) and limit.is_integer() else limit
    chosen |= {spec.name: given.pop(spec.name) for spec in fields(Settings) if spec.name in given}
    if given:
        text = f"abip ignores these options: {', '.join(map(str, given))}"
        warnings.warn(text, OptimizeWarning, stacklevel=_CALLER)
    return Settings()._with(chosen)


def has_tolerance(options: Mapping[str, Any]) -> bool:
    return any(options.get(key) is not None for key in _TOLERANCES)


def to_problem(c: Any, ub: tuple[Any, Any], eq: tuple[Any, Any], bounds: Any) -> Problem:
    """The rows of `A_ub` come first."""
    costs = vector("c", c)
    if not costs.size:
        raise ModelError("c is empty")
    (A_ub, b_ub), (A_eq, b_eq) = _rows("ub", *ub, len(costs)), _rows("eq", *eq, len(costs))
    lower, upper = _bounds(bounds, len(costs))
    return Problem(
        A=vstack([A_ub, A_eq], format="csc"),
        c=costs,
        row_lower=np.concatenate([np.full(len(b_ub), -np.inf), b_eq]),
        row_upper=np.concatenate([b_ub, b_eq]),
        column_lower=lower,
        column_upper=upper,
    )


def relaxed_bounds(problem: Problem, integrality: Any, relax: bool) -> dict[str, Any]:
    """The bounds that the relaxation changes, as fields of `Problem`."""
    kinds = vector("integrality", integrality)
    if len(kinds) not in (1, len(problem.c)) or not np.isin(kinds, range(4)).all():
        raise ModelError("integrality must be 0, 1, 2 or 3, once or for each entry of c")
    kinds = np.broadcast_to(kinds, problem.c.shape)
    if kinds.any() and not relax:
        raise ModelError(integer_refusal(int(np.count_nonzero(kinds)), "options={'relax_integrality': True}"))
    may_be_zero = kinds >= _SEMI_CONTINUOUS
    return {
        "column_lower": np.where(may_be_zero, np.minimum(problem.column_lower, 0), problem.column_lower),
        "column_upper": np.where(may_be_zero, np.maximum(problem.column_upper, 0), problem.column_upper),
    }


def vector(key: str, given: Any) -> Floats:
    values = np.atleast_1d(_numbers(key, given).squeeze())
    if values.ndim != 1:
        raise ModelError(f"{key} must be a vector, but has shape {values.shape}")
    _require_finite(key, values)
    return values


def _rows(kind: str, A: Any, b: Any, columns: int) -> tuple["csc_array[np.float64]", Floats]:
    key = f"A_{kind}"
    entries: Any = np.zeros((0, columns)) if A is None else A if issparse(A) else _numbers(key, A)
    if entries.ndim != 2 or entries.shape[1] != columns:
        raise ModelError(f"{key} has shape {entries.shape}, but c calls for a matrix of {columns} columns")
    matrix: csc_array[np.float64] = csc_array(entries, dtype=np.float64)
    _require_finite(key, matrix.data)
    sides = vector(f"b_{kind}", () if b is None else b)
    if len(sides) != matrix.shape[0]:
        raise ModelError(f"b_{kind} has {len(sides)} entries, but {key} calls for {matrix.shape[0]}")
    return matrix, sides


def _bounds(given: Any, columns: int) -> tuple[Floats, Floats]:
    pairs = np.atleast_2d(_numbers("bounds", () if given is None else given))  # None becomes NaN
    if not pairs.size:
        pairs = np.array([[0, np.inf]])
    if pairs.shape in ((1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (columns, 1))
    if pairs.shape != (columns, 2):
        raise ModelError(f"bounds has shape {pairs.shape}, but must be one pair or {columns} pairs")
    lower, upper = np.where(np.isnan(pairs), [-np.inf, np.inf], pairs).T
    return lower, upper


def _numbers(key: str, given: Any) -> Floats:
    try:
        return np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{key} is not an array of numbers: {error}") from None


def _require_finite(key: str, values: Floats) -> None:
    if not np.isfinite(values).all():
        raise ModelError(f"{key} holds a NaN, an infinity or None")
