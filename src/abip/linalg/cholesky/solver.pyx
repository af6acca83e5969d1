"""The direct backend of the linear-solver protocol."""

cimport cython
from libc.math cimport INFINITY, NAN, sqrt

import numpy as np

from abip.clock cimport Clock
from abip.linalg.buffers cimport doubles, ints
from abip.linalg.cholesky.assembly cimport Assembly
from abip.linalg.cholesky.factor cimport Factor
from abip.linalg.cholesky.substitution cimport Substitution
from abip.linalg.dense cimport axpy
from abip.linalg.linear_solver cimport LinearSolver
from abip.linalg.matrix cimport Matrix

cdef int MAX_REFINEMENTS = 3
cdef double REFINEMENT_GAIN = 0.3  # refinement goes on only while each round cuts the residual to this


@cython.final
cdef class CholeskySolver(LinearSolver):
    """Works on `Dp p + G q = f`, `Dq q - G'p = g`, with `G = A`, or for the dual with `G = -A'`.

    The eliminated part of `q` is `(g + G'p) / Dq`. What remains is symmetric, and is factorised.
    """

    cdef list owners
    cdef str description
    cdef Clock clock
    cdef Matrix by_columns, by_rows
    cdef Assembly matrix
    cdef readonly Factor factor
    cdef Substitution substitution
    cdef bint dual
    cdef double sign  # the system's matrix times this is G
    cdef Py_ssize_t size, p_size, q_size
    cdef const int* order
    cdef const int* kept
    cdef double* diagonal  # Dp, then Dq; `residual` and `correction` are laid out alike
    cdef double* residual
    cdef double* correction
    cdef double* reduced

    def __init__(self, plan, Clock clock):
        system, tree = plan.system, plan.supernodes
        self.owners, self.description, self.clock, self.dual = [], plan.description, clock, system.dual
        self.sign = -1 if self.dual else 1
        self.by_columns, self.by_rows = Matrix(system.by_columns), Matrix(system.by_rows)
        self.size, self.p_size, self.q_size = tree.size, self.by_columns.rows, self.by_columns.columns
        self.rows, self.columns = (self.q_size, self.p_size) if self.dual else (self.p_size, self.q_size)
        self.update_cost, self.solve_cost = plan.update_cost, plan.solve_cost
        self.order, self.kept = ints(self.owners, tree.order), ints(self.owners, system.kept)
        self.matrix = Assembly(system, tree.order)
        self.factor = Factor(tree, self.matrix, plan.factor_threads)
        self.substitution = Substitution(self.factor, plan.solve_threads)
        self.diagonal = doubles(self.owners, np.empty(3 * (self.rows + self.columns) + self.size))
        self.residual = self.diagonal + self.rows + self.columns
        self.correction = self.residual + self.rows + self.columns
        self.reduced = self.correction + self.rows + self.columns

    def describe(self):
        return self.description

    def update(self, const double[::1] row_diagonal, const double[::1] column_diagonal):
        if row_diagonal.shape[0] != self.rows or column_diagonal.shape[0] != self.columns:
            raise ValueError("the diagonals do not fit the matrix")
        cdef const double[::1] dp = column_diagonal if self.dual else row_diagonal
        cdef const double[::1] dq = row_diagonal if self.dual else column_diagonal
        cdef Py_ssize_t k, node
        with nogil:
            for k in range(self.p_size):
                self.diagonal[k] = dp[k]
            for k in range(self.q_size):
                self.diagonal[self.p_size + k], self.matrix.weight[k] = dq[k], 1 / dq[k]
            for k in range(self.size):
                node = self.order[k]
                self.matrix.diagonal[k] = dp[node] if node < self.p_size else -dq[self.kept[node - self.p_size]]
            self.factor.factorize(self.clock)
        self.clock.check()
        self.factorizations += 1

    cdef double solve_into(
        self, const double* f, const double* g, double* y, double* x, double tolerance
    ) noexcept nogil:
        if self.dual:
            f, g, y, x = g, f, x, y
        self.solve_once(f, g, y, x)
        return NAN if tolerance == INFINITY else self.refine(f, g, y, x, tolerance)

    cdef void solve_once(self, const double* f, const double* g, double* p, double* q) noexcept nogil:
        cdef const double* weight = self.matrix.weight
        cdef double* reduced = self.reduced
        cdef Py_ssize_t k, node
        self.solves += 1
        for k in range(self.q_size):
            q[k] = weight[k] * g[k]
        for k in range(self.size):
            node = self.order[k]
            if node < self.p_size:
                reduced[k] = f[node] - self.sign * self.matrix.by_rows.dot(k, q)
            else:
                reduced[k] = -self.sign * g[self.kept[node - self.p_size]]
        self.substitution.solve(reduced)
        for k in range(self.q_size):
            q[k] = weight[k] * (g[k] + self.sign * self.matrix.by_columns.dot(k, reduced))
        for k in range(self.size):
            node = self.order[k]
            if node < self.p_size:
                p[node] = reduced[k]
            else:
                q[self.kept[node - self.p_size]] = self.sign * reduced[k]

    cdef double refine(self, const double* f, const double* g, double* p, double* q, double tolerance) noexcept nogil:
        """Iterative refinement. A round that makes the residual worse is taken back."""
        cdef double* dp = self.correction
        cdef double* dq = self.correction + self.p_size
        cdef double scale = self.weighted_norm(f, g), first, error, before
        if scale == 0:
            return 0
        first = error = self.measure_residual(f, g, p, q) / scale
        for _ in range(MAX_REFINEMENTS):
            if not error > tolerance:
                break
            self.solve_once(self.residual, self.residual + self.p_size, dp, dq)
            axpy(self.p_size, 1, dp, p)
            axpy(self.q_size, 1, dq, q)
            before, error = error, self.measure_residual(f, g, p, q) / scale
            if error > before:
                axpy(self.p_size, -1, dp, p)
                axpy(self.q_size, -1, dq, q)
            if error > REFINEMENT_GAIN * before:
                break
        return first

    cdef double measure_residual(
        self, const double* f, const double* g, const double* p, const double* q
    ) noexcept nogil:
        cdef double* rest = self.residual + self.p_size
        cdef Py_ssize_t k
        for k in range(self.p_size):
            self.residual[k] = f[k] - self.diagonal[k] * p[k] - self.sign * self.by_rows.dot(k, q)
        for k in range(self.q_size):
            rest[k] = g[k] - self.diagonal[self.p_size + k] * q[k] + self.sign * self.by_columns.dot(k, p)
        return self.weighted_norm(self.residual, rest)

    cdef double weighted_norm(self, const double* f, const double* g) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.p_size):
            total += f[k] * f[k] / self.diagonal[k]
        for k in range(self.q_size):
            total += g[k] * g[k] * self.matrix.weight[k]
        return sqrt(total)
