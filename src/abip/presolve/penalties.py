"""Finds the slack columns whose cost is so high that they are meant to stay unused.

Substituting such a column would add its cost to every other column of its row. The model's own costs would
then be small differences of large numbers, so presolve holds these columns.
"""

import numpy as np

from abip.arrays import Mask
from abip.lp import LinearProgram
from abip.magnitudes import first_gap, least_solution_size

LONGEST = 2  # a column with more entries is no slack
LEAST_RATIO = 1e3  # of the largest cost to the least, below which a model has no penalties


def penalty_columns(lp: LinearProgram) -> Mask | None:
    """`None` if there are none."""
    costs = np.abs(lp.c)
    if costs.max(initial=0) <= LEAST_RATIO * costs.min(where=costs > 0, initial=np.inf):
        return None
    lengths = np.diff(lp.A.start)
    largest = np.maximum.reduceat(np.append(np.abs(lp.A.value), 0), lp.A.start[:-1])
    prices = np.divide(costs, largest, out=np.zeros(len(costs)), where=lengths > 0)
    if first_gap(prices, prices.min(where=prices > 0, initial=np.inf)) == np.inf:
        return None
    # A cost forces the duals if it pulls its column away from the feasible value nearest to zero.
    may_rise = lp.column_upper > np.maximum(lp.column_lower, 0)
    may_fall = lp.column_lower < np.minimum(lp.column_upper, 0)
    forcing = np.where(lp.c < 0, may_rise, may_fall)
    expensive = prices > first_gap(prices, least_solution_size(prices, forcing))
    penalties: Mask = expensive & ~forcing & (lengths <= LONGEST) & (lp.column_lower < lp.column_upper)
    return penalties if penalties.any() else None
