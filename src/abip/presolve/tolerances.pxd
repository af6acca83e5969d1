"""Every judgement of "equal", "violated" and "too large" that the rules share."""

from libc.math cimport INFINITY, fabs


cdef inline bint huge(double value) noexcept nogil:
    """Nothing is shifted by such a value or inferred from it: a sum with it keeps only seven decimals."""
    return fabs(value) >= 1e9


cdef inline bint finite_but_huge(double value) noexcept nogil:
    return huge(value) and fabs(value) < INFINITY


cdef inline double noise(double unit, double terms) noexcept nogil:
    """What rounding may explain in a sum of size `terms`. `unit` is the coefficient that it concerns."""
    return 1e-10 * min(unit, 10.0) + 1e-13 * terms


cdef inline bint proves(double violation, double terms) noexcept nogil:
    """Whether to claim a ray. A violation between noise and proof is left in the model for the solver."""
    return violation > 1e-7 + 1e-9 * terms


cdef inline bint same(double a, double b) noexcept nogil:
    return a == b or fabs(a - b) < 1e-12 * min(fabs(a), fabs(b))


cdef inline bint balanced(double ratio) noexcept nogil:
    """Whether a residual may be multiplied by this ratio on its way back through postsolve."""
    return fabs(ratio) <= 1e3
