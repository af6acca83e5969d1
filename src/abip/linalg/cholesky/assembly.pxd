cimport cython

from abip.linalg.matrix cimport Matrix


@cython.final
cdef class Assembly:
    cdef list owners
    cdef Matrix by_columns, by_rows
    cdef int* entry
    cdef int* link_start
    cdef int* link_row
    cdef double* link_value
    cdef double* diagonal
    cdef double* weight

    cdef void add_column(self, int column, const int* place, double* out) noexcept nogil
