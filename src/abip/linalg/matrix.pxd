cimport cython


@cython.final
cdef class Matrix:
    cdef readonly Py_ssize_t rows, columns
    cdef const int* start
    cdef const int* index
    cdef const double* value
    cdef object owner

    cdef inline double dot(self, Py_ssize_t column, const double* vector) noexcept nogil:
        cdef double total = 0
        cdef Py_ssize_t k
        for k in range(self.start[column], self.start[column + 1]):
            total += self.value[k] * vector[self.index[k]]
        return total

    cdef void gather(self, double factor, const double* vector, double* out) noexcept nogil
    cdef void scatter(self, double factor, const double* vector, double* out) noexcept nogil
