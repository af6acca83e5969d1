# A slice of the text. Every piece of text ends in a line feed, which stops each scan inside it.

cdef struct Word:
    const unsigned char* start
    Py_ssize_t size


cdef inline bint is_blank(unsigned char c) noexcept nogil:
    """26 is Ctrl-Z, with which DOS ends a file."""
    return c == c' ' or c == c'\t' or c == c'\f' or c == c'\v' or c == 26


cdef inline bint ends_word(unsigned char c) noexcept nogil:
    return c <= c' ' and (c == c'\n' or is_blank(c))


cdef inline bint is_digit(unsigned char c) noexcept nogil:
    return c'0' <= c <= c'9'


cdef inline const unsigned char* after_blanks(const unsigned char* at) noexcept nogil:
    while is_blank(at[0]):
        at += 1
    return at


cdef inline bint spells(Word word, const char* keyword) noexcept nogil:
    """Whether the word is `keyword`, which is given in lower case, in any case."""
    cdef Py_ssize_t i
    cdef unsigned char c
    for i in range(word.size):
        c = word.start[i]
        if keyword[i] == 0 or (c + 32 if c'A' <= c <= c'Z' else c) != keyword[i]:
            return False
    return keyword[word.size] == 0


cdef inline bytes text_of(Word word):
    return (<const char*> word.start)[:word.size]
