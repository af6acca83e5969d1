from abip.clock cimport Clock
from abip.linalg.krylov.normal cimport NormalEquations
from abip.linalg.linear_solver cimport LinearSolver


cdef class KrylovSolver(LinearSolver):
    cdef list owners
    cdef Clock clock
    cdef NormalEquations system
    cdef readonly long steps
    cdef long budget, last_steps
    cdef bint tuned
    cdef double* rhs
    cdef double* residual
    cdef double* solution
    cdef double* correction

    cdef void tune(self) noexcept nogil
    cdef void improve(self, double target) noexcept nogil
    cdef bint may_step(self) noexcept nogil
