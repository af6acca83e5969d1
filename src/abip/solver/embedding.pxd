cimport cython

from abip.linalg.linear_solver cimport LinearSolver
from abip.linalg.matrix cimport Matrix


@cython.final
cdef class Embedding:
    cdef list owners
    cdef Matrix by_columns, by_rows
    cdef readonly LinearSolver solver
    cdef readonly Py_ssize_t size, rows, bounds, tau, first_x, cone_begin, cone_end
    cdef object row_diagonal, column_diagonal
    cdef const int* bound_column
    cdef const double* bound_sign
    cdef const double* h
    cdef const double* metric
    cdef double* anchor
    cdef double* adjoint
    cdef double* lift
    cdef double* folded
    cdef double denominator

    cdef void apply(self, const double* u, double* out) noexcept nogil
    cdef double solve_fixed(self, const double* r, double* out, double tolerance) noexcept nogil
    cdef double solve_split(self, const double* r, double* out, double tolerance) noexcept nogil
    cdef void resolve(self, const double* r, double* out, double tolerance) noexcept nogil
