cimport cython

from abip.linalg.linear_solver cimport LinearSolver, SolveAccuracy
from abip.linalg.matrix cimport Matrix
from abip.solver.cones.product cimport Blocks


@cython.final
cdef class Embedding:
    cdef list owners
    cdef Matrix A, P
    cdef readonly Blocks blocks
    cdef readonly object form
    cdef readonly LinearSolver solver
    cdef readonly Py_ssize_t size, rows, bounds, tau, first_x, cone_begin, cone_end, free_begin, free_end
    cdef object row_diagonal, column_diagonal
    cdef const int* bound_column
    cdef const double* bound_sign
    cdef const double* h
    cdef const double* P_diagonal
    cdef double* metric
    cdef double* bound_weight
    cdef double* anchor
    cdef double* adjoint
    cdef double* lift
    cdef double* base
    cdef double* slope
    cdef double* spare
    cdef double denominator

    cdef void apply(self, const double* u, double* out) noexcept nogil
    cdef void make_skew(self, const double* u, double* image, double mu) noexcept nogil
    cdef void set_base(self, const double* u, const double* image) noexcept nogil
    cdef int refactorize(self) except -1
    cdef SolveAccuracy eliminate_tau(
        self, const double* u, const double* image, double tolerance
    ) noexcept nogil
    cdef SolveAccuracy resolve(self, double* r, double* out, double tolerance) noexcept nogil
    cdef SolveAccuracy resolve_quadratic(self, double* r, double* out, double tolerance) noexcept nogil
    cdef SolveAccuracy solve_fixed(self, double* r, double* out, double tolerance) noexcept nogil
