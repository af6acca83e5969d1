"""Tells, in a few passes over a matrix, whether its factor is bound to be dense.

A random walk that forgets its start quickly meets no bottleneck. A graph without bottlenecks has no small
separators, so no ordering can keep its factor sparse, and looking for one is slow as well.
"""

import math

import numpy as np
from scipy.sparse import csc_array

from abip.arrays import Columns, Floats

WALK_STEPS = 5
# What a step leaves of a walk's memory: 0.4 to 0.7 in a random graph, and over 0.8 in a tree or a grid.
FAST_MIXING = 0.75
FORESIGHT = 2  # it still rises where there are bottlenecks, so its last rise counts this many times more
CORE_SHARE = 0.6  # of the busy lines end in the factor's dense block: 0.7 or more in random graphs


def dense_core(matrix: Columns, row_lengths: Floats, column_lengths: Floats) -> float:
    """A guess at the order of the factor's dense block, or 0. Only lines of positive length count."""
    pattern = csc_array((np.ones(matrix.nonzeros), matrix.index, matrix.start), (matrix.rows, matrix.columns))
    row_degrees, column_degrees = pattern @ (column_lengths > 0), pattern.T @ (row_lengths > 0)
    to_row, to_column = _inverse(row_degrees, row_lengths), _inverse(column_degrees, column_lengths)
    if not to_row.any():
        return 0.0
    root = np.sqrt(to_row)
    steady = root * row_degrees
    memory = np.random.default_rng(0).standard_normal(matrix.rows) * (root > 0)
    memory -= steady * (steady @ memory) / (steady @ steady)
    before = kept = 0.0
    for _ in range(WALK_STEPS):
        memory = (
            root * (pattern @ (to_column * (pattern.T @ (root * memory)))) / (np.linalg.norm(memory) or 1)
        )
        before, kept = kept, math.sqrt(memory @ memory)
    if kept + FORESIGHT * (kept - before) > FAST_MIXING:
        return 0.0
    return CORE_SHARE * min(_busy_lines(row_degrees[to_row > 0]), _busy_lines(column_degrees[to_column > 0]))


def _inverse(degrees: Floats, lengths: Floats) -> Floats:
    return np.divide(1, degrees, out=np.zeros(len(degrees)), where=(degrees > 0) & (lengths > 0))


def _busy_lines(degrees: Floats) -> float:
    """How many lines carry the links, by entropy: a few hubs are a separator, however fast the walk mixes."""
    links = degrees[degrees > 1] - 1
    shares = links / links.sum()
    return math.exp(-shares @ np.log(shares))
