from abip.io._words cimport Word


cdef enum:
    MOST_WORDS = 7  # one more than a record has fields, so that a surplus shows


cdef struct Record:
    Word[MOST_WORDS] words
    int count
    bint unnamed  # a fixed record whose field 2 is blank


cdef void split_free(const unsigned char* line, Record* record) noexcept nogil
cdef bint split_fixed(Word line, Record* record) noexcept nogil
