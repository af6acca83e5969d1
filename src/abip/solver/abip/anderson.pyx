"""Type-II Anderson acceleration of a fixed-point map, with a safeguard."""

cimport cython
from libc.string cimport memcpy
from scipy.linalg.cython_lapack cimport dposv

import numpy as np

from abip.linalg.buffers cimport doubles
from abip.linalg.dense cimport dot, gemv

cdef double REGULARIZATION = 1e-10  # of the Gram matrix's trace: successive changes can be nearly parallel


@cython.final
cdef class Anderson:
    def __init__(self, Py_ssize_t size, int memory):
        self.owners, self.size, self.memory = [], size, min(memory, <int>MAX_MEMORY)
        self.residual_changes = doubles(self.owners, np.empty(2 * (self.memory + 1) * size))
        self.image_changes = self.residual_changes + self.memory * size
        self.last_residual = self.image_changes + self.memory * size
        self.last_image = self.last_residual + size

    cdef void clear(self) noexcept nogil:
        self.seen = 0

    cdef void accelerate(self, double* image, const double* residual) noexcept nogil:
        """Replaces `image`, the plain next point, by the mix of recent ones whose residuals cancel best.

        If the last mix made the residual grow, goes back to the plain point before it and forgets the rest.
        """
        if self.memory == 0:
            return
        cdef double norm = dot(self.size, residual, residual)
        if self.seen > 1 and norm > self.last_norm:
            memcpy(image, self.last_image, self.size * sizeof(double))
            self.seen = 0
            return
        self.last_norm = norm
        self.seen += 1
        if self.seen == 1:
            memcpy(self.last_image, image, self.size * sizeof(double))
            memcpy(self.last_residual, residual, self.size * sizeof(double))
            return
        cdef Py_ssize_t k
        cdef int slot = (self.seen - 2) % self.memory, count = min(self.seen - 1, self.memory)
        cdef double* residual_change = self.residual_changes + slot * self.size
        cdef double* image_change = self.image_changes + slot * self.size
        cdef double weights[MAX_MEMORY]
        for k in range(self.size):
            residual_change[k], self.last_residual[k] = residual[k] - self.last_residual[k], residual[k]
        for k in range(self.size):
            image_change[k], self.last_image[k] = image[k] - self.last_image[k], image[k]
        gemv(b"T", self.size, count, 1, self.residual_changes, self.size, residual_change, 0, self.gram[slot])
        for k in range(count):
            self.gram[k][slot] = self.gram[slot][k]
            self.overlap[k] += self.gram[slot][k]
        self.overlap[slot] = dot(self.size, residual_change, residual)
        if self.solve_weights(count, weights):
            gemv(b"N", self.size, count, -1, self.image_changes, self.size, weights, 1, image)

    cdef bint solve_weights(self, int count, double* weights) noexcept nogil:
        cdef double matrix[MAX_MEMORY][MAX_MEMORY]
        cdef double trace = 0
        cdef int k, info, one = 1, stride = MAX_MEMORY
        memcpy(matrix, self.gram, count * MAX_MEMORY * sizeof(double))
        for k in range(count):
            trace += matrix[k][k]
        for k in range(count):
            matrix[k][k] += REGULARIZATION * trace
            weights[k] = self.overlap[k]
        dposv("L", &count, &one, &matrix[0][0], &stride, weights, &count, &info)
        return info == 0
