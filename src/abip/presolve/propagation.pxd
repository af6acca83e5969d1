from abip.presolve.matrix cimport Arena
from abip.presolve.model cimport Extreme, Model


cdef enum:  # the state of a constraint
    DUE = 1  # for a visit
    AFFECTED = 2  # one of its variables was narrowed by another


cdef struct Range:
    double lower, upper


cdef struct Step:  # a side of a constraint narrowed the variable at `position`
    int constraint, side, position
    double level


cdef class Propagation(Arena):
    cdef Model model
    cdef int begin, end  # the lines that are constraints. The crossing lines are the variables
    cdef Range* ranges  # by line: a constraint's sides, a variable's bounds
    cdef int* sources  # by end: one more than the constraint that gave a variable this bound, or zero
    cdef char* pinned  # by line: a conclusion rests on this constraint, or on this variable's own bounds
    cdef char* state
    cdef Step* steps
    cdef size_t step_count, max_steps

    cdef int run(self, int passes) except -1 nogil
    cdef int narrow(self, int constraint, int side) except -1 nogil
    cdef Extreme extreme(self, int constraint, int side, int most_open) noexcept nogil
    cdef bint rely(self, int constraint, int side) noexcept nogil
    cdef void pin(self, int variable, double side) noexcept nogil


cdef inline size_t end_of(int line, double side) noexcept nogil:
    return 2 * <size_t>line + (side < 0)


cdef inline double limit(const Range* known, double side) noexcept nogil:
    return (&known.lower)[side <= 0]
