from abip.io._words cimport Word


cdef Py_ssize_t scan_number(const unsigned char* start, bint fortran, double* value) except -1
cdef bint is_infinity(Word word) noexcept
cdef bint parse_number(Word word, double* value) except -1
