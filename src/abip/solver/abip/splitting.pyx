"""ADMM on one barrier subproblem, in a diagonal metric `R`:

    ut = (R + Q)^-1 (R w - mu q)
    u  = the barrier's prox of 2 ut - w
    w += relaxation * (u - ut)

`w` and `ut` are held as steps from a `base` point, so that the linear solver's rounding shrinks with them.
"""

cimport cython
from libc.math cimport INFINITY, fabs, sqrt
from libc.string cimport memcpy

import numpy as np

from abip.clock cimport Clock
from abip.linalg.buffers cimport doubles
from abip.linalg.dense cimport axpy, dot
from abip.solver.abip.anderson cimport Anderson
from abip.solver.abip.path cimport Path
from abip.solver.embedding cimport Embedding

cdef double TRUSTED = 1e-3  # a linear solver less exact than this is corrected at every step


@cython.final
cdef class Splitting:
    """`error` is the root mean square, over the cone, of the relative mismatch of `u` and `ut`."""

    def __init__(self, Path path, double relaxation, int memory, Clock clock):
        cdef Py_ssize_t size = path.embedding.size
        self.owners, self.path, self.embedding, self.clock = [], path, path.embedding, clock
        self.anderson, self.relaxation = Anderson(size, memory), relaxation
        self.metric, self.image = np.empty(size), np.empty(size)
        self.R, self.Qbase = doubles(self.owners, self.metric), doubles(self.owners, self.image)
        self.root = doubles(self.owners, np.zeros(7 * size))
        self.spread, self.base, self.w = self.root + size, self.root + 2 * size, self.root + 3 * size
        self.rhs, self.step, self.local = self.root + 4 * size, self.root + 5 * size, self.root + 6 * size

    def reset_metric(self, double rho):
        """Takes the barrier's Hessian `v / u` at the path's point, with the proximal floor `rho`."""
        cdef Py_ssize_t k
        cdef Embedding e = self.embedding
        cdef double mu = self.path.mu
        cdef const double* u = self.path.u
        with nogil:
            for k in range(e.size):
                self.R[k] = rho
            for k in range(e.cone_begin, e.cone_end):
                self.R[k] = mu / (u[k] * u[k])
            for k in range(e.rows):
                self.R[k] = max(self.R[k], rho)
            for k in range(e.first_x, e.size):
                self.R[k] = max(self.R[k], rho)
            for k in range(e.size):
                self.root[k] = sqrt(self.R[k])
            self.restart()
        self.linear_error = e.set_metric(self.metric, self.path.point, self.image, TRUSTED)
        self.careful = not self.linear_error <= TRUSTED

    def keep_metric(self):
        """Goes on from the path's point and `mu` in the metric at hand."""
        with nogil:
            self.restart()

    def run(self, long most, double target):
        """Steps until the error reaches `target`, at most `most` times. Returns the number of steps."""
        cdef long first = self.steps
        with nogil:
            while self.steps - first < most:
                if not self.fresh:
                    self.anderson.accelerate(self.w, self.step)
                    if self.careful:
                        self.rebase()
                self.error, self.fresh = self.iterate(), False
                self.steps += 1
                if not self.error > target or self.clock.expired():
                    break
        self.clock.check()
        return self.steps - first

    def step_back(self):
        """Returns the path to where the last run began, unless `careful` moved the base since."""
        memcpy(self.path.u, self.embedding.anchor, self.embedding.size * sizeof(double))

    def linear_point(self):
        """The last `ut`. It meets the path's equations, where `u` meets only its cone conditions."""
        result = np.empty(self.embedding.size)
        cdef double[::1] ut = result
        cdef Py_ssize_t k
        for k in range(self.embedding.size):
            ut[k] = self.path.u[k]
        for k in range(self.embedding.cone_begin, self.embedding.cone_end):
            ut[k] -= self.step[k] / self.root[k]
        return result

    def project(self):
        """The feasibility projection: one linear step at `mu = 0`, from the larger of `u` and `v / R`.

        Returns the point, free of the path's infeasibility `mu q`, and its sum of `|u v|` over the cone.
        """
        result = np.zeros(self.embedding.size)
        cdef double[::1] point = result
        cdef Embedding e = self.embedding
        cdef const double* u = self.path.u
        cdef double* w = self.local
        cdef double products = 0
        cdef Py_ssize_t k
        with nogil:
            memcpy(w, u, e.size * sizeof(double))
            for k in range(e.cone_begin, e.cone_end):
                w[k] = max(u[k], self.spread[k] / u[k])
            for k in range(e.size):
                self.rhs[k] = self.R[k] * (w[k] - self.base[k]) - self.Qbase[k]
            e.resolve(self.rhs, &point[0], TRUSTED * TRUSTED if self.careful else INFINITY)
            axpy(e.size, 1, self.base, &point[0])
            for k in range(e.cone_begin, e.cone_end):
                products += fabs(point[k] * self.R[k] * (w[k] - point[k]))
        return result, products

    cdef void restart(self) noexcept nogil:
        """w = u + v / R"""
        cdef double mu = self.path.mu
        cdef Py_ssize_t k
        for k in range(self.embedding.size):
            self.base[k], self.w[k] = self.path.u[k], 0
        for k in range(self.embedding.cone_begin, self.embedding.cone_end):
            self.spread[k] = mu / self.R[k]
            self.w[k] = self.spread[k] / self.base[k]
        self.embedding.apply(self.base, self.Qbase)
        self.anderson.clear()
        self.fresh = True

    cdef void rebase(self) noexcept nogil:
        """Moves the base to `u`, which makes the next solve correct the errors of those before it."""
        cdef Py_ssize_t k
        cdef double* remembered = self.anderson.last_image
        cdef double move
        for k in range(self.embedding.size):
            move, self.base[k] = self.path.u[k] - self.base[k], self.path.u[k]
            self.w[k] -= move
            remembered[k] -= move
        self.embedding.apply(self.base, self.Qbase)

    cdef double iterate(self) noexcept nogil:
        """One step. Leaves `sqrt(R) (u - ut)` in `step`, and returns the error."""
        cdef Py_ssize_t k, begin = self.embedding.cone_begin, count = self.embedding.cone_end - self.embedding.cone_begin
        cdef double mu = self.path.mu
        cdef const double* q = self.path.q
        for k in range(self.embedding.size):
            self.rhs[k] = self.R[k] * self.w[k] - (self.Qbase[k] + mu * q[k])
        self.embedding.resolve(self.rhs, self.step, INFINITY)
        follow(self, 0, begin)
        follow(self, self.embedding.cone_end, self.embedding.size)
        prox(
            count, self.relaxation, self.base + begin, self.spread + begin, self.root + begin,
            self.w + begin, self.step + begin, self.path.u + begin, self.local + begin,
        )
        return sqrt(dot(count, self.local + begin, self.local + begin) / count) / (2 * mu)


