"""The tokens of an LP file, one at a time."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY
from libc.stdint cimport int64_t

from abip.io._draft cimport Draft
from abip.io._numbers cimport is_infinity, scan_number
from abip.io._words cimport Word, after_blanks, ends_word, is_digit, spells, text_of

from abip.io.quoting import quote

cdef int64_t TOKENS_PER_POLL = 65536  # a whole model may stand on one line, so pieces alone are too rare


cdef inline bint in_name(unsigned char c) noexcept:
    return not ends_word(c) and c not in b"+-<>=:\\^*[]"


cdef Word word_at(const unsigned char* start) noexcept:
    cdef const unsigned char* at = start
    while in_name(at[0]):
        at += 1
    return Word(start, at - start)


@cython.final
cdef class Tokens:
    """A token's `word` is valid until the next `advance`. The draft's line follows the current token."""

    def __init__(self, Draft draft not None, pieces):
        self.draft, self.pieces = draft, pieces
        self.line, self.fresh_line = 1, True

    cdef int advance(self) except -1:
        cdef Py_ssize_t size
        self.count += 1
        if self.count % TOKENS_PER_POLL == 0:
            PyErr_CheckSignals()
        if not self.skip_space():
            self.kind, self.opens_line, self.draft.line = NO_MORE, True, self.line - 1
            return 0
        self.opens_line, self.fresh_line, self.draft.line = self.fresh_line, False, self.line
        if self.opens_line and self.scan_label():
            return 0
        size = scan_number(self.at, False, &self.value) if is_digit(self.at[0]) or self.at[0] == c'.' else 0
        if size == 0:
            return self.scan_name() if in_name(self.at[0]) else self.scan_operator()
        self.kind, self.word = NUMBER, Word(self.at, size)
        self.at += size
        if self.at[0] in b",./":
            self.word.size += word_at(self.at).size
            hint = "; write a decimal point, and no commas" if self.at[0] == c',' else ""
            self.draft.refuse(f"{self.shown()} is not a number{hint}")
        return 0

    cdef int64_t skip_rest(self) except -1:
        """Passes over what follows `End`. Returns the first line with any text, or 0."""
        cdef int64_t first = 0
        while self.skip_space():
            first = first or self.line
            if not self.fresh_line or spells(word_at(self.at), "end"):
                self.draft.refuse("the model goes on after End; a name that opens a line cannot be a keyword")
            while self.at[0] != c'\n':
                self.at += 1
        return first

    cdef str shown(self):
        return "the end of the file" if self.kind == NO_MORE else quote(text_of(self.word))

    cdef bint precedes_operator(self) noexcept:
        """Whether an operator or `free` follows the current NAME. `scan_name` has skipped the space."""
        if self.at == self.end:
            return False
        return self.at[0] in b"+-<>=*^" or spells(word_at(self.at), "free")

    cdef bint skip_space(self) except -1:
        """Moves to the next token, past blanks, line ends and comments. False if there is none."""
        while True:
            if self.at == self.end:
                self.piece = next(self.pieces, None)
                if self.piece is None:
                    return False
                assert self.piece.endswith(b"\n")
                self.at = self.unclosed = self.piece
                self.end = self.at + len(self.piece)
            self.at = after_blanks(self.at)
            if self.at[0] == c'\\':
                while self.at[0] != c'\n':
                    self.at += 1
            if self.at[0] != c'\n':
                return True
            self.at, self.line, self.fresh_line = self.at + 1, self.line + 1, True

    cdef bint scan_label(self) noexcept:
        """Takes a label that is no proper name, such as `1:` or `cap-2:`. It must open its line."""
        cdef const unsigned char* at = self.at
        cdef bint bracketed = False
        while not ends_word(at[0]) and at[0] not in b":<>=\\":
            bracketed = at[0] in b"[(" or (bracketed and at[0] not in b"])")
            at += 1
        if at == self.at or at[0] != c':' or bracketed:
            return False
        self.kind, self.word, self.at = LABEL, Word(self.at, at - self.at), at + 1
        return True

    cdef int scan_operator(self) except -1:
        cdef unsigned char first = self.at[0], second = self.at[1]
        self.word = Word(self.at, 1)
        if first == c'-' and second == c'>':
            self.draft.refuse("'->' makes an indicator constraint, which abip does not support")
        if first in b"+-":
            self.kind, self.value = SIGN, 1 if first == c'+' else -1
        elif first in b"<>=":
            self.word.size += second == c'=' or (first == c'=' and second in b"<>")
            if first == c'=' and second in b"<>":
                first = second
            self.kind = LESS if first == c'<' else GREATER if first == c'>' else EQUAL
        else:
            self.kind = SYMBOL
        self.at += self.word.size
        return 0

    cdef int scan_name(self) except -1:
        cdef const unsigned char* start = self.at
        cdef const unsigned char* at = start + 1
        while in_name(at[0]) or at[0] == c'[' or (at[0] == c']' and not self.quadratic):
            at = self.after_group(at) if at[0] in b"[(" else at + 1
        self.word, self.at = Word(start, at - start), at
        self.kind = self.keyword() if self.opens_line else NAME
        if self.kind != NAME:
            return 0
        self.held = self.piece  # the colon of a label may be on a later line, in the next piece
        if self.skip_space() and self.at[0] == c':':
            self.kind, self.at, self.fresh_line = LABEL, self.at + 1, False
        elif is_infinity(self.word):
            self.kind, self.value = NUMBER, INFINITY
        elif spells(self.word, "nan") or start[0] == c'.':
            self.draft.refuse(f"{self.shown()} is not a number, and cannot be a name")
        return 0

    cdef const unsigned char* after_group(self, const unsigned char* start) noexcept:
        """Brackets that close before the next blank belong to the name with all they hold: `x[-1,a]`."""
        cdef const unsigned char* at = start
        cdef Py_ssize_t depth = 0
        if start < self.unclosed:  # searching the same word again would take quadratic time
            return start + 1
        while not ends_word(at[0]):
            depth += (at[0] in b"[(") - (at[0] in b"])")
            at += 1
            if depth == 0:
                return at
        self.unclosed = at
        return start + 1

    cdef Kind keyword(self) noexcept:
        """The section that the word opens, or NAME. A keyword of two words is taken whole."""
        cdef Word first = self.word, second
        cdef Kind kind = NAME
        if first.size < 2 or first.start[0] | 32 not in b"begilpsu":
            return NAME
        second = word_at(after_blanks(self.at))
        if second.start[0] in b":<>=" or spells(second, "free"):
            return NAME
        if spells(first, "subject") and spells(second, "to"):
            kind = CONSTRAINTS
        elif spells(first, "such") and spells(second, "that"):
            kind = CONSTRAINTS
        elif spells(first, "lazy") and spells(second, "constraints"):
            kind = CONSTRAINTS
        elif spells(first, "general") and spells(second, "constraints"):
            kind = UNSUPPORTED
        elif spells(first, "user") and spells(second, "cuts"):
            kind = UNSUPPORTED
        elif spells(first, "semi") and self.at[0] == c'-':
            second = word_at(self.at + 1)
            kind = SEMICONTINUOUS if spells(second, "continuous") else NAME
        else:
            return one_word_keyword(first)
        if kind != NAME:
            self.at = second.start + second.size
            self.word.size = self.at - first.start
            self.at += self.at[0] == c':'  # two words make no label
        return kind


cdef Kind one_word_keyword(Word word) noexcept:
    if spells(word, "st") or spells(word, "s.t.") or spells(word, "st."):
        return CONSTRAINTS
    if spells(word, "bound") or spells(word, "bounds"):
        return BOUNDS
    if spells(word, "gen") or spells(word, "general") or spells(word, "generals"):
        return GENERAL
    if spells(word, "integer") or spells(word, "integers"):
        return GENERAL
    if spells(word, "bin") or spells(word, "binary") or spells(word, "binaries"):
        return BINARY
    if spells(word, "semi") or spells(word, "semis"):
        return SEMICONTINUOUS
    if spells(word, "sos"):
        return SOS
    if spells(word, "pwlobj"):
        return UNSUPPORTED
    return END if spells(word, "end") else NAME
