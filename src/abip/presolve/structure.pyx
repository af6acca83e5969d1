"""What the pattern alone says about dependence among the equations."""

from abip.presolve.matrix cimport Arena, Line, spend
from abip.presolve.model cimport Model, affordable
from abip.presolve.tolerances cimport huge


cdef struct Tally:
    int count, rows  # of the remaining equations in a column: how many, and the xor of their numbers


cdef struct Frame:
    int row, next


cdef int entangled_equations(Model model, int* rows) except -1:
    """Lists the equations left after peeling off, again and again, those that have a column to themselves."""
    cdef Arena scratch = Arena()
    cdef Tally* tallies = <Tally*>scratch.take(model.count, sizeof(Tally))
    cdef int* lonely = <int*>scratch.take(model.columns, sizeof(int))
    cdef char* present = <char*>scratch.take(model.first_column, 1)
    cdef Line* line
    cdef Tally* tally
    cdef int i, k, waiting = 0, count = 0
    with nogil:
        for i in range(model.first_column):
            line = &model.lines[i]
            present[i] = line.size > 0 and line.lower == line.upper and not huge(line.lower)
            for k in range(line.size if present[i] else 0):
                tallies[line.entries[k].index].count += 1
                tallies[line.entries[k].index].rows ^= i
            spend(model, line.size + 1)
        for i in range(model.first_column, model.count):
            if tallies[i].count == 1:
                lonely[waiting] = i
                waiting += 1
        while waiting:
            waiting -= 1
            if tallies[lonely[waiting]].count == 0:
                continue
            i = tallies[lonely[waiting]].rows
            line, present[i] = &model.lines[i], False
            for k in range(line.size):
                tally = &tallies[line.entries[k].index]
                tally.count -= 1
                tally.rows ^= i
                if tally.count == 1:
                    lonely[waiting] = line.entries[k].index
                    waiting += 1
            spend(model, line.size)
        for i in range(model.first_column):
            if present[i]:
                rows[count] = i
                count += 1
    return count


cdef int overdetermined(Model model, int* rows, int count) except -1:
    """Moves to the front, and counts, the rows of the Dulmage-Mendelsohn block with more rows than columns.

    They are those that alternating paths reach from the rows that a maximum matching leaves out.
    """
    cdef Arena scratch = Arena()
    cdef int* owners = <int*>scratch.take(model.count, sizeof(int))  # by column: its row plus one
    cdef int* seen = <int*>scratch.take(model.first_column, sizeof(int))  # by row: the last search to come by
    cdef char* failed = <char*>scratch.take(count + 1, 1)  # by search
    cdef Frame* path = <Frame*>scratch.take(count, sizeof(Frame))
    cdef int k, size = 0
    with nogil:
        for k in range(count):
            if affordable(model):
                failed[k + 1] = not augment(model, rows[k], k + 1, owners, seen, failed, path)
        for k in range(count):
            if failed[seen[rows[k]]]:
                rows[size], rows[k] = rows[k], rows[size]
                size += 1
    return size


cdef int augment(
    Model model, int root, int search, int* owners, int* seen, char* failed, Frame* path
) except -1 nogil:
    """Depth first, for a column without a row. Where one search has failed, every later one would."""
    cdef Line* line
    cdef int k, row, depth = 0
    path[0], seen[root] = Frame(root, 0), search
    while depth >= 0:
        line = &model.lines[path[depth].row]
        if path[depth].next == 0:
            spend(model, line.size)
            for k in range(line.size):
                if owners[line.entries[k].index] == 0:
                    path[depth].next = k + 1
                    for row in range(depth + 1):
                        line = &model.lines[path[row].row]
                        owners[line.entries[path[row].next - 1].index] = path[row].row + 1
                    return True
        if path[depth].next == line.size:
            depth -= 1
            continue
        row = owners[line.entries[path[depth].next].index] - 1
        path[depth].next += 1
        if seen[row] != search and not failed[seen[row]]:
            depth += 1
            path[depth], seen[row] = Frame(row, 0), search
    return False
