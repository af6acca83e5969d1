"""An empty row goes, and a row with one entry becomes bounds on its column."""

from libc.math cimport INFINITY, fabs

from abip.presolve.matrix cimport Entry, Line, spend
from abip.presolve.model cimport SHORT_ROWS, Model, bound, enqueue, pop
from abip.presolve.tolerances cimport huge, noise, proves


def apply(Model model):
    cdef int row
    with nogil:
        while (row := pop(model, SHORT_ROWS)) >= 0:
            spend(model, 1)
            if model.lines[row].size > 1:
                enqueue(model, row)
                continue
            model.lines[row].changes = 0
            if attainable(model, row, 1) and attainable(model, row, -1):
                absorb(model, row)


cdef int attainable(Model model, int row, int side) except -1 nogil:
    cdef Line* line = &model.lines[row]
    cdef double value = 1, best = 0
    cdef Entry weight = Entry(side, row, 0)
    if line.size:
        value = line.entries[0].value
        best = value * bound(&model.lines[line.entries[0].index], -side * value)
    cdef double violation = side * (bound(line, side) - best), terms = line.scale + fabs(best)
    if violation > 0 and proves(violation, terms):
        model.infeasible(&weight, 1)
    return violation <= 0 or violation <= noise(fabs(value), terms)


cdef int absorb(Model model, int row) except -1 nogil:
    cdef Line* line = &model.lines[row]
    if line.size == 0:
        return model.remove(row)
    cdef Entry entry = line.entries[0]
    cdef Line* column = &model.lines[entry.index]
    cdef double level
    cdef int side, column_side
    for side in range(1, -2, -2):
        column_side = side if entry.value > 0 else -side
        level = bound(line, side) / entry.value
        if fabs(bound(line, side)) < INFINITY and column_side * (level - bound(column, column_side)) > 0:
            if huge(level):
                return 0
            model.cite(row, side)
            model.tighten(row, 0, min(max(level, column.lower), column.upper))
    model.remove(row)
    if column.lower == column.upper and not huge(column.lower):  # at once, so that a chain unravels here
        model.fix(entry.index, column.lower)
