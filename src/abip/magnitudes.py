"""Guesses the size of a solution from data that may hold unused penalties and idle bounds.

A side or a bound that the origin violates *forces* a solution of at least its size. Any other only limits the
solution, and may stand for infinity. Costs are the same to the duals. The method recovers from a guess that
is far too small, since the embedding lets the point grow, but not from one that is far too large.
"""

import math

import numpy as np

from abip.arrays import Floats, Mask

OUTLIER = 1e5  # sizes beyond this multiple of the median do not count towards a mean
NOISE = 1e-13  # a size below this, and below this share of the largest, is what rounding left of a zero
GAP_BITS = 10  # sizes fall into two classes where none lies within a factor of about 2 ** GAP_BITS


def least_solution_size(sizes: Floats, forcing: Mask) -> float:
    """The mean of the `forcing` sizes, or without any the least of the others. Zero if all are zero."""
    present = sizes > NOISE * min(sizes.max(initial=0), 1)
    forced = sizes[present & forcing]
    if len(forced):
        return mean_size(forced)
    return float(sizes[present].min()) if present.any() else 0.0


def mean_size(sizes: Floats) -> float:
    """The mean of positive sizes, outliers left out."""
    middle = (len(sizes) - 1) // 2
    median = np.partition(sizes, middle)[middle]
    return float(sizes[sizes <= OUTLIER * median].mean())


def first_gap(sizes: Floats, least: float) -> float:
    """A size within the first wide gap above `least`, or infinity if there is none."""
    lowest = math.frexp(least)[1]
    exponents = np.frexp(sizes[sizes > least])[1] - lowest
    present = np.r_[0, np.flatnonzero(np.bincount(exponents))]
    gaps = np.flatnonzero(np.diff(present) > GAP_BITS)
    return math.ldexp(1.0, lowest + int(present[gaps[0]])) if len(gaps) else math.inf
