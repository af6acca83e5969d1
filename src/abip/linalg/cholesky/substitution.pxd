cimport cython

from abip.clock cimport Clock
from abip.linalg.cholesky.factor cimport Factor
from abip.linalg.cholesky.schedule cimport Schedule
from abip.linalg.cholesky.supernodes cimport Supernode, Supernodes


@cython.final
cdef class Substitution:
    cdef list owners
    cdef Clock clock
    cdef Factor factor
    cdef Supernodes tree
    cdef Schedule schedule
    cdef double* spaces
    cdef double* owed

    cdef void solve(self, double* x) noexcept nogil
    cdef void forward(self, double* x, double* space) noexcept nogil
    cdef void collect(self, int target, double* x) noexcept nogil
    cdef void backward(self, double* x, double* space) noexcept nogil
    cdef int near_rows(self, const Supernode* node) noexcept nogil
