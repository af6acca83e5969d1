cimport cython

cdef enum:
    MAX_SLOTS = 16


@cython.final
cdef class Anderson:
    cdef list owners
    cdef Py_ssize_t size
    cdef int slots, seen
    cdef double* images
    cdef double* residuals
    cdef double* mixed
    cdef double gram[MAX_SLOTS][MAX_SLOTS]

    cdef inline double* image(self) noexcept nogil:
        return self.images + self.seen % self.slots * self.size

    cdef inline double* residual(self) noexcept nogil:
        return self.residuals + self.seen % self.slots * self.size

    cdef double* next_point(self) noexcept nogil
    cdef bint solve_weights(self, int count, int newest, double* weights) noexcept nogil
