"""The homogeneous self-dual embedding of a standard form: its operator `Q`, and solves with `R + Q`.

A vector is laid out as `u = (y, z, tau, x)`, with `z` the multipliers of the bounds `E x >= limit`, and

    Q u = (A x - b tau,  E x - limit tau,  b'y + limit'z - c'x,  c tau - A'y - E'z).

Equalities come first in `y` and free columns last in `x`, so the cone is one run of coordinates.
"""

cimport cython
from libc.math cimport INFINITY

import numpy as np

from abip.linalg.buffers cimport doubles, ints
from abip.linalg.dense cimport axpy, dot
from abip.linalg.linear_solver cimport LinearSolver
from abip.linalg.matrix cimport Matrix

cdef double VECTOR_COST = 10  # of a step's passes over one coordinate, in the units of `abip.linalg.cost`


@cython.final
cdef class Embedding:
    def __init__(self, form, LinearSolver solver):
        self.owners, self.solver = [], solver
        self.by_columns, self.by_rows = Matrix(form.A), Matrix(form.A_by_rows)
        self.rows, self.bounds = len(form.b), len(form.bound_limit)
        self.tau = self.rows + self.bounds
        self.first_x = self.tau + 1
        self.size = self.first_x + len(form.c)
        self.cone_begin, self.cone_end = form.equalities, self.first_x + form.nonnegatives
        self.bound_column = ints(self.owners, form.bound_column)
        self.bound_sign = doubles(self.owners, form.bound_sign)
        self.h = doubles(self.owners, form.tau_column)
        self.anchor = doubles(self.owners, np.zeros(3 * self.size))
        self.adjoint, self.lift = self.anchor + self.size, self.anchor + 2 * self.size
        self.column_diagonal = np.empty(len(form.c))
        self.folded = doubles(self.owners, self.column_diagonal)

    @property
    def degree(self):
        """The barrier's parameter: on the path, the sum of complementary products is `degree * mu`."""
        return self.cone_end - self.cone_begin

    @property
    def steps_per_factorization(self):
        """How many solves with `R + Q`, and their vector work, cost as much as a new metric."""
        return self.solver.update_cost / (self.solver.solve_cost + VECTOR_COST * self.size)

    cdef void apply(self, const double* u, double* out) noexcept nogil:
        """out = Q u"""
        cdef const double* x = u + self.first_x
        cdef double* s = out + self.first_x
        cdef double tau = u[self.tau]
        cdef Py_ssize_t k
        for k in range(self.rows):
            out[k] = self.h[k] * tau + self.by_rows.dot(k, x)
        for k in range(self.size - self.first_x):
            s[k] = self.h[self.first_x + k] * tau - self.by_columns.dot(k, u)
        for k in range(self.bounds):
            out[self.rows + k] = self.h[self.rows + k] * tau + self.bound_sign[k] * x[self.bound_column[k]]
            s[self.bound_column[k]] -= self.bound_sign[k] * u[self.rows + k]
        out[self.tau] = -dot(self.size, self.h, u)

    def set_metric(self, metric, const double[::1] u, const double[::1] image, double tolerance):
        """Prepares solves with `R + Q`, for `R = diag(metric)`. Returns the linear solver's relative error.

        `tau` is eliminated along a nearby point `u`, whose `image` is `Q u`, and not along its own axis.
        The right-hand side `(R + Q) u` shrinks with `mu`; the column `(-b, c)` does not, and would cancel.
        """
        cdef const double[::1] R = metric
        cdef Py_ssize_t k
        cdef double error
        self.metric = &R[0]
        for k in range(self.size - self.first_x):
            self.folded[k] = R[self.first_x + k]
        for k in range(self.bounds):
            self.folded[self.bound_column[k]] += 1 / R[self.rows + k]
        self.solver.update(metric[:self.rows], self.column_diagonal)
        self.row_diagonal = metric
        with nogil:
            for k in range(self.size):
                self.anchor[k], self.adjoint[k] = u[k], R[k] * u[k] + image[k]
            error = self.solve_fixed(self.adjoint, self.lift, tolerance)
            self.denominator = 0
            for k in range(self.size):
                self.adjoint[k], self.lift[k] = R[k] * u[k] - image[k], u[k] - self.lift[k]
                self.denominator += R[k] * self.lift[k] * self.lift[k]
        return error

    cdef double solve_fixed(self, const double* r, double* out, double tolerance) noexcept nogil:
        """Solves with `tau` held at 0. Each `z` is eliminated in closed form, so the system keeps its rows."""
        cdef const double* g = r + self.first_x
        cdef double* x = out + self.first_x
        cdef Py_ssize_t k
        cdef double error
        if self.bounds:
            for k in range(self.size - self.first_x):
                self.folded[k] = g[k]
            for k in range(self.bounds):
                self.folded[self.bound_column[k]] += self.bound_sign[k] * r[self.rows + k] / self.metric[self.rows + k]
            g = self.folded
        error = self.solver.solve_into(r, g, out, x, tolerance)
        for k in range(self.bounds):
            out[self.rows + k] = (
                r[self.rows + k] - self.bound_sign[k] * x[self.bound_column[k]]
            ) / self.metric[self.rows + k]
        out[self.tau] = 0
        return error

    cdef double solve_split(self, const double* r, double* out, double tolerance) noexcept nogil:
        """Returns the `share` for which `(R + Q)^-1 r = out + share * lift`."""
        self.solve_fixed(r, out, tolerance)
        return (dot(self.size, self.anchor, r) - dot(self.size, self.adjoint, out)) / self.denominator

    cdef void resolve(self, const double* r, double* out, double tolerance) noexcept nogil:
        """out = (R + Q)^-1 r"""
        axpy(self.size, self.solve_split(r, out, tolerance), self.lift, out)
