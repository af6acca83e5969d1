cimport cython

cdef enum:
    MAX_MEMORY = 16


@cython.final
cdef class Anderson:
    cdef list owners
    cdef Py_ssize_t size
    cdef int memory, seen
    cdef double* residual_changes
    cdef double* image_changes
    cdef double* last_residual
    cdef double* last_image
    cdef double last_norm
    cdef double gram[MAX_MEMORY][MAX_MEMORY]
    cdef double overlap[MAX_MEMORY]

    cdef void clear(self) noexcept nogil
    cdef void accelerate(self, double* image, const double* residual) noexcept nogil
    cdef bint solve_weights(self, int count, double* weights) noexcept nogil
