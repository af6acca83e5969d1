cimport cython

from abip.linalg.matrix cimport Matrix


@cython.final
cdef class NormalEquations:
    cdef list owners
    cdef Matrix A, B
    cdef Py_ssize_t rows, columns, size, nonzeros
    cdef double* value  # of B
    cdef double* shift
    cdef double* row_scale
    cdef double* column_scale
    cdef double* trial  # two pairs and a residual, for `tune`
    cdef bint symmetric
    cdef int sweeps
    cdef double relaxation

    cdef void rescale(self, const double* row_diagonal, const double* column_diagonal) noexcept nogil
    cdef void multiply(self, const double* pair, double* out) noexcept nogil
    cdef double energy(self, const double* pair) noexcept nogil
    cdef double residual(self, const double* g, const double* pair, double* out) noexcept nogil
    cdef void precondition(self, const double* g, double* pair) noexcept nogil
    cdef void sweep(self, const double* g, double* pair) noexcept nogil
    cdef void tune(self, const double* g, int most_sweeps) noexcept nogil
