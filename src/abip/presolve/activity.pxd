"""What a row can reach within the bounds of its columns, and the bounds that it implies for them.

An activity is summed afresh whenever its row has changed, so it carries no accumulated error.
"""

from libc.math cimport INFINITY, fabs

from abip.presolve.matrix cimport Line, spend
from abip.presolve.model cimport Activity, Extreme, Model, affordable, bound
from abip.presolve.tolerances cimport balanced, huge, noise


cdef inline void contribute(Extreme* extreme, double value, double level) noexcept nogil:
    cdef bint open = huge(level)
    cdef double term = 0 if open else value * level
    extreme.open += open
    extreme.total += term
    extreme.terms += fabs(term)


cdef inline Activity* activity(Model model, int row) except NULL nogil:
    cdef Line* line = &model.lines[row]
    cdef Line* column
    cdef Activity fresh
    cdef double value
    cdef int k
    if line.stale:
        fresh = Activity(Extreme(0, line.scale, 0), Extreme(0, line.scale, 0), INFINITY, 0, 0)
        for k in range(line.size):
            value, column = line.entries[k].value, &model.lines[line.entries[k].index]
            contribute(&fresh.most, value, bound(column, -value))
            contribute(&fresh.least, value, bound(column, value))
            fresh.smallest, fresh.largest = min(fresh.smallest, fabs(value)), max(fresh.largest, fabs(value))
            fresh.widest = max(fresh.widest, fabs(value) * (column.upper - column.lower))
            column.stale = False
        model.activities[row], line.stale = fresh, False
        spend(model, line.size + 1)
    return &model.activities[row]


cdef inline Extreme* toward(Activity* reach, double side) noexcept nogil:
    """The extreme that is most favourable to a side of the row."""
    return &reach.most if side > 0 else &reach.least


cdef inline bint implies(Line* row, Activity* reach, int side, double value, Line* column) noexcept nogil:
    """Whether a side of the row implies the column's bound on its side `side * value`."""
    cdef Extreme* best = toward(reach, side)
    cdef double own = bound(column, -side * value), limit = value * bound(column, side * value)
    cdef double rest = best.total if huge(own) else best.total - value * own
    if best.open != huge(own) or huge(bound(row, side)):
        return False
    return side * (bound(row, side) - rest - limit) >= -noise(fabs(value), fabs(rest))


cdef inline bint hinted(Line* column, int side) noexcept nogil:
    return column.hinted[side < 0] or fabs(bound(column, side)) == INFINITY


cdef inline int redundant(Model model, int column, int side) except -1 nogil:
    """Whether a bound of the column is infinite, or one of its rows implies it."""
    cdef Line* line = &model.lines[column]
    cdef Line* row
    cdef Activity* reach
    cdef double value
    cdef int k, row_side
    if fabs(bound(line, side)) == INFINITY or not hinted(line, side):
        return hinted(line, side)
    spend(model, line.size)
    for k in range(line.size):
        value, row = line.entries[k].value, &model.lines[line.entries[k].index]
        row_side = side if value > 0 else -side
        if huge(bound(row, row_side)) or (row.stale and row.size > 16 and not affordable(model)):
            continue
        reach = activity(model, line.entries[k].index)
        if implies(row, reach, row_side, value, line) and balanced(reach.largest / value):
            return True
    line.hinted[side < 0] = False
    return False
