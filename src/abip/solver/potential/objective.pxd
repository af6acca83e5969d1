cimport cython

from abip.linalg.matrix cimport Matrix


@cython.final
cdef class Objective:
    cdef list owners
    cdef object columns
    cdef readonly object hessian_diagonal
    cdef Matrix M
    cdef double* image

    cdef void multiply(self, const double* w) noexcept nogil
    cdef void curve(self, const double* direction, double* out) noexcept nogil
