"""Substitutes a column whose bounds the rows imply, through a row that is tight, if the fill is low.

A row is tight if it is an equation, or the only one that stops the column from going where its cost pulls it.
"""

from libc.math cimport INFINITY, fabs

from abip.presolve.activity cimport activity, redundant
from abip.presolve.matrix cimport Entry, Line, largest, spend
from abip.presolve.model cimport Model, affordable, bound, make_equation, set_bound
from abip.presolve.tolerances cimport balanced, huge

cdef double PIVOT = 0.01  # the least pivot against the largest entry of its row, or else of its column
cdef int MAX_PRODUCT = 400  # with more updates than this, and fill feared, too few will meet old entries
cdef int FILL = 0  # the most nonzeros that a substitution may add, net


def apply(Model model):
    cdef int column, longest
    cdef Line* line
    with nogil:
        for longest in range(1, 4):  # singletons, then pairs: neither can add nonzeros
            for column in range(model.first_column, model.count):
                line = &model.lines[column]
                if line.candidate and (line.size <= longest or longest == 3) and not line.removed:
                    line.candidate = False
                    examine(model, column)
            spend(model, model.count)


cdef int examine(Model model, int column) except -1 nogil:
    cdef Line* line = &model.lines[column]
    cdef Line* row
    cdef int locks[2]
    cdef int last[2]
    cdef int k, side, best = -1, best_side = 0, shortest = model.count
    locks[0] = locks[1] = 0
    cdef double threshold = PIVOT * largest(line)
    spend(model, line.size + 1)
    for k in range(line.size):
        row = &model.lines[line.entries[k].index]
        for side in range(2):
            if fabs(bound(row, (1 - 2 * side) * line.entries[k].value)) < INFINITY:
                locks[side] += 1
                last[side] = k
        if row.lower == row.upper and row.size < shortest and usable(model, line, k, 1, threshold):
            best, shortest = k, row.size
    for side in range(1, -2, -2):
        if locks[side < 0] == 1 and side * line.cost >= 0:
            k = last[side < 0]
            row = &model.lines[line.entries[k].index]
            if row.size < shortest and usable(model, line, k, side, threshold):
                best, best_side, shortest = k, side, row.size
    if best < 0:
        return 0
    cdef Entry pivot = line.entries[best]
    if best_side and shortest == 2 and redundant(model, column, best_side):
        if not redundant(model, column, -best_side):  # the rule for doubleton equations takes that bound along
            set_bound(model, column, best_side, -best_side * INFINITY)
            make_equation(model, pivot.index, best_side * pivot.value)
            return 0
    if redundant(model, column, 1) and redundant(model, column, -1) and sparse(model, column, pivot.index):
        if best_side:
            make_equation(model, pivot.index, best_side * pivot.value)
        model.substitute(pivot.index, pivot.twin)


cdef inline int usable(Model model, Line* column, int position, int side, double threshold) except -1 nogil:
    cdef Entry pivot = column.entries[position]
    cdef Line* row = &model.lines[pivot.index]
    cdef long long updates = <long long>(row.size - 1) * (column.size - 1)
    if updates > MAX_PRODUCT and min(row.size, column.size) > 2:
        return False
    if huge(bound(row, side * pivot.value) / pivot.value) or (row.size > 16 and not affordable(model)):
        return False
    cdef double size = fabs(pivot.value), rival = activity(model, pivot.index).largest
    return size >= PIVOT * rival or (size >= threshold and balanced(rival / size))


cdef int sparse(Model model, int column, int row) except -1 nogil:
    """Whether the substitution adds few enough nonzeros."""
    cdef Line* few = &model.lines[row]
    cdef Line* many = &model.lines[column]
    cdef int k, skipped = column, fill = 1 - few.size - many.size
    if min(few.size, many.size) <= 2:
        return max(few.size, many.size) <= 16 or affordable(model)
    if not affordable(model):
        return False
    if few.size > many.size:
        few, many, skipped = many, few, row
    for k in range(few.size):
        if few.entries[k].index != skipped:
            fill += many.size - model.locate(few.entries[k].index, many.entries, many.size)
            if fill > FILL:
                return False
    return True
