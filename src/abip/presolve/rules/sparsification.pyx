"""Adds a multiple of an equation to another row, where that cancels more entries than it brings."""

from libc.math cimport fabs

from abip.presolve.matrix cimport Arena, Entry, Line, spend
from abip.presolve.model cimport Model, affordable
from abip.presolve.tolerances cimport balanced, huge, same

cdef int MAX_FILL = 1  # so a row that is worth a look shares one of any two columns with the equation
cdef int GAIN = 3  # the least net saving: smaller ones do not speed up the solver on average


def apply(Model model):
    cdef Arena scratch = Arena()
    cdef int* rows = <int*>scratch.take(2 * <size_t>model.rows, sizeof(int))
    cdef double* dense = <double*>scratch.take(model.count, sizeof(double))
    cdef char* hits = <char*>scratch.take(model.first_column, 1)
    cdef Line* line
    cdef int equation, k
    with nogil:
        for equation in range(model.first_column):
            line = &model.lines[equation]
            spend(model, 1)
            if line.size >= GAIN and line.lower == line.upper and not huge(line.lower) and affordable(model):
                for k in range(overlapping(model, equation, rows, hits)):
                    if affordable(model):
                        cancel(model, rows[k], equation, dense)


cdef int overlapping(Model model, int equation, int* rows, char* hits) except -1 nogil:
    """Lists the rows that have at least two of the equation's three shortest columns."""
    cdef Line* line = &model.lines[equation]
    cdef Line* probes[3]
    cdef Line* column
    cdef int k, p, row, count = 0
    for k in range(line.size):
        column, p = &model.lines[line.entries[k].index], min(k, 3)
        while p > 0 and column.size < probes[p - 1].size:
            if p < 3:
                probes[p] = probes[p - 1]
            p -= 1
        if p < 3:
            probes[p] = column
    spend(model, line.size)
    if probes[1].size == 1:
        return 0
    for k in range(3):
        for p in range(probes[k].size):
            row = probes[k].entries[p].index
            hits[row] += 1
            if hits[row] == 2 and row != equation and model.lines[row].size >= line.size - MAX_FILL:
                rows[count] = row
                count += 1
    for k in range(3):
        for p in range(probes[k].size):
            hits[probes[k].entries[p].index] = 0
        spend(model, probes[k].size)
    return count


cdef int cancel(Model model, int row, int equation, double* ratios) except -1 nogil:
    cdef Line* source = &model.lines[equation]
    cdef Entry entry
    cdef double factor = 0
    cdef int k, shared = 0, lead = 0, cancelled = 0
    cdef int fill = source.size - model.locate(row, source.entries, source.size)
    if fill > MAX_FILL:
        return 0
    for k in range(source.size):  # a majority vote for the factor
        entry = source.entries[k]
        if model.found[k] >= 0:
            ratios[shared] = -model.lines[entry.index].entries[model.found[k]].value / entry.value
            if lead == 0:
                factor = ratios[shared]
            lead += 1 if same(factor, ratios[shared]) else -1
            shared += 1
        elif model.lines[entry.index].size == 1:  # a slack is worth more as it is
            return 0
    for k in range(shared):
        cancelled += same(factor, ratios[k])
    if cancelled >= fill + GAIN and balanced(factor) and balanced(1 / fabs(factor)):
        model.add_equation(row, factor, equation)
