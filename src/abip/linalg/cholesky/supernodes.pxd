cimport cython
from libc.stdint cimport int64_t

cdef enum:
    MAX_WIDTH = 256  # wide enough for dgemm's full speed, narrow enough to share a dense block among threads


cdef struct Supernode:
    int64_t values  # where its block starts: `width + below` rows by `width` columns, column-major
    int64_t rows  # where the indices of the rows below its diagonal block start
    int64_t updates  # where its list of updates starts; the next supernode's list ends it
    int first, width, below, parent


cdef struct Update:
    int source  # the earlier supernode
    int skip, count  # of the source's rows below, `count` after the first `skip` are the target's columns


@cython.final
cdef class Supernodes:
    cdef list owners
    cdef readonly object order, position
    cdef readonly int size, count, tallest
    cdef readonly int64_t entries
    cdef Supernode* node
    cdef int* rows
    cdef int* owner
    cdef Update* updates

    cdef void split(self, const int[::1] width, const int[::1] below, int[::1] head) noexcept nogil
    cdef void link(self, const int[::1] parent, const int[::1] root, const int[::1] head) noexcept nogil
    cdef void find_rows(
        self, const int[::1] start, const int[::1] adjacent, const int[::1] order, const int[::1] position,
        int[::1] seen,
    ) noexcept nogil
    cdef void list_updates(self, bint fill) noexcept nogil
