"""What the measures of points and of rays share."""

from libc.math cimport fabs


cdef inline double larger(double a, double b) noexcept nogil:
    return a if a > b or a != a else b  # a NaN wins, so that it fails every test


cdef inline double[:, ::1] quadratic_terms(P, const double[::1] x):
    """Each entry of `Px`, and the size of its terms."""
    import numpy as np

    cdef const int[::1] start = P.start, index = P.index
    cdef const double[::1] value = P.value
    cdef double[:, ::1] out = np.zeros((x.shape[0], 2))
    cdef Py_ssize_t j, k
    with nogil:
        for j in range(x.shape[0]):
            for k in range(start[j], start[j + 1]):
                out[j, 0] += value[k] * x[index[k]]
                out[j, 1] += fabs(value[k] * x[index[k]])
    return out


cdef inline const unsigned char* marks_of(cones) except? NULL:
    """Nonzero for each row that is in a cone."""
    if cones is None:
        return NULL
    cdef const unsigned char[::1] marks = cones.marks.view("uint8")
    return &marks[0]
