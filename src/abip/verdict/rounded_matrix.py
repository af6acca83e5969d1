"""Makes a matrix semidefinite that is indefinite only because its entries were rounded.

A covariance of low rank has many zero eigenvalues, and rounding it makes half of them negative.
"""

import math

import numpy as np
from scipy.sparse import block_diag, coo_array, csc_array, diags_array, triu
from scipy.sparse.csgraph import connected_components

from abip.arrays import Floats
from abip.clock import Clock
from abip.verdict.definite import is_definite, is_dense

# On a unit diagonal, rounding may explain a negative eigenvalue up to this share of the largest one,
NEGATIVE_SHARE = 1e-3
LARGEST_CHANGE = 1e-2  # if removing it changes no entry by more than this.
# Entries that are all multiples of one step, as after rounding to some decimal place, explain more:
STEPPED_NEGATIVE_SHARE = 1e-2
COARSEST_STEP = 0.03  # of the largest entry. Coarser data are taken to be exact.
FEWEST_VALUES = 10  # fewer distinct entries have a common step by chance
FINEST_STEP = 1e-9  # smaller differences come from binary arithmetic
OFF_STEP = 1e-3  # an entry within this share of a step from a multiple counts as one
SHIFTS = (1e-6, 1e-5, 1e-4, NEGATIVE_SHARE)  # of the diagonal, for a matrix too large for its eigenvalues


def semidefinite_correction(P: "csc_array[np.float64]", clock: Clock) -> "csc_array[np.float64] | None":
    """What to add to a matrix with no negative diagonal entry, or `None` if rounding cannot explain it."""
    labels = connected_components(P, directed=False)[1]
    order = labels.argsort(kind="stable")
    order = order[np.bincount(labels)[labels[order]] > 1]
    grouped = P[order][:, order]
    ends = np.r_[np.flatnonzero(np.diff(labels[order])) + 1, len(order)]
    corrections = []
    for start, end in zip(np.r_[0, ends[:-1]], ends, strict=True):
        clock.check()
        block = grouped[start:end, start:end]
        correction = _nearest(block.toarray()) if is_dense(end - start, block.nnz) else _shift(block, clock)
        if correction is None:
            return None
        corrections.append(correction)
    joined = coo_array(block_diag(corrections))
    return csc_array((joined.data, (order[joined.row], order[joined.col])), shape=P.shape)


def _nearest(matrix: Floats) -> "coo_array[np.float64] | None":
    """The least change in the Frobenius norm: it sets each negative eigenvalue to zero."""
    if step := _step(matrix):
        # Independent errors of up to `step / 2` move the eigenvalues by about `0.6 step sqrt(order)`.
        correction, least, largest = _negative_part(matrix)
        if -least <= min(step * math.sqrt(len(matrix)), STEPPED_NEGATIVE_SHARE * largest):
            return coo_array(correction)
    if not matrix.diagonal().all():
        return None
    roots = np.sqrt(matrix.diagonal())
    scale = np.outer(roots, roots)
    correction, least, largest = _negative_part(matrix / scale)
    if -least <= NEGATIVE_SHARE * largest and np.abs(correction).max() <= LARGEST_CHANGE:
        return coo_array(correction * scale)
    return None


def _negative_part(matrix: Floats) -> tuple[Floats, float, float]:
    """That part negated, and the least and the largest eigenvalue."""
    values, vectors = np.linalg.eigh(matrix)
    part = (vectors * np.maximum(-values, 0)) @ vectors.T
    return (part + part.T) / 2, float(values[0]), float(values[-1])


def _step(matrix: Floats) -> float:
    """The least difference between entries, if all are multiples of it and it is fine enough. Or else 0."""
    sizes = np.unique(np.r_[0.0, np.abs(matrix).ravel()])
    if len(sizes) <= FEWEST_VALUES:
        return 0.0
    differences = np.diff(sizes)
    step = float(differences[differences > FINEST_STEP * sizes[-1]].min())
    multiples = sizes / step
    is_stepped = np.abs(multiples - multiples.round()).max() <= OFF_STEP
    return step if is_stepped and step <= COARSEST_STEP * sizes[-1] else 0.0


def _shift(matrix: "csc_array[np.float64]", clock: Clock) -> "coo_array[np.float64] | None":
    """A small multiple of the diagonal, which keeps the matrix sparse."""
    diagonal, above = matrix.diagonal(), coo_array(triu(matrix, 1))
    for shift in SHIFTS if diagonal.all() else ():
        if is_definite((1 + shift) * diagonal, above, clock):
            return coo_array(diags_array(shift * diagonal))
    return None
