cimport cython

from abip.clock cimport Clock
from abip.solver.abip.anderson cimport Anderson
from abip.solver.abip.path cimport Path
from abip.solver.embedding cimport Embedding


@cython.final
cdef class Splitting:
    cdef list owners
    cdef Embedding embedding
    cdef Path path
    cdef Anderson anderson
    cdef Clock clock
    cdef object metric, image
    cdef double* R
    cdef double* root
    cdef double* spread
    cdef double* base
    cdef double* Qbase
    cdef double* w
    cdef double* rhs
    cdef double* step
    cdef double* local
    cdef double relaxation
    cdef bint fresh
    cdef readonly bint careful
    cdef readonly double error, linear_error
    cdef readonly long steps

    cdef void restart(self) noexcept nogil
    cdef void rebase(self) noexcept nogil
    cdef double iterate(self) noexcept nogil
