"""Narrows the ranges of variables from constraint to constraint, on a copy, and remembers what rests on what.

For the primal, rows constrain columns. For the dual, columns constrain the rows' multipliers. A constraint
may be dropped for being implied only while it is not pinned: no argument can then go round in a circle.
"""

from libc.math cimport fabs

from abip.presolve.activity cimport contribute
from abip.presolve.matrix cimport Entry, Line, spend
from abip.presolve.model cimport affordable
from abip.presolve.tolerances cimport balanced, huge, noise

cdef double GAIN = 1e-3  # the least relative narrowing: bounds that only creep lead nowhere


cdef class Propagation(Arena):
    def __init__(self, Model model, int begin, int end):
        self.model, self.begin, self.end = model, begin, end
        self.ranges = <Range*>self.allocate(model.count, sizeof(Range), False)
        self.sources = <int*>self.take(model.count, 2 * sizeof(int))
        self.pinned = <char*>self.take(model.count, 1)
        self.state = <char*>self.take(model.count, 1)
        self.max_steps = 4 * <size_t>(model.rows + model.columns)
        self.steps = <Step*>self.allocate(self.max_steps, sizeof(Step), False)

    cdef int run(self, int passes) except -1 nogil:
        """Visits the constraints that are due. Singletons come first: they rest on nothing."""
        cdef int line, turn, side, size
        cdef size_t before
        for turn in range(passes + 1):
            before = self.step_count
            for line in range(self.begin, self.end):
                if not self.state[line] & DUE:
                    continue
                size = self.model.lines[line].size
                if (size == 1 if turn == 0 else size > 1) and affordable(self.model):
                    self.state[line] &= ~DUE
                    for side in range(1, -2, -2):
                        if not huge(limit(&self.ranges[line], side)):
                            self.narrow(line, side)
            spend(self.model, (self.end - self.begin) // 8)
            if turn and self.step_count == before:
                break

    cdef Extreme extreme(self, int constraint, int side, int most_open) noexcept nogil:
        """The sum that is most favourable to a side. Gives up beyond `most_open` infinite terms."""
        cdef Line* line = &self.model.lines[constraint]
        cdef Extreme best = Extreme(0, line.scale, 0)
        cdef Entry* entry = line.entries
        while entry != line.entries + line.size and best.open <= most_open:
            contribute(&best, entry.value, limit(&self.ranges[entry.index], -side * entry.value))
            entry += 1
        return best

    cdef int narrow(self, int constraint, int side) except -1 nogil:
        cdef Line* line = &self.model.lines[constraint]
        cdef Extreme best = self.extreme(constraint, side, 1)
        cdef double room = side * (best.total - limit(&self.ranges[constraint], side)), level, own, value
        cdef Range* known
        cdef size_t before = self.step_count
        cdef int k, p, variable
        spend(self.model, line.size)
        if best.open > 1 or (best.open == 0 and room < -noise(0, best.terms)):
            return 0
        for k in range(line.size):
            value, variable = line.entries[k].value, line.entries[k].index
            known = &self.ranges[variable]
            if best.open == 0 and room >= fabs(value) * (known.upper - known.lower):
                continue
            own = limit(known, -side * value)
            if best.open != huge(own) or self.step_count == self.max_steps:
                continue
            level = (0 if best.open else own) - side * room / value
            level = 0 if fabs(level * value) <= noise(0, best.terms) else level
            if huge(level) or not balanced(best.terms / value / (1 + fabs(level))):
                continue
            if (level - known.lower if side * value > 0 else known.upper - level) <= GAIN * (1 + fabs(level)):
                continue
            if side * value > 0:
                known.lower = min(level, known.upper)
            else:
                known.upper = max(level, known.lower)
            self.sources[end_of(variable, side * value)] = constraint + 1
            self.steps[self.step_count] = Step(constraint, side, k, limit(known, side * value))
            self.step_count += 1
            for p in range(self.model.lines[variable].size):
                if p != line.entries[k].twin:
                    self.state[self.model.lines[variable].entries[p].index] = DUE | AFFECTED
            spend(self.model, self.model.lines[variable].size)
        if self.step_count > before:
            for k in range(line.size):
                if self.step_count > before + 1 or k != self.steps[before].position:
                    self.pin(line.entries[k].index, -side * line.entries[k].value)

    cdef bint rely(self, int constraint, int side) noexcept nogil:
        """Whether a constraint may go on the strength of `extreme`. If so, pins what that rests on."""
        cdef Line* line = &self.model.lines[constraint]
        cdef int k, source
        if self.pinned[constraint]:
            return False
        for k in range(line.size):
            source = self.sources[end_of(line.entries[k].index, -side * line.entries[k].value)] - 1
            if source == constraint or (source >= 0 and self.model.lines[source].removed):
                return False
        for k in range(line.size):
            self.pin(line.entries[k].index, -side * line.entries[k].value)
        return True

    cdef void pin(self, int variable, double side) noexcept nogil:
        cdef int source = self.sources[end_of(variable, side)]
        self.pinned[source - 1 if source else variable] = True
