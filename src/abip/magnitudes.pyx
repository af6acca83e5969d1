"""Guesses the size of a solution from data that may hold unused penalties and idle bounds.

A side or a bound that the origin violates *forces* a solution of at least its size. Any other only limits the
solution, and may stand for infinity. Costs are the same to the duals. The method recovers from a guess that
is far too small, since the embedding lets the point grow, but not from one that is far too large.
"""

from libc.math cimport INFINITY, frexp, ldexp

import numpy as np

cdef double OUTLIER = 1e5  # sizes beyond this multiple of the median do not count towards a mean
cdef double NOISE = 1e-13  # a size below this, and below this share of the largest, is a rounded zero
cdef int GAP_BITS = 10  # sizes fall into two classes where none lies within a factor of about 2 ** GAP_BITS

cdef enum:
    EXPONENTS = 2100  # more than a double has


def least_solution_size(const double[::1] sizes, const unsigned char[::1] forcing):
    """The mean of the `forcing` sizes, or without any the least of the others. Zero if all are zero.

    Infinite sizes are left out.
    """
    cdef double[::1] forced = np.zeros(sizes.shape[0])
    cdef double largest = 0, least = INFINITY
    cdef Py_ssize_t k
    for k in range(sizes.shape[0]):
        if sizes[k] < INFINITY:
            largest = max(largest, sizes[k])
    for k in range(sizes.shape[0]):
        if NOISE * min(largest, 1) < sizes[k] < INFINITY:
            least = min(least, sizes[k])
            forced[k] = sizes[k] if forcing[k] else 0
    return mean_size(forced, INFINITY) or (least if least < INFINITY else 0.0)


cpdef double mean_size(const double[::1] sizes, double limit, bint drop_outliers=True) except -1:
    """The mean of the positive sizes up to `limit`, or zero if there are none."""
    cdef double total = 0, least = INFINITY, largest = 0
    cdef Py_ssize_t k, count = 0
    for k in range(sizes.shape[0]):
        if 0 < sizes[k] <= limit:
            total += sizes[k]
            count += 1
            least = min(least, sizes[k])
            largest = max(largest, sizes[k])
    if drop_outliers and largest > OUTLIER * least:
        given, middle = np.asarray(sizes), (count - 1) // 2
        median = np.partition(given[(given > 0) & (given <= limit)], middle)[middle]
        return mean_size(sizes, min(limit, OUTLIER * median), False)
    return total / count if count else 0


def first_gap(const double[::1] sizes, double least):
    """A size within the first wide gap above `least`, or infinity if there is none."""
    cdef unsigned char[::1] present = np.zeros(EXPONENTS, np.uint8)
    cdef int lowest = 0, exponent = 0, below = 0
    cdef Py_ssize_t k
    frexp(least, &lowest)
    for k in range(sizes.shape[0]):
        if 0 < least < sizes[k] < INFINITY:
            frexp(sizes[k], &exponent)
            present[exponent - lowest] = True
    for exponent in range(EXPONENTS):
        if present[exponent]:
            if exponent - below > GAP_BITS:
                return ldexp(1, lowest + below)
            below = exponent
    return INFINITY
