from libc.stdint cimport int64_t

from abip.io._draft cimport Draft
from abip.io._words cimport Word


cdef enum Kind:
    NAME, LABEL, NUMBER, SIGN, LESS, GREATER, EQUAL, SYMBOL
    # From here on, what ends a section.
    CONSTRAINTS, BOUNDS, GENERAL, BINARY, SEMICONTINUOUS, SOS, UNSUPPORTED, END, NO_MORE


cdef class Tokens:
    # The current token.
    cdef Kind kind
    cdef Word word
    cdef double value  # of a number; 1 or -1 for a sign
    cdef bint opens_line
    cdef bint quadratic  # set by the parser inside `[ ]`, where a lone `]` ends a name

    cdef Draft draft
    cdef object pieces
    cdef bytes piece, held
    cdef const unsigned char* at
    cdef const unsigned char* end
    cdef const unsigned char* unclosed
    cdef int64_t line, count
    cdef bint fresh_line

    cdef int advance(self) except -1
    cdef int64_t skip_rest(self) except -1
    cdef str shown(self)
    cdef bint precedes_operator(self) noexcept
    cdef bint skip_space(self) except -1
    cdef bint scan_label(self) noexcept
    cdef int scan_operator(self) except -1
    cdef int scan_name(self) except -1
    cdef const unsigned char* after_group(self, const unsigned char* at) noexcept
    cdef Kind keyword(self) noexcept
