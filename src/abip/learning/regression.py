"""The Lasso, solved through its dual, in which the data appears once."""

from typing import Any

import numpy as np
from scipy.sparse import eye_array

from abip.arrays import Floats
from abip.clock import Clock
from abip.learning.fit import Fit, solve_structured
from abip.learning.guess import rough_lasso
from abip.learning.samples import (
    Samples,
    by_columns,
    read_training,
    read_weight,
    real,
    squared_norms,
    times,
    with_ones,
)
from abip.problem import Problem
from abip.result import Answer, Result, Status
from abip.settings import Settings

BOLDNESS = (1.0, 0.1, 0.01)  # in zeroing coefficients; the first that does the objective no harm is taken
ROUNDING = 1e-13


def lasso(X: Any, y: Any, alpha: float = 1.0, *, fit_intercept: bool = True, **settings: Any) -> Fit:
    """Minimises `|y - X coef - intercept|^2 / (2 samples) + alpha |coef|_1`, as scikit-learn's `Lasso`.

    `X` is an array or a sparse matrix with one sample in each row. Each further keyword is a field of
    `Settings`, such as `tol`.
    """
    chosen = Settings()._with(settings)
    clock = Clock(chosen.time_limit)
    alpha = read_weight("alpha", alpha)
    X, means, y = read_training(X, y, fit_intercept)
    samples, features = X.shape
    y = real("y", y)
    weight = alpha * samples

    # The gap is relative to 1 + |objective|, so the units must make the objective large. `share * targets` is
    # a feasible residual, which shows that the optimum is at least `share |targets|^2 / 2`.
    targets = y - y.mean() if fit_intercept else y
    share = weight / max(weight, np.abs(times(X.T, targets)).max())
    unit = float(np.linalg.norm(targets) * np.sqrt(share / samples)) or 1.0
    balanced = bool(fit_intercept) and not isinstance(X, np.ndarray)  # dense data is centred instead
    norms, factor = squared_norms(X), unit / weight
    result = _solve_dual(X * factor, targets / unit, norms * factor**2, balanced, chosen, clock)

    def loss(coef: Floats) -> tuple[float, Floats]:
        residual = targets - times(X, coef)
        residual -= residual.mean() if fit_intercept else 0.0
        return float(residual @ residual / 2 + weight * np.abs(coef).sum()), residual

    # An interior point has no zeros. Those coefficients go that a step of coordinate descent would remove.
    coef = np.zeros(features) if result.y is None else result.y[:features] * (-unit * factor)
    least, residual = loss(coef)
    pull, slack = np.abs(coef) * norms, weight - np.sign(coef) * times(X.T, residual)
    for boldness in BOLDNESS:
        sparser = np.where(pull <= boldness * slack, 0.0, coef)
        if (value := loss(sparser)[0]) <= least * (1 + ROUNDING):
            coef, least = sparser, value
            break
    intercept = float((y - times(X, coef)).mean() - means @ coef) if fit_intercept else 0.0
    return Fit(status=result.status, objective=least / samples, intercept=intercept, coef=coef, result=result)


def _solve_dual(
    X: Samples, y: Floats, norms: Floats, balanced: bool, settings: Settings, clock: Clock
) -> Result:
    start = None
    if guess := rough_lasso(X, y, norms, balanced, clock):
        coef, residual = guess
        duals = np.append(-coef, times(X, coef).mean()) if balanced else -coef
        start = Answer(status=Status.ITERATION_LIMIT, x=residual, y=duals)
    return solve_structured(dual_lasso(X, y, balanced), settings, clock, start)


def dual_lasso(X: Samples, y: Floats, balanced: bool) -> Problem:
    """`min |r|^2 / 2 - y'r` with `|X'r|_inf <= 1`, and if `balanced` with `sum r = 0`.

    `r` is the Lasso's residual at a weight of 1, and the rows' duals are its coefficients, negated.
    """
    samples, features = X.shape
    limit, free = np.append(np.ones(features), [0.0] * balanced), np.full(samples, np.inf)
    return Problem(
        A=by_columns((with_ones(X) if balanced else X).T),
        P=eye_array(samples, format="csc"),
        c=-y,
        row_lower=-limit,
        row_upper=limit,
        column_lower=-free,
        column_upper=free,
        name="lasso-dual",
    )
