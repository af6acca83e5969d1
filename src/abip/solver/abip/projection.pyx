"""The feasibility projection: linear steps at `mu = 0`, which remove the infeasibility `mu q` of the path.

Each cone coordinate is sent where it seems to be heading. If `v / R` exceeds `u`, then `v` is kept and `u`
goes to 0; otherwise the reverse.
"""

from libc.math cimport INFINITY

import numpy as np

from abip.linalg.dense cimport axpy
from abip.solver.abip.path cimport Path
from abip.solver.embedding cimport Embedding

cdef double CAREFUL_TOLERANCE = 1e-6


def project(Path path, bint careful):
    """The step from the path's point."""
    cdef Embedding e = path.embedding
    cdef double[::1] rhs = np.empty(e.size)
    cdef const double* u = path.u
    cdef Py_ssize_t k
    with nogil:
        e.apply(u, &rhs[0])
        e.make_skew(u, &rhs[0], path.mu)
        for k in range(e.size):
            rhs[k] = -rhs[k]
        for k in range(e.cone_begin, e.cone_end):
            rhs[k] += max(path.mu / u[k] - e.metric[k] * u[k], 0.0)
    return step(e, u, rhs, careful)


def polish(Embedding e, const double[::1] u, const double[::1] v, bint careful):
    """The step from a point `u` with the image `v = Q u`. It also corrects the errors of the step before."""
    cdef double[::1] rhs = np.negative(v)
    cdef Py_ssize_t k
    with nogil:
        for k in range(e.cone_begin, e.cone_end):
            rhs[k] = -min(v[k], e.metric[k] * u[k])
    return step(e, &u[0], rhs, careful)


cdef step(Embedding e, const double* u, double[::1] rhs, bint careful):
    """Returns `u + (R + Q)^-1 rhs`, clipped to the cone."""
    result = np.zeros(e.size)
    cdef double[::1] point = result
    cdef Py_ssize_t k
    with nogil:
        e.resolve(&rhs[0], &point[0], CAREFUL_TOLERANCE if careful else INFINITY)
        axpy(e.size, 1, u, &point[0])
        for k in range(e.cone_begin, e.cone_end):
            point[k] = 0 if point[k] < 0 else point[k]
    return result
