"""The grammar of an LP file. Row 0 of the draft is the objective."""

cimport cython
from libc.math cimport INFINITY, isfinite, isnan
from libc.stdint cimport int32_t, int64_t

from abip.io._draft cimport Column, Draft, Entry
from abip.io._tables cimport Buffer
from abip.io._words cimport spells, text_of
from abip.io.lp._tokens cimport (
    BINARY, BOUNDS, CONSTRAINTS, END, EQUAL, GENERAL, GREATER, LABEL, LESS, NAME, NO_MORE, NUMBER,
    SEMICONTINUOUS, SIGN, SOS, SYMBOL, Kind, Tokens,
)

import numpy as np

cdef struct Sides:
    double lower, upper

SIDES = np.dtype([("lower", "f8"), ("upper", "f8")])
UPPER_HALF = b"~upper"  # ends the label of the second of the two rows that stand for a ranged one
SENSES = dict.fromkeys((b"min", b"minimize", b"minimise", b"minimum"), False)
SENSES |= dict.fromkeys((b"max", b"maximize", b"maximise", b"maximum"), True)
LP_SOLVE = "this looks like lp_solve's own LP format, which abip does not read; have lp_solve write MPS"
HALVED = "the objective's quadratic terms go in `[ ... ] / 2`"


@cython.final
cdef class Parser:
    cdef readonly Draft draft
    cdef readonly list labels  # of the constraints; empty where there is none
    cdef readonly bint maximize
    cdef readonly double offset
    cdef readonly int64_t trailing_line
    cdef readonly int64_t ambiguous_int_line  # where `int` was read as a column but may be a keyword, or 0
    cdef Tokens tokens
    cdef Buffer sides
    cdef int32_t row
    cdef Py_ssize_t row_start, previous_start

    def __init__(self, Draft draft not None, pieces):
        self.draft, self.tokens = draft, Tokens(draft, pieces)
        self.labels, self.sides = [], Buffer()

    def take_sides(self):
        return self.sides.take(SIDES)

    def parse(self):
        cdef Kind section
        self.read_objective()
        while self.tokens.kind != END:
            section = self.tokens.kind
            if section == NO_MORE:
                self.unexpected("End")
            if section not in (CONSTRAINTS, BOUNDS, GENERAL, BINARY, SEMICONTINUOUS, SOS):
                self.draft.refuse(f"the section {self.tokens.shown()} is not supported")
            ambiguous = self.row > 0 and spells(self.tokens.word, "st")
            self.tokens.advance()
            if ambiguous and self.tokens.kind == SIGN:
                self.draft.refuse("st opens a line, which makes it a keyword; give the row a label")
            while not self.at_section_end(section):
                if section == CONSTRAINTS:
                    self.read_constraint()
                elif section == BOUNDS:
                    self.read_bound()
                elif section == SOS:
                    self.draft.refuse("the section SOS gives special ordered sets, which are not supported")
                else:
                    self.read_mark(section)
        self.trailing_line = self.tokens.skip_rest()

    cdef bint at_section_end(self, Kind section) noexcept:
        """Whether the token, which follows a whole statement of `section`, is a keyword or the file's end.

        `int` and `ints` open the integer section in CPLEX and Xpress, but are ordinary names in Gurobi. They
        therefore arrive as a NAME, and become a keyword here unless they can be a column.
        """
        cdef Tokens tokens = self.tokens
        if tokens.kind != NAME or not tokens.opens_line:
            return tokens.kind >= CONSTRAINTS
        if not (spells(tokens.word, "int") or spells(tokens.word, "ints")):
            return False
        if tokens.precedes_operator():
            return False
        if section in (GENERAL, BINARY, SEMICONTINUOUS) and self.draft.column_names.find(tokens.word) >= 0:
            self.ambiguous_int_line = self.ambiguous_int_line or self.draft.line
            return False
        tokens.kind = GENERAL
        return True

    cdef int read_objective(self) except -1:
        self.tokens.advance()
        word = b"" if self.tokens.kind == NO_MORE else text_of(self.tokens.word).lower()
        if word in (b"/", b"//") or (word in SENSES and self.tokens.kind == LABEL):
            self.draft.refuse(LP_SOLVE)
        if word not in SENSES:
            self.unexpected("Minimize or Maximize")
        self.maximize = SENSES[word]
        self.tokens.advance()
        if self.tokens.kind == LABEL:
            self.tokens.advance()
        self.offset = self.read_terms(False)
        if not isfinite(self.offset):
            self.draft.refuse("the objective's constant is not finite")
        if not self.at_section_end(CONSTRAINTS):
            self.unexpected("+, - or Subject To")
        return 0

    cdef double read_terms(self, bint may_be_side) except? -1:
        """Adds a sum's terms to the current row, and returns its constant.

        With `may_be_side`, a first number that ends its line is a right-hand side, not a coefficient.
        """
        cdef Tokens tokens = self.tokens
        cdef double constant = 0, factor
        cdef bint first = True
        while tokens.kind == SIGN or (first and (tokens.kind in (NAME, NUMBER) or self.at_symbol(c'['))):
            factor = self.read_signs()
            if self.row == 0 and self.at_symbol(c'['):
                self.read_products(factor)
                first = False
                continue
            if tokens.kind == NUMBER:
                factor *= tokens.value
                tokens.advance()
                if first and may_be_side and tokens.opens_line:
                    return factor
                if self.at_symbol(c'*'):
                    tokens.advance()
                elif tokens.kind != NAME:
                    constant, first = constant + factor, False
                    continue
            if not isfinite(factor):
                self.draft.refuse(f"the coefficient of {tokens.shown()} is not finite")
            self.draft.add_entry(self.row, self.read_column(), factor)
            first = False
        return constant

    cdef int read_products(self, double sign) except -1:
        """From `[` to `] / 2`."""
        cdef Tokens tokens = self.tokens
        tokens.quadratic = True
        tokens.advance()
        if not self.at_symbol(c']'):
            self.read_product(sign)
        while tokens.kind == SIGN:
            self.read_product(sign)
        if not self.at_symbol(c']'):
            self.unexpected("+, - or ]")
        tokens.quadratic = False
        tokens.advance()
        if tokens.kind == NAME and spells(tokens.word, "/"):  # a slash may stand in a name
            tokens.advance()
            if tokens.kind == NUMBER and tokens.value == 2:
                return tokens.advance()
        elif tokens.kind == NAME and (spells(tokens.word, "/2") or spells(tokens.word, "/2.0")):
            return tokens.advance()
        return self.draft.refuse(f"expected / 2 before {tokens.shown()}: {HALVED}")

    cdef int read_product(self, double sign) except -1:
        cdef Tokens tokens = self.tokens
        cdef double factor = sign * self.read_signs()
        cdef int32_t column
        if tokens.kind == NUMBER:
            factor *= tokens.value
            tokens.advance()
            if self.at_symbol(c'*'):
                tokens.advance()
        if not isfinite(factor):
            self.draft.refuse(f"the coefficient of {tokens.shown()} is not finite")
        column = self.read_column()
        if self.at_symbol(c'*'):
            tokens.advance()
            return self.draft.add_product(column, self.read_column(), factor)
        if not self.at_symbol(c'^'):
            self.unexpected("^ 2, or * and a second variable")
        tokens.advance()
        if tokens.kind != NUMBER or tokens.value != 2:
            self.unexpected("the exponent 2")
        self.draft.add_product(column, column, factor)
        return tokens.advance()

    cdef bint at_symbol(self, char symbol) noexcept:
        return self.tokens.kind == SYMBOL and self.tokens.word.start[0] == symbol

    cdef int read_constraint(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Sides sides = Sides(-INFINITY, INFINITY)
        cdef Kind relation
        cdef double constant, left = 0
        cdef int64_t line = self.draft.line
        cdef bint empty
        label = b""
        self.row, self.row_start = len(self.labels) + 1, self.draft.entry_count
        if tokens.kind == LABEL:
            label = text_of(tokens.word)
            tokens.advance()
        empty = tokens.kind in (LESS, GREATER, EQUAL)
        constant = self.read_terms(False)
        relation = self.read_relation()
        if empty or self.draft.entry_count > self.row_start:
            set_side(&sides, relation, self.read_number() - constant)
        else:  # the number comes first: `2 <= x + y`, perhaps with `<= 5` to follow
            left, constant = constant, self.read_terms(True)
            set_side(&sides, mirrored(relation), left - constant)
            if tokens.kind in (LESS, GREATER, EQUAL):
                self.read_same_relation(relation)
                set_side(&sides, relation, self.read_number() - constant)
        if self.draft.entry_count == self.row_start:
            constant += left
        if not isfinite(constant) or isnan(left):
            self.draft.line = line
            self.draft.refuse("an infinity stands among the terms; a variable cannot be called inf")
        if not tokens.opens_line and tokens.kind != LABEL:
            self.unexpected("a new line after the right-hand side, which must be one number")
        if not self.join_halves(label, sides):
            self.draft.admit_rows(self.row + 1)
            (<Sides*> self.sides.extend(sizeof(Sides)))[0] = sides
            self.labels.append(label)
            self.previous_start = self.row_start
        return 0

    cdef bint join_halves(self, bytes label, Sides sides) except -1:
        """Makes one ranged row of `r: terms >= l` and `r~upper: terms <= u`, if the terms are the same."""
        cdef Py_ssize_t count = self.draft.entry_count - self.row_start, i
        cdef Entry* entries = <Entry*> self.draft.entries.data
        cdef Sides* previous
        if self.row == 1 or not label.endswith(UPPER_HALF) or label != self.labels[self.row - 2] + UPPER_HALF:
            return False
        previous = <Sides*> self.sides.data + self.row - 2
        if previous.upper != INFINITY or sides.lower != -INFINITY:
            return False
        if count != self.row_start - self.previous_start:
            return False
        for i in range(self.row_start, self.draft.entry_count):
            if entries[i].column != entries[i - count].column or entries[i].value != entries[i - count].value:
                return False
        previous.upper = sides.upper
        self.draft.entry_count = self.row_start
        self.draft.entries.size = self.row_start * sizeof(Entry)
        return True

    cdef int read_bound(self) except -1:
        cdef Tokens tokens = self.tokens
        cdef Kind relation
        cdef int32_t column
        cdef double value
        if tokens.kind == NAME:
            column = self.read_column()
            if tokens.kind == NAME and spells(tokens.word, "free"):
                self.set_bound(column, GREATER, -INFINITY)
                self.set_bound(column, LESS, INFINITY)
                return tokens.advance()
            relation = self.read_relation()
        else:
            value = self.read_number()
            relation = self.read_relation()
            column = self.read_column()
            self.set_bound(column, mirrored(relation), value)
            if tokens.kind not in (LESS, GREATER, EQUAL):
                return 0
            self.read_same_relation(relation)
        self.set_bound(column, relation, self.read_number())
        return 0

    cdef void set_bound(self, int32_t index, Kind relation, double value) noexcept:
        cdef Column* column = self.draft.column(index)
        if relation != LESS:
            column.lower, column.has_lower = value, True
        if relation != GREATER:
            column.upper, column.has_upper = value, True

    cdef int read_mark(self, Kind section) except -1:
        cdef int32_t index = self.read_column()
        cdef Column* column = self.draft.column(index)
        column.integer |= section != SEMICONTINUOUS
        column.binary |= section == BINARY
        column.semicontinuous |= section == SEMICONTINUOUS
        return 0

    cdef int32_t read_column(self) except -1:
        cdef int32_t column
        if self.tokens.kind != NAME:
            self.unexpected("a variable")
        column = self.draft.declare(self.tokens.word)
        self.tokens.advance()
        return column

    cdef double read_signs(self) except 0:
        cdef double sign = 1
        while self.tokens.kind == SIGN:
            sign *= self.tokens.value
            self.tokens.advance()
        return sign

    cdef double read_number(self) except? -1:
        cdef double value = self.read_signs()
        if self.tokens.kind != NUMBER:
            self.unexpected("a number")
        value *= self.tokens.value
        self.tokens.advance()
        return value

    cdef Kind read_relation(self) except NO_MORE:
        cdef Kind relation = self.tokens.kind
        if relation not in (LESS, GREATER, EQUAL):
            self.unexpected("an operator")
        self.tokens.advance()
        return relation

    cdef int read_same_relation(self, Kind relation) except -1:
        if relation == EQUAL or self.tokens.kind != relation:
            self.draft.refuse("the two operators of a range must both be <= or both be >=")
        return self.tokens.advance()

    cdef int unexpected(self, str wanted) except -1:
        if self.tokens.kind == NO_MORE:
            self.draft.refuse("the file ends without End: it may be cut short")
        if self.tokens.kind == SYMBOL and self.tokens.word.start[0] in b"[^*" and not self.tokens.quadratic:
            cause = "abip does not support quadratic constraints" if self.row else HALVED
            self.draft.refuse(f"{self.tokens.shown()} belongs to a quadratic term; {cause}")
        if self.tokens.word.start[0] == c';':
            self.draft.refuse(f"';' ends nothing in a CPLEX LP file: {LP_SOLVE}")
        return self.draft.refuse(f"expected {wanted}, not {self.tokens.shown()}")


cdef inline Kind mirrored(Kind relation) noexcept:
    return GREATER if relation == LESS else LESS if relation == GREATER else EQUAL


cdef inline void set_side(Sides* sides, Kind relation, double value) noexcept:
    if relation != LESS:
        sides.lower = value
    if relation != GREATER:
        sides.upper = value
