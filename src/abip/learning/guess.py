"""A rough Lasso solution from accelerated proximal gradient steps, for ABIP to start from.

ABIP's first metric is taken at its start. From a point that hints at the support, one factorisation does the
work of two or three.
"""

import numpy as np

from abip.arrays import Floats
from abip.clock import Clock, Stopped
from abip.learning.samples import Samples, times

ROUGH_GAP = 0.1  # relative; from here one metric usually reaches a gap of 1e-3
MOST_STEPS = 40  # more would cost what they can save
FIRST_LENGTH, LENGTHENING = 0.25, 1.1  # of a step, against the length that suits orthogonal features


def rough_lasso(
    X: Samples, y: Floats, norms: Floats, centre: bool, clock: Clock
) -> tuple[Floats, Floats] | None:
    """For `min |y - X w|^2 / 2 + |w|_1`: the coefficients, and a residual that is feasible in the dual.

    `norms` are the features' squared norms. With `centre` there is an intercept, and `y` sums to zero.
    Gives `None` where the steps make too little progress, or the time runs out.
    """
    inverse = 1 / np.where(norms > 0, norms, 1.0)
    w = ahead = np.zeros(len(norms))
    residual = residual_ahead = y
    length = FIRST_LENGTH
    for step in range(MOST_STEPS):
        try:
            clock.check()
        except Stopped:
            return None
        slope = times(X.T, residual_ahead)
        feasible = residual_ahead / max(1.0, np.abs(slope).max())
        value = residual @ residual / 2 + np.abs(w).sum()
        if value - feasible @ (y - feasible / 2) <= ROUGH_GAP * value:
            return w, feasible
        moved = ahead + length * inverse * slope
        moved = np.sign(moved) * np.maximum(np.abs(moved) - length * inverse, 0.0)
        change = times(X, moved - ahead)
        change -= change.mean() if centre else 0.0
        if length * (change @ change) > norms @ (moved - ahead) ** 2:  # the step was too long
            length /= 2
            continue
        momentum, left = step / (step + 3), residual_ahead - change
        ahead, residual_ahead = moved + momentum * (moved - w), left + momentum * (left - residual)
        w, residual, length = moved, left, LENGTHENING * length
    return None
