cimport cython


@cython.final
cdef class Matrix:
    cdef readonly Py_ssize_t rows, columns
    cdef const int* start
    cdef const int* index
    cdef const double* value
    cdef object owner

    cdef inline double dot(self, Py_ssize_t column, const double* vector) noexcept nogil:
        cdef double even = 0, odd = 0  # two sums halve the wait for each addition
        cdef Py_ssize_t k = self.start[column], end = self.start[column + 1]
        while k + 1 < end:
            even += self.value[k] * vector[self.index[k]]
            odd += self.value[k + 1] * vector[self.index[k + 1]]
            k += 2
        if k < end:
            even += self.value[k] * vector[self.index[k]]
        return even + odd

    cdef inline void add_column(self, Py_ssize_t column, double factor, double* out) noexcept nogil:
        cdef Py_ssize_t k
        for k in range(self.start[column], self.start[column + 1]):
            out[self.index[k]] += factor * self.value[k]

    cdef void gather(self, double factor, const double* y, double* g, int threads) noexcept nogil
    cdef void skew_product(self, const double* y, const double* x, double* f, double* g) noexcept nogil
