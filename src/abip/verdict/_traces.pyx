"""Estimates how far small violations could move the objective where the point's own duals do not show it.

A product may need a trace of an ingredient that the model cannot supply. A point that ignores the trace
violates its rows by less than any tolerance, and has no price on them, yet its objective is far off.
"""

cimport cython
from libc.math cimport fabs

import numpy as np

from abip.verdict._sums cimport larger

cdef double TRACE = 1e-2  # a coefficient below this share of the largest in its row, and in its column
cdef double NEGLIGIBLE_TRACE = 1e-12  # below this share of its column, it is taken for rounding in the data
cdef double PRICED = 1e-2  # of a reduced cost's terms: from here the duals account for a coefficient
cdef double NEGLIGIBLE_ERROR = 1e-10  # a relative error below this is not passed on
cdef int MOST_SWEEPS = 5  # each passes an error on by at least one row


@cython.final
cdef class Traces:
    """`row_largest` and `column_largest` hold the largest coefficient of each row and column."""

    cdef const int[::1] start, index
    cdef const double[::1] value, row_largest, column_largest

    def __init__(self, A, row_largest, column_largest):
        self.start, self.index, self.value = A.start, A.index, A.value
        self.row_largest, self.column_largest = row_largest, column_largest

    def error(self, x, y, gradient, column_terms, row_terms, slack, double objective_terms):
        """`slack` is each row's distance from its nearer side: negative for a violation beyond rounding."""
        return larger(
            self.in_small_rows(x, gradient, row_terms, slack),
            self.in_large_rows(x, y, column_terms, slack, objective_terms),
        )

    cdef double in_small_rows(
        self, const double[::1] x, const double[::1] gradient, const double[::1] terms,
        const double[::1] slack,
    ) except? -1:
        """Where only the trace passes through a row, the violation is a large share of that row's terms.

        Each column of the row may be off by that share. So may each other row in which such a column is a
        main term, and so on. No change of units alters these shares.
        """
        cdef double[::1] row_error = np.zeros(terms.shape[0]), column_error = np.zeros(x.shape[0])
        cdef double error = 0
        cdef bint changed = False
        cdef Py_ssize_t i, j
        with nogil:
            for i in range(terms.shape[0]):
                if -slack[i] > NEGLIGIBLE_ERROR * terms[i]:
                    row_error[i], changed = min(1, -slack[i] / terms[i]), True
            for _ in range(MOST_SWEEPS):
                changed = changed and self.sweep(x, terms, row_error, column_error)
            for j in range(x.shape[0]):
                error = larger(error, fabs(gradient[j] * x[j]) * column_error[j])
        return error

    cdef bint sweep(
        self, const double[::1] x, const double[::1] terms, double[::1] row_error, double[::1] column_error
    ) noexcept nogil:
        """Passes errors from rows to columns and on to rows. Returns whether a row's has doubled."""
        cdef double worst, passed
        cdef bint changed = False
        cdef Py_ssize_t i, j, k
        for j in range(x.shape[0]):
            worst = 0
            for k in range(self.start[j], self.start[j + 1]):
                worst = max(worst, row_error[self.index[k]])
            if worst <= column_error[j] or x[j] == 0:
                continue
            column_error[j] = worst
            for k in range(self.start[j], self.start[j + 1]):
                i = self.index[k]
                # The two sides of a row balance, so each makes up half of its terms.
                passed = worst * min(1, 2 * fabs(self.value[k] * x[j]) / terms[i])
                if passed > max(2 * row_error[i], NEGLIGIBLE_ERROR):
                    row_error[i], changed = passed, True
        return changed

    cdef double in_large_rows(
        self, const double[::1] x, const double[::1] y, const double[::1] terms, const double[::1] slack,
        double objective_terms,
    ) noexcept:
        """Where large flows pass through the same rows, each violation is small in its own terms too.

        But along a network they add up to a `shortfall`, in the units of the columns. A coefficient that is
        a `share` of its row's largest lets that support `shortfall / share` of its column. Each unit of the
        column is worth about the `terms` of its reduced cost, and all of it no more than the objective.
        """
        cdef double shortfall = 0, error = 0, size, share, relative, worth
        cdef bint is_active
        cdef Py_ssize_t i, j, k
        with nogil:
            for i in range(slack.shape[0]):
                if slack[i] < 0 and self.row_largest[i] > 0:
                    shortfall -= slack[i] / self.row_largest[i]
            for j in range(x.shape[0] if shortfall > 0 else 0):
                if x[j] == 0:
                    continue
                for k in range(self.start[j], self.start[j + 1]):
                    size = fabs(self.value[k])
                    relative = size / self.column_largest[j]
                    if not NEGLIGIBLE_TRACE < relative < TRACE:
                        continue
                    i = self.index[k]
                    share = size / self.row_largest[i]
                    is_active = slack[i] < shortfall * self.row_largest[i]
                    if share < TRACE and is_active and size * fabs(y[i]) < PRICED * terms[j]:
                        worth = min(terms[j] * fabs(x[j]), objective_terms)
                        error = larger(error, worth * min(shortfall / (share * fabs(x[j])), 1))
        return error
