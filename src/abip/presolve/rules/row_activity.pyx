"""Compares each side of a row with what its columns can reach: it may be impossible, forcing or redundant."""

from libc.math cimport INFINITY, fabs

from abip.presolve.activity cimport activity, implies, toward
from abip.presolve.matrix cimport Entry, Line
from abip.presolve.model cimport DOUBLETONS, ROWS, Activity, Extreme, Model, bound, pop, push, set_bound
from abip.presolve.tolerances cimport noise, proves


def apply(Model model):
    cdef int row
    with nogil:
        while (row := pop(model, ROWS)) >= 0:
            if model.lines[row].size > 1:
                examine(model, row)


cdef int examine(Model model, int row) except -1 nogil:
    cdef Line* line = &model.lines[row]
    cdef Activity* reach = activity(model, row)
    cdef Extreme* best
    cdef Entry weight
    cdef double room
    cdef int side
    line.changes = 0
    for side in range(1, -2, -2):
        best = toward(reach, side)
        room = side * (best.total - bound(line, side))
        if best.open == 0 and fabs(room) <= noise(reach.smallest, best.terms):
            return model.force(row, side)
        if best.open == 0 and proves(-room, best.terms):
            weight = Entry(side, row, 0)
            return model.infeasible(&weight, 1)
        if room < INFINITY and (best.open == 1 or (best.open == 0 and room <= 1.001 * reach.widest)):
            hint(model, line, reach, side)
    if idle(line, reach, 1) and idle(line, reach, -1):
        return model.remove(row)
    if line.lower != line.upper:
        for side in range(1, -2, -2):
            if fabs(bound(line, side)) < INFINITY and idle(line, reach, side):
                set_bound(model, row, side, -side * INFINITY)
    elif line.size == 2:
        push(model, DOUBLETONS, row)


cdef void hint(Model model, Line* line, Activity* reach, int side) noexcept nogil:
    """Marks the bounds that this side implies, so that other rules need look at no others."""
    cdef Line* column
    cdef double value
    cdef int k
    for k in range(line.size):
        value, column = line.entries[k].value, &model.lines[line.entries[k].index]
        if not column.hinted[side * value < 0] and implies(line, reach, side, value, column):
            column.hinted[side * value < 0] = fabs(bound(column, side * value)) < INFINITY


cdef inline bint idle(Line* line, Activity* reach, int side) noexcept nogil:
    cdef Extreme* worst = toward(reach, -side)
    if fabs(bound(line, side)) == INFINITY:
        return True
    return worst.open == 0 and side * (bound(line, side) - worst.total) <= noise(reach.smallest, worst.terms)
