"""Sparse matrices of the shapes that exercise a factorisation."""

import numpy as np
import scipy.sparse as sp

from abip import Problem
from abip.arrays import Columns


def columns(matrix):
    matrix = sp.csc_array(matrix, dtype=float)
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    return Columns(
        matrix.shape[0], matrix.indptr.astype(np.int32), matrix.indices.astype(np.int32), matrix.data
    )


def scattered(rng, rows, count, per_column):
    index = rng.integers(rows, size=count * per_column), np.repeat(np.arange(count), per_column)
    return sp.csc_array((rng.standard_normal(count * per_column), index), shape=(rows, count))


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
    b, c = matrix @ x, matrix.T @ rng.standard_normal(rows) + z
    bounds = {"column_lower": np.zeros(count), "column_upper": np.full(count, np.inf)}
    return Problem(A=matrix, c=c, row_lower=b, row_upper=b, **bounds), c @ x


def basis_pursuit(rows, atoms, used, seed=0):
    """`min |w|_1, D w = s` for a dense Gaussian `D`, with `w` split in two.

    Returns the problem and the sparse `w` that made `s`, which is the optimum if `used` is well below `rows`.
    """
    rng = np.random.default_rng(seed)
    dictionary, w = rng.standard_normal((rows, atoms)), np.zeros(atoms)
    w[rng.choice(atoms, used, replace=False)] = rng.standard_normal(used)
    signal, ones = dictionary @ w, np.ones(2 * atoms)
    sides = {
        "row_lower": signal,
        "row_upper": signal,
        "column_lower": 0 * ones,
        "column_upper": np.inf * ones,
    }
    return Problem(A=np.hstack([dictionary, -dictionary]), c=ones, **sides), w
