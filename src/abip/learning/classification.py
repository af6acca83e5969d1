"""The linear support vector machine, solved in its primal form."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import diags_array, eye_array, hstack

from abip.arrays import Floats
from abip.clock import Clock
from abip.errors import ModelError
from abip.learning.fit import Fit, solve_structured
from abip.learning.samples import (
    LARGEST,
    Samples,
    by_columns,
    read_training,
    read_weight,
    squared_norms,
    times,
    with_ones,
)
from abip.problem import Problem
from abip.settings import Settings


def svm(X: Any, y: Any, C: float = 1.0, *, fit_intercept: bool = True, **settings: Any) -> Fit:
    """Minimises `|coef|^2 / 2 + C sum max(0, 1 - sign (X coef + intercept))`, as scikit-learn's linear `SVC`.

    `X` is an array or a sparse matrix with one sample in each row. `y` holds two distinct labels, and `sign`
    is 1 for the larger and -1 for the smaller. Each further keyword is a field of `Settings`, such as `tol`.
    """
    chosen = Settings()._with(settings)
    clock = Clock(chosen.time_limit)
    C = read_weight("C", C)
    X, means, y = read_training(X, y, fit_intercept)
    samples, features = X.shape
    classes, signs = _two_classes(y)

    # Tolerances are relative to 1 + |objective|. With samples of unit length, and the smaller of the two
    # weights raised to 1, the objective is at least of that order.
    length = float(np.sqrt(squared_norms(X).sum() / samples))
    length = max(length, 1 / LARGEST) if length else 1.0
    ratio = C * length**2
    model = primal_svm(X / length, signs, max(1.0, 1 / ratio), max(1.0, ratio), fit_intercept)
    result = solve_structured(model, chosen, clock)

    x = np.zeros(len(model.c)) if result.x is None else result.x
    coef, shift = x[:features] / length, x[features] if fit_intercept else 0.0
    margins = signs * (times(X, coef) + shift)

    def loss(stretch: float) -> float:
        return float(stretch**2 * (coef @ coef) / 2 + C * np.maximum(0.0, 1 - stretch * margins).sum())

    # A large C magnifies the little by which the rows are violated. A slightly longer function meets them.
    stretch = min(1.0, 1 + 2 * max(0.0, np.max(1 - margins - x[-samples:])), key=loss)
    objective, coef, shift = loss(stretch), stretch * coef, stretch * shift
    return Fit(
        status=result.status,
        objective=objective,
        intercept=float(shift - means @ coef),
        coef=coef,
        classes=classes,
        result=result,
    )


def primal_svm(X: Samples, signs: Floats, ridge: float, penalty: float, intercept: bool) -> Problem:
    """`min ridge |w|^2 / 2 + penalty sum e` with `signs (X w + b) + e >= 1` and `e >= 0`, in `(w, b, e)`."""
    samples, features = X.shape
    signed = by_columns(with_ones(X) if intercept else X)
    signed.data = signed.data * signs[signed.indices]
    parts = features, int(intercept), samples
    return Problem(
        A=hstack([signed, eye_array(samples, format="csc")], format="csc"),
        P=diags_array(np.repeat([ridge, 0.0, 0.0], parts), format="csc"),
        c=np.repeat([0.0, 0.0, penalty], parts),
        row_lower=np.ones(samples),
        row_upper=np.full(samples, np.inf),
        column_lower=np.repeat([-np.inf, -np.inf, 0.0], parts),
        column_upper=np.full(sum(parts), np.inf),
        name="svm",
    )


def _two_classes(labels: NDArray[Any]) -> tuple[NDArray[Any], Floats]:
    try:
        if np.any(labels != labels):
            raise ModelError("y holds a NaN")
        classes, second = np.unique(labels, return_inverse=True)
    except TypeError as error:
        raise ModelError(f"the labels in y cannot be compared: {error}") from None
    if len(classes) != 2:
        raise ModelError(f"y must hold exactly two distinct labels, not {len(classes)}")
    return classes, 2.0 * second - 1
