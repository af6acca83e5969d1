"""Recomputes what a model keeps up to date step by step. For tests, and for whoever writes a rule."""

from libc.math cimport fabs

from abip.presolve.activity cimport activity
from abip.presolve.matrix cimport Entry, Line
from abip.presolve.model cimport QUEUES, Activity, Extreme, Model, Ring


def audit(Model model):
    """Describes each broken invariant."""
    cdef long long entries = 0
    cdef int line, k, rows = 0, columns = 0
    cdef Ring ring
    faults = []
    for line in range(model.count):
        faults += [f"line {line} {fault}" for fault in line_faults(model, line)]
        entries += model.lines[line].size
        rows += line < model.first_column and not model.lines[line].removed
        columns += line >= model.first_column and not model.lines[line].removed
    if (rows, columns, entries) != (model.rows, model.columns, 2 * model.nonzeros):
        faults.append("the counts are wrong")
    for k in range(<int>QUEUES):
        ring = model.queues[k]
        queued = sorted([ring.items[(ring.head + line) % ring.capacity] for line in range(ring.size)])
        if queued != [line for line in range(model.count) if model.lines[line].queued >> k & 1]:
            faults.append(f"queue {k} and its flags disagree")
    return faults


cdef list line_faults(Model model, int number):
    cdef Line* line = &model.lines[number]
    cdef Line* crossing
    cdef Entry entry, twin
    cdef bint is_row = number < model.first_column
    cdef int k
    faults = []
    if line.size > (0 if line.removed else line.capacity):
        faults.append("has too many entries")
    if not line.lower <= line.upper or model.slot[number]:
        faults.append("has crossed bounds, or is still scattered")
    if len({line.entries[k].index for k in range(line.size)}) < line.size:
        faults.append("crosses a line twice")
    for k in range(line.size):
        entry = line.entries[k]
        crossing = &model.lines[entry.index]
        twin = crossing.entries[entry.twin] if entry.twin < crossing.size else Entry(0, -1, -1)
        if entry.value == 0 or (twin.value, twin.index, twin.twin) != (entry.value, number, k):
            faults.append(f"has a zero or an orphan at {k}")
        if not is_row and line.stale and not crossing.stale:
            faults.append("wrongly holds all its rows to be stale")
    if is_row and not line.stale and line.size and not current(model, number):
        faults.append("has an activity that is out of date")
    return faults


cdef int current(Model model, int row) except -1:
    cdef Activity kept = model.activities[row]
    model.lines[row].stale = True
    cdef Activity fresh = activity(model, row)[0]
    model.activities[row] = kept
    return agree(kept.most, fresh.most) and agree(kept.least, fresh.least) and kept.largest == fresh.largest


cdef bint agree(Extreme kept, Extreme fresh) noexcept:
    return kept.open == fresh.open and fabs(kept.total - fresh.total) <= 1e-13 * kept.terms
