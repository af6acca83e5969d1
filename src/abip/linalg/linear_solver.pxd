from abip.linalg.tiles cimport Tiles


cdef class LinearSolver:
    cdef Tiles tiles  # `A`, if the solver keeps it in that form
    cdef readonly Py_ssize_t rows, columns
    cdef readonly double update_cost, solve_cost
    cdef readonly long factorizations

    cdef double solve_into(
        self, const double* f, const double* g, double* y, double* x, double tolerance
    ) noexcept nogil
