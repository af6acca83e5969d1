"""Passes over a model's cones. Each row of `table` is a kind's place in `cone.KINDS`, a start and a size."""

from libc.math cimport M_SQRT1_2, M_SQRT2, fabs, sqrt
from libc.stdint cimport int64_t

import numpy as np

from abip.verdict._sums cimport larger

cdef enum:
    SECOND_ORDER, ROTATED, SEMIDEFINITE


cdef inline double squares(const double* values, Py_ssize_t size) noexcept nogil:
    cdef double total = 0
    cdef Py_ssize_t i
    for i in range(size):
        total += values[i] * values[i]
    return total


cdef inline double highest(const double* values, Py_ssize_t size) noexcept nogil:
    cdef double peak = 0
    cdef Py_ssize_t i
    for i in range(size):
        peak = max(peak, values[i])
    return peak


cdef inline double lowered(double unit, double coefficient) noexcept nogil:
    return coefficient if 0 < coefficient < unit else unit


cdef inline Py_ssize_t order_of(int64_t size) noexcept nogil:
    return <Py_ssize_t> sqrt(2.0 * size)


def round_excess(const int64_t[:, ::1] table, const double[::1] values):
    """`values` less their projection, on the second-order and rotated cones. Zero on all other rows."""
    excess = np.zeros(values.shape[0])
    cdef double[::1] out = excess
    cdef Py_ssize_t k
    with nogil:
        for k in range(table.shape[0]):
            if table[k, 0] != SEMIDEFINITE:
                leave(&values[table[k, 1]], table[k, 2], table[k, 0] == ROTATED, &out[table[k, 1]])
    return excess


cdef void leave(const double* s, Py_ssize_t size, bint rotated, double* out) noexcept nogil:
    """A rotated cone is a second-order cone in the sum and the difference of its two heads."""
    cdef Py_ssize_t i, heads = 1 + rotated
    cdef double tail = squares(s + heads, size - heads)
    cdef double axis = M_SQRT1_2 * (s[0] + s[1]) if rotated else s[0]
    cdef double skew = M_SQRT1_2 * (s[0] - s[1]) if rotated else 0
    cdef double radius = sqrt(tail + skew * skew), least = axis - radius
    if rotated and axis > 0:  # the difference cancels where one head dwarfs the other
        least = (2 * s[0] * s[1] - tail) / (axis + radius)
    if least >= 0:
        return
    if axis <= -radius:
        for i in range(size):
            out[i] = s[i]
        return
    for i in range(heads, size):
        out[i] = -least / 2 * s[i] / radius
    if rotated:
        out[0] = M_SQRT1_2 * least / 2 * (1 - skew / radius)
        out[1] = M_SQRT1_2 * least / 2 * (1 + skew / radius)
    else:
        out[0] = least / 2


def worst_excess(
    const int64_t[:, ::1] table, const double[::1] excess, const double[::1] terms, const double[::1] units,
    const double[::1] largest,
):
    """The largest excess of a head or a diagonal entry, over a unit plus the terms that it bounds.

    The unit is its cone's, or the `largest` coefficient of the rows that it bounds where that is smaller.
    The other entries need no test: minus the excess lies in the cone, so the heads bound them.
    """
    cdef double[::1] sums = np.empty(order_of(np.max(table[:, 2], initial=0)) + 1), peaks = sums.copy()
    cdef Py_ssize_t k, i, j, at, first, heads, order
    cdef double worst = 0, tail, peak, size
    with nogil:
        for k in range(table.shape[0]):
            first = at = table[k, 1]
            if table[k, 0] != SEMIDEFINITE:
                heads = 1 + (table[k, 0] == ROTATED)
                tail = squares(&terms[first] + heads, table[k, 2] - heads)
                peak = highest(&largest[first] + heads, table[k, 2] - heads)
                for at in range(first, first + heads):
                    size = sqrt(terms[at] * terms[at] + tail) + lowered(units[k], max(peak, largest[at]))
                    worst = larger(worst, fabs(excess[at]) / size)
                continue
            order = order_of(table[k, 2])
            sums[:order] = 0
            peaks[:order] = 0
            for j in range(order):
                size = sqrt(sums[j] + squares(&terms[at], order - j))
                size += lowered(units[k], max(peaks[j], highest(&largest[at], order - j)))
                worst = larger(worst, fabs(excess[at]) / size)
                for i in range(j + 1, order):
                    sums[i] += terms[at + i - j] * terms[at + i - j]
                    peaks[i] = max(peaks[i], largest[at + i - j])
                at += order - j
    return worst


