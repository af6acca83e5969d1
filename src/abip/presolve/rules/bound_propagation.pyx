"""Tightens bounds from row to row on trial, to find rows that are redundant, forcing or impossible.

A bound that is merely implied would cost the solver time and hide reductions from other rules. So a
redundant row just goes, and only the steps that lead to a forcing or impossible row are replayed on the
model. There each cites its row, to which postsolve hands the multiplier back, and the rule for activities
finishes the job.
"""

from libc.math cimport INFINITY, fabs

from abip.presolve.activity cimport activity, toward
from abip.presolve.matrix cimport Entry, Line, spend
from abip.presolve.model cimport Activity, Extreme, Model, bound
from abip.presolve.propagation cimport AFFECTED, DUE, Propagation, Range, Step, end_of
from abip.presolve.tolerances cimport noise, proves

cdef int PASSES = 2


def apply(Model model):
    cdef Propagation bounds = Propagation(model, 0, model.first_column)
    cdef char* needed = <char*>bounds.take(model.count, 2)
    cdef int line
    with nogil:
        for line in range(model.count):
            bounds.ranges[line] = Range(model.lines[line].lower, model.lines[line].upper)
        for line in range(model.first_column):
            spend(model, 1)
            if model.lines[line].size and (binding(model, line, 1) or binding(model, line, -1)):
                bounds.state[line] = DUE
        bounds.run(PASSES)
        for line in range(model.first_column):
            if bounds.state[line] & AFFECTED:
                flag_if_tight(model, bounds, line, needed)
        replay(model, bounds, needed)
        for line in range(model.first_column):
            if bounds.state[line] & AFFECTED:
                if idle(model, bounds, line, 1) and idle(model, bounds, line, -1):
                    model.remove(line)


cdef inline int binding(Model model, int row, int side) except -1 nogil:
    """Whether a side may tighten a bound that the model has now."""
    cdef Activity* reach = activity(model, row)
    cdef Extreme* best = toward(reach, side)
    cdef double room = side * (best.total - bound(&model.lines[row], side))
    return room < INFINITY and (best.open == 1 or (best.open == 0 and room < reach.widest))


cdef int flag_if_tight(Model model, Propagation bounds, int row, char* needed) except -1 nogil:
    cdef Line* line = &model.lines[row]
    cdef Extreme best
    cdef double room
    cdef int side
    spend(model, line.size)
    for side in range(1, -2, -2):
        if fabs(bound(line, side)) < INFINITY:
            best = bounds.extreme(row, side, 0)
            room = side * (best.total - bound(line, side))
            if best.open == 0 and (fabs(room) <= noise(0, best.terms) or proves(-room, best.terms)):
                flag(line, side, needed)
                bounds.pinned[row] = True


cdef inline void flag(Line* row, int side, char* needed) noexcept nogil:
    cdef int k
    for k in range(row.size):
        needed[end_of(row.entries[k].index, -side * row.entries[k].value)] = True


cdef int replay(Model model, Propagation bounds, char* needed) except -1 nogil:
    """Walks back from the needed bounds to strike out the other steps, then takes those that are left."""
    cdef Step* step = bounds.steps + bounds.step_count
    cdef Step last = Step(-1, 0, 0, 0)
    cdef Entry entry
    while step != bounds.steps:
        step -= 1
        entry = model.lines[step.constraint].entries[step.position]
        if not needed[end_of(entry.index, step.side * entry.value)]:
            step.side = 0
            continue
        needed[end_of(entry.index, step.side * entry.value)] = False
        if step.constraint != last.constraint or step.side != last.side:
            flag(&model.lines[step.constraint], step.side, needed)
        last = step[0]
    last.constraint = -1
    while step != bounds.steps + bounds.step_count:
        if step.side:
            if step.constraint != last.constraint or step.side != last.side:
                model.cite(step.constraint, step.side)
            model.tighten(step.constraint, step.position, step.level)
            last = step[0]
        step += 1


cdef int idle(Model model, Propagation bounds, int row, int side) except -1 nogil:
    cdef Line* line = &model.lines[row]
    if fabs(bound(line, side)) == INFINITY:
        return True
    spend(model, line.size)
    cdef Extreme worst = bounds.extreme(row, -side, 0)
    if worst.open or side * (bound(line, side) - worst.total) > noise(0, worst.terms):
        return False
    return bounds.rely(row, -side)