cdef inline void follow(Splitting self, Py_ssize_t begin, Py_ssize_t end) noexcept nogil:
    """Off the cone the prox is the identity. `u` reports `ut`, which does not swing with `w`."""
    cdef Py_ssize_t k
    cdef double change
    for k in range(begin, end):
        self.path.u[k], change = self.base[k] + self.step[k], self.step[k] - self.w[k]
        self.w[k] += self.relaxation * change
        self.step[k] = change * self.root[k]


cdef extern from *:
    ctypedef double* Distinct "double* __restrict"  # aliases no other argument, so the loop can be vectorised


cdef inline void prox(
    Py_ssize_t count, double relaxation, Distinct base, Distinct spread, Distinct root,
    Distinct w, Distinct step, Distinct u, Distinct local,
) noexcept nogil:
    """u = (z + sqrt(z^2 + 4 mu / R)) / 2, in the form that does not cancel."""
    cdef Py_ssize_t k
    cdef double z, width, large, small, change
    for k in range(count):
        z = base[k] + (2 * step[k] - w[k])
        width = sqrt(z * z + 4 * spread[k])
        large = (fabs(z) + width) / 2
        small = spread[k] / large
        u[k] = large if z >= 0 else small
        change = (u[k] - base[k]) - step[k]
        w[k] += relaxation * change
        step[k] = change * root[k]
        local[k] = step[k] * root[k] * width
