cimport cython
from libc.stdint cimport uint16_t


cdef struct Place:
    uint16_t row, column  # within the tile


cdef struct Bands:  # of rows or of columns
    Py_ssize_t count
    const int* edge  # the first line of each band
    const int* first  # the first band of each part


@cython.final
cdef class Tiles:
    cdef list owners
    cdef int parts
    cdef Bands rows, columns
    cdef int* start  # of each tile's entries; the tiles are stored row by row
    cdef Place* place
    cdef double* value

    cdef void add_product(self, int part, double factor, const double* x, double* f) noexcept nogil
    cdef void add_transposed(self, int part, double factor, const double* y, double* g) noexcept nogil
    cdef void skew_product(self, const double* y, const double* x, double* f, double* g) noexcept nogil
