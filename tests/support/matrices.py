"""Sparse matrices of the shapes that exercise a factorisation."""

import numpy as np
import scipy.sparse as sp

from abip.arrays import Columns
from abip.data.generators import random_lp

scattered = random_lp.scattered


def columns(matrix):
    matrix = sp.csc_array(matrix, dtype=float, copy=True)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Columns(
        matrix.shape[0], matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    )


def grid(*sides):
    """The node-edge incidence matrix of a grid."""
    blocks = []
    for axis, side in enumerate(sides):
        difference = sp.eye_array(side, side - 1) - sp.eye_array(side, side - 1, k=-1)
        before, after = (sp.eye_array(int(np.prod(part))) for part in (sides[:axis], sides[axis + 1 :]))
        blocks.append(sp.kron(sp.kron(before, difference), after))
    return sp.hstack(blocks, format="csc")


def standard_lp(matrix, seed=0):
    """`min c'x, Ax = b, x >= 0` with a planted optimum. Returns the problem and its objective."""
    rng = np.random.default_rng(seed)
    rows, count = matrix.shape
    basic = rng.random(count) < 0.5
    x, z = rng.random(count) * basic, rng.random(count) * ~basic
    instance = random_lp.planted_lp(matrix, x, rng.standard_normal(rows), z)
    return instance.problem, instance.optimum
