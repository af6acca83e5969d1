"""Drops a bound that a row implies, where it costs the solver something: the second of a box, or a huge one.

A column without that bound also limits the duals of its rows, which the rule for dominated columns can use.
"""

from libc.math cimport INFINITY, fabs

from abip.presolve.activity cimport redundant
from abip.presolve.matrix cimport Line, spend
from abip.presolve.model cimport Model, affordable, bound
from abip.presolve.tolerances cimport finite_but_huge


def apply(Model model):
    cdef int column
    with nogil:
        for column in range(model.count - 1, model.first_column - 1, -1):
            spend(model, 1)
            if model.lines[column].size and affordable(model):
                examine(model, column)


cdef int examine(Model model, int column) except -1 nogil:
    cdef Line* line = &model.lines[column]
    cdef int side = 1 if fabs(line.lower) > fabs(line.upper) else -1  # the one further from zero first
    for _ in range(2):
        if finite_but_huge(bound(line, side)) or line.upper - line.lower < INFINITY:
            if redundant(model, column, side):
                model.relax(column, side)
        side = -side
