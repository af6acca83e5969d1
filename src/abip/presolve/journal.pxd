from abip.presolve.matrix cimport Line


cdef enum Kind:  # journal.pyx has the undo of each, and says what the fields mean to it
    FIXED
    TIGHTENED
    SOLVED
    PRICED
    ADDED
    SIDE_TAKEN
    MERGED


cdef struct Term:
    double value
    int index
    bint marked


cdef struct Record:
    Kind kind
    int line, other
    int size  # its terms: a copy of a line as it was then
    double factor, cost
    double lower, upper  # of `line`
    double other_lower, other_upper


cdef class Journal:
    cdef Record* records
    cdef Term* terms
    cdef size_t size, capacity, term_count, term_capacity

    cdef Record* write(self, Kind kind, int line, int other, double factor, Line* copied) except NULL nogil
    cdef void undo_primal(self, double* x, bint ray) noexcept nogil
    cdef void undo_dual(self, double* dual, bint ray) noexcept nogil
