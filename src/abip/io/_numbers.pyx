"""Decimal numbers, correctly rounded and independent of the locale."""

from cpython.conversion cimport PyOS_string_to_double
from libc.math cimport INFINITY
from libc.stdint cimport int64_t, uint64_t

from abip.io._words cimport Word, is_digit, spells

# Clinger's fast path: integers to 2^53 and powers of ten to 1e22 are exact, so one operation rounds once.
cdef uint64_t EXACT_INTEGER = 9007199254740992
cdef double[23] POWERS = [
    1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11,
    1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22,
]
cdef int64_t HUGE_EXPONENT = 1000000000000  # counting stops here, far past any double and short of overflow


cdef Py_ssize_t scan_number(const unsigned char* start, bint fortran, double* value) except -1:
    """Reads the longest unsigned number at `start` and returns its length, or 0. `fortran` allows 1.5D2."""
    cdef const unsigned char* at = start
    cdef const unsigned char* mark
    cdef uint64_t digits = 0
    cdef int64_t power = 0, exponent = 0
    cdef bint point = False
    while is_digit(at[0]) or (at[0] == c'.' and not point):
        if at[0] == c'.':
            point = True
        elif digits <= EXACT_INTEGER:
            digits = 10 * digits + (at[0] - c'0')
            power -= point
        at += 1
    if at - start == point:
        return 0
    mark = at
    if at[0] in b"eE" or (fortran and at[0] in b"dD"):
        at += 2 if at[1] in b"+-" else 1
        if not is_digit(at[0]):
            at = mark
        while is_digit(at[0]):
            exponent = min(10 * exponent + (at[0] - c'0'), HUGE_EXPONENT)
            at += 1
        power += -exponent if mark[1] == c'-' else exponent
    if digits <= EXACT_INTEGER and -22 <= power <= 22:
        value[0] = digits / POWERS[-power] if power < 0 else digits * POWERS[power]
    else:
        value[0] = rounded(start, mark, at)
    return at - start


cdef double rounded(
    const unsigned char* start, const unsigned char* mark, const unsigned char* end
) except -1:
    """Python's own conversion, which knows only `e` at the exponent's `mark`."""
    cdef char* stop
    if mark == end or mark[0] in b"eE":
        return PyOS_string_to_double(<const char*> start, &stop, NULL)
    return float(start[:mark - start] + b"e" + mark[1:end - mark])


cdef bint is_infinity(Word word) noexcept:
    return spells(word, "inf") or spells(word, "infinity")


cdef bint parse_number(Word word, double* value) except -1:
    """Whether the whole word is a number or an infinity, with or without a sign."""
    cdef bint negative = word.start[0] == c'-'
    if word.start[0] in b"+-":
        word = Word(word.start + 1, word.size - 1)
    if word.size == 0:
        return False
    if scan_number(word.start, True, value) != word.size:
        if not is_infinity(word):
            return False
        value[0] = INFINITY
    if negative:
        value[0] = -value[0]
    return True
