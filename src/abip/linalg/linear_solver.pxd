from libc.math cimport NAN

from abip.linalg.tiles cimport Tiles


# What a backend has measured of one solve. A field that it has not measured is NaN.
cdef struct SolveAccuracy:
    # The relative residual before iterative refinement, which shows how accurate a factor is.
    # An iterative backend has no factor and does not refine, so there it equals `final_residual`.
    double unrefined_residual
    # The relative residual of the solution that is returned.
    double final_residual
    # The relative error of the solution before iterative refinement. It is estimated as the norm of the
    # first correction over that of the solution, both weighted by the diagonals.
    double unrefined_error


cdef inline SolveAccuracy unmeasured() noexcept nogil:
    return SolveAccuracy(unrefined_residual=NAN, final_residual=NAN, unrefined_error=NAN)


cdef inline SolveAccuracy measured_residuals(double unrefined, double final) noexcept nogil:
    return SolveAccuracy(unrefined_residual=unrefined, final_residual=final, unrefined_error=NAN)


cdef inline SolveAccuracy measured_error(double unrefined) noexcept nogil:
    return SolveAccuracy(unrefined_residual=NAN, final_residual=NAN, unrefined_error=unrefined)


cdef class LinearSolver:
    cdef Tiles tiles  # `A`, if the solver keeps it in that form
    cdef readonly Py_ssize_t rows, columns
    cdef readonly double update_cost, solve_cost
    cdef readonly long factorizations

    cdef SolveAccuracy solve_into(
        self, const double* f, const double* g, double* y, double* x, double tolerance
    ) noexcept nogil
