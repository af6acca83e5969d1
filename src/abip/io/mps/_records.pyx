"""Cutting a line of an MPS file into its fields."""

from abip.io._words cimport Word, after_blanks, ends_word, is_blank

# The fields of the fixed format, counted from 0. Punched cards carried a serial number from column 73 on.
cdef int[6] FIELD_START = [1, 4, 14, 24, 39, 49]
cdef int[6] FIELD_END = [3, 12, 22, 36, 47, 61]
cdef enum:
    CARD_WIDTH = 72


cdef void split_free(const unsigned char* line, Record* record) noexcept nogil:
    cdef const unsigned char* at = after_blanks(line)
    cdef const unsigned char* start
    record.count, record.unnamed = 0, False
    while at[0] != c'\n' and record.count < MOST_WORDS:
        start = at
        while not ends_word(at[0]):
            at += 1
        record.words[record.count] = Word(start, at - start)
        record.count += 1
        at = after_blanks(at)


cdef bint split_fixed(Word line, Record* record) noexcept nogil:
    """Whether the line keeps to the fields. Some writers count columns in bytes, others in characters."""
    return cut(line, False, record) or cut(line, True, record)


cdef bint cut(Word line, bint utf8, Record* record) noexcept nogil:
    cdef Py_ssize_t[CARD_WIDTH + 1] offset
    cdef Py_ssize_t at = 0
    cdef int column, field, done = 0
    cdef bint comment = False
    cdef Word word
    for column in range(CARD_WIDTH + 1):
        offset[column] = at
        at = min(at + 1, line.size)
        while utf8 and line.start[at] & 0xC0 == 0x80:
            at += 1
    record.count, record.unnamed = 0, False
    for field in range(6):
        if trimmed(line, offset[done], offset[FIELD_START[field]]).size:
            return comment
        done = FIELD_END[field]
        word = trimmed(line, offset[FIELD_START[field]], offset[done])
        if word.size:
            record.words[record.count] = word
            record.count += 1
            # A comment need not keep to the fields. The parser cuts it off.
            comment |= field in (2, 4) and word.start[0] == c'$'
        elif field == 1:
            record.unnamed = True
    return comment or (record.count > 0 and trimmed(line, offset[done], offset[CARD_WIDTH]).size == 0)


cdef Word trimmed(Word line, Py_ssize_t start, Py_ssize_t end) noexcept nogil:
    while start < end and is_blank(line.start[start]):
        start += 1
    while start < end and is_blank(line.start[end - 1]):
        end -= 1
    return Word(line.start + start, end - start)
