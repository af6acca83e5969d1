cimport cython
from libc.stdint cimport int64_t

from abip.clock cimport Clock
from abip.linalg.cholesky.assembly cimport Assembly
from abip.linalg.cholesky.schedule cimport Schedule
from abip.linalg.cholesky.supernodes cimport Supernode, Supernodes, Update


cdef struct Workspace:
    int* place  # of each row of the matrix, in the target's block
    int* relative  # the same, for the rows of one update
    double* scaled  # the source's rows that are the target's columns, times the pivots
    double* product
    double* magnitude  # of the terms summed into each pivot
    long guarded
    int64_t unpolled
    bint stopped
    char padding[64]  # keeps two threads' counters off one cache line


@cython.final
cdef class Factor:
    cdef list owners
    cdef Supernodes tree
    cdef Assembly matrix
    cdef Schedule schedule
    cdef Workspace* spaces
    cdef double* values
    cdef double* pivot
    cdef readonly long guarded
    cdef public bint drops_pivots

    cdef void factorize(self, Clock clock) noexcept nogil
    cdef void run_tasks(self, Workspace* space, Clock clock) noexcept nogil
    cdef void compute(self, const Supernode* node, bint shared, Workspace* space, Clock clock) noexcept nogil
    cdef void assemble(self, const Supernode* target, Workspace* space) noexcept nogil
    cdef void update(self, const Supernode* target, const Update* update, Workspace* space) noexcept nogil
    cdef void eliminate(self, const Supernode* node, int begin, int end, Workspace* space) noexcept nogil