def minor_excess(
    const int64_t[:, ::1] table, const double[::1] values, const double[::1] terms, const double[::1] units,
    double rounding,
):
    """By how much each entry exceeds the geometric mean of the two that bound it, and the worst share.

    A rotated cone needs `|w| <= sqrt(2uv)`, and a semidefinite matrix `|s_ij| <= sqrt(s_ii s_jj)`. A share is
    the excess over the same expression in the entries' terms, plus the row's unit. It does not change if `u`
    is multiplied and `v` divided by one number, so a large `u` excuses nothing.
    """
    excesses = np.zeros(values.shape[0])
    cdef double[::1] out = excesses
    cdef double[:, ::1] roots = np.empty((2, order_of(np.max(table[:, 2], initial=0)) + 2))
    cdef Py_ssize_t k, i, j, at, first, order, size
    cdef double worst = 0, excess, scale, norm
    with nogil:
        for k in range(table.shape[0]):
            first = at = table[k, 1]
            if table[k, 0] == SECOND_ORDER:
                continue
            order = 2 if table[k, 0] == ROTATED else order_of(table[k, 2])
            for j in range(order):
                roots[0, j] = sqrt(max(values[at] + rounding * terms[at], 0))
                roots[1, j] = sqrt(terms[at])
                at += 1 if table[k, 0] == ROTATED else order - j
            if table[k, 0] == ROTATED:
                size = table[k, 2] - 2
                norm = sqrt(squares(&values[first] + 2, size))
                scale = sqrt(squares(&terms[first] + 2, size)) + M_SQRT2 * roots[1, 0] * roots[1, 1]
                excess = norm - M_SQRT2 * roots[0, 0] * roots[0, 1] - rounding * scale
                if excess > 0:
                    worst = larger(worst, excess / (highest(&units[first] + 2, size) + scale))
                    for at in range(first + 2, first + 2 + size):
                        out[at] = excess * fabs(values[at]) / norm
                continue
            at = first
            for j in range(order):
                for i in range(j + 1, order):  # the triangle holds these entries times sqrt(2)
                    at += 1
                    scale = terms[at] + M_SQRT2 * roots[1, i] * roots[1, j]
                    excess = fabs(values[at]) - M_SQRT2 * roots[0, i] * roots[0, j] - rounding * scale
                    if excess > 0:
                        worst = larger(worst, excess / (units[at] + scale))
                        out[at] = excess
                at += 1
    return excesses, worst


def balance(const int64_t[:, ::1] table, const double[::1] terms):
    """Divisors that map each cone onto itself, and make the terms of its heads or its diagonal 1."""
    divisors = np.zeros(terms.shape[0])
    cdef double[::1] out = divisors, roots = np.empty(order_of(np.max(table[:, 2], initial=0)) + 1)
    cdef Py_ssize_t k, i, j, at, first, order
    with nogil:
        for k in range(table.shape[0]):
            first = at = table[k, 1]
            if table[k, 0] == SECOND_ORDER:
                out[first:first + table[k, 2]] = terms[first]
            elif table[k, 0] == ROTATED:
                out[first:first + table[k, 2]] = sqrt(terms[first]) * sqrt(terms[first + 1])
                out[first], out[first + 1] = terms[first], terms[first + 1]
            else:
                order = order_of(table[k, 2])
                for j in range(order):
                    roots[j] = sqrt(terms[at])
                    at += order - j
                at = first
                for j in range(order):
                    for i in range(j, order):
                        out[at] = roots[i] * roots[j]
                        at += 1
    return divisors
