"""Drops an equation that is a combination of others, or proves infeasibility if its right side is not.

Gaussian elimination runs on a copy, shortest line first. Long rows are copied only in part, and entries that
nearly cancel are dropped, so an emptied row is only a suspect. A checksum over each whole row, carried along
like the right side, confirms it.
"""

from libc.math cimport fabs
from libc.stdint cimport uint64_t

from abip.presolve.matrix cimport Arena, Entry, Line, Matrix, largest, net, spend
from abip.presolve.model cimport Model
from abip.presolve.structure cimport entangled_equations, overdetermined
from abip.presolve.tolerances cimport balanced, noise, proves

cdef int ENOUGH = 24  # a column is left out if each of its rows has this many entries already
cdef int EFFORT = 40  # operations per copied nonzero
cdef int BASE_EFFORT = 20_000
cdef double PIVOT = 0.1  # against the largest entry of the shortest line


cdef enum:
    BUCKETS = 64  # lines at least this long share the last one


cdef struct Carried:  # by row of the copy
    double side, side_terms, checksum, checksum_terms, own_terms


cdef struct Link:
    int previous, next


cdef struct Update:
    int row, pivot_row
    double factor


def apply(Model model):
    cdef Arena scratch = Arena()
    cdef int* rows = <int*>scratch.take(model.rows, sizeof(int))
    cdef int count = entangled_equations(model, rows)
    cdef int block = overdetermined(model, rows, count) if count else 0
    if 0 < block < count:  # sure to hold dependent rows, so it must not wait behind the rest
        eliminate(model, rows, block)
        count = entangled_equations(model, rows)
    if count:
        eliminate(model, rows, count)


cdef int eliminate(Model model, const int* rows, int count) except -1:
    cdef Elimination copy = Elimination()
    copy.model, copy.clock, copy.rows = model, model.clock, rows
    with nogil:
        copy.load(count)
        copy.run()
    model.work += copy.work


cdef inline double probe(int column) noexcept nogil:
    """A pseudo-random number between 1 and 2."""
    cdef uint64_t mixed = <uint64_t>(column + 1) * 0x9E3779B97F4A7C15ULL
    return 1 + <long long>(((mixed ^ (mixed >> 31)) * 0xBF58476D1CE4E5B9ULL) >> 11) / 9007199254740992.0


cdef class Elimination(Matrix):
    cdef Model model
    cdef const int* rows
    cdef Carried* carried
    cdef Link* links  # rings of lines by length. The heads follow the lines
    cdef Update* updates
    cdef size_t update_count, max_updates

    cdef int load(self, int count) except -1 nogil:
        cdef int* copies = <int*>self.take(self.model.count, sizeof(int))  # by row: its number here plus one
        cdef int* sizes = <int*>self.take(count, sizeof(int))
        cdef int* columns = <int*>self.take(self.model.columns, sizeof(int))
        cdef Line* line
        cdef size_t nonzeros = 0
        cdef int i, j, k, width = 0
        self.carried = <Carried*>self.take(count, sizeof(Carried))
        for i in range(count):
            copies[self.rows[i]] = i + 1
            self.carried[i] = summary(&self.model.lines[self.rows[i]])
            spend(self, self.model.lines[self.rows[i]].size)
        for j in range(self.model.first_column, self.model.count):
            line = &self.model.lines[j]
            spend(self, line.size + 1)
            if wanted(line, copies, sizes):
                columns[width] = j
                width += 1
                for k in range(line.size):
                    if i := copies[line.entries[k].index]:
                        sizes[i - 1] += 1
                        nonzeros += 1
        self.shape(count, width, nonzeros)
        for i in range(count):
            self.reserve(i, sizes[i])
        for j in range(width):
            line = &self.model.lines[columns[j]]
            spend(self, line.size)
            self.reserve(count + j, min(line.size, count))
            for k in range(line.size):
                if i := copies[line.entries[k].index]:
                    self.insert(i - 1, count + j, line.entries[k].value)

    cdef int run(self) except -1 nogil:
        cdef long long allowance = self.work + EFFORT * self.nonzeros + BASE_EFFORT
        cdef int line, bucket, remaining = self.first_column
        self.max_updates = 4 * self.nonzeros + BASE_EFFORT
        self.updates = <Update*>self.allocate(self.max_updates, sizeof(Update), False)
        self.links = <Link*>self.take(<size_t>self.count + BUCKETS, sizeof(Link))
        for line in range(self.count + BUCKETS):
            self.links[line] = Link(line, line)
        for line in range(self.count):
            self.file(line)
        while remaining and self.work < allowance and self.update_count + remaining <= self.max_updates:
            bucket = self.count
            while self.links[bucket].next == bucket:
                bucket += 1
            line = self.links[bucket].next
            if self.lines[line].size:
                if not self.pivot(line, (allowance - self.work) // remaining):
                    break
            else:
                self.unfile(line)
                self.judge(line)
            remaining -= 1

    cdef inline void unfile(self, int line) noexcept nogil:
        cdef Link link = self.links[line]
        self.links[link.previous].next, self.links[link.next].previous = link.next, link.previous
        self.links[line] = Link(line, line)

    cdef inline void file(self, int line) noexcept nogil:
        cdef int head = self.count + min(self.lines[line].size, BUCKETS - 1)
        self.unfile(line)
        if self.lines[line].size or line < self.first_column:
            self.links[line] = Link(head, self.links[head].next)  # in front, where it is still in the cache
            self.links[self.links[head].next].previous = line
            self.links[head].next = line

    cdef int pivot(self, int shortest, long long share) except -1 nogil:
        """Returns false, undone, if steps like this one would exhaust the allowance long before the end."""
        cdef Line* line = &self.lines[shortest]
        cdef double threshold = PIVOT * largest(line)
        cdef int k, best = -1, size = self.count
        for k in range(line.size):
            if fabs(line.entries[k].value) >= threshold and self.lines[line.entries[k].index].size < size:
                best, size = k, self.lines[line.entries[k].index].size
        if <long long>(line.size - 2) * (size - 1) > share:
            return False
        cdef int row = min(shortest, line.entries[best].index)
        cdef int position = best if row == shortest else line.entries[best].twin
        cdef Entry chosen = self.lines[row].entries[position]
        cdef Line across = self.lines[row], down = self.lines[chosen.index]
        self.eliminate(row, position)
        self.unfile(row)
        self.unfile(chosen.index)
        for k in range(across.size - 1):
            self.file(across.entries[k].index)
        for k in range(down.size - 1):
            self.file(down.entries[k].index)
            self.carry(Update(down.entries[k].index, row, -down.entries[k].value / chosen.value))
        return True

    cdef inline void carry(self, Update update) noexcept nogil:
        cdef Carried* target = &self.carried[update.row]
        cdef Carried* source = &self.carried[update.pivot_row]
        target.side += update.factor * source.side
        target.checksum += update.factor * source.checksum
        target.side_terms = max(target.side_terms, fabs(update.factor) * source.side_terms, fabs(target.side))
        target.checksum_terms = max(target.checksum_terms, fabs(update.factor) * source.checksum_terms)
        self.updates[self.update_count] = update
        self.update_count += 1

    cdef int judge(self, int row) except -1 nogil:
        cdef Carried left = self.carried[row]
        if fabs(left.checksum) > 1e-11 * left.checksum_terms:
            return 0
        if proves(fabs(left.side), left.side_terms):
            self.refute(row)
        if fabs(left.side) <= noise(left.own_terms, 10 * left.side_terms):
            if balanced(left.checksum_terms / left.own_terms):
                self.model.remove(self.rows[row])

    cdef int refute(self, int row) except -1 nogil:
        cdef Entry* weights = <Entry*>self.take(self.first_column, sizeof(Entry))
        cdef Update* update = self.updates + self.update_count
        cdef int i
        for i in range(self.first_column):
            weights[i].index = self.rows[i]
        weights[row].value = 1 if self.carried[row].side > 0 else -1
        while update != self.updates:
            update -= 1
            i = update.pivot_row
            weights[i].value = net(weights[i].value, update.factor * weights[update.row].value)
        self.model.infeasible(weights, self.first_column)


cdef Carried summary(const Line* row) noexcept nogil:
    cdef double checksum = 0, terms = 0
    cdef int k
    for k in range(row.size):
        checksum += row.entries[k].value * probe(row.entries[k].index)
        terms += fabs(row.entries[k].value)
    return Carried(row.lower, max(row.scale, fabs(row.lower)), checksum, terms, terms)


cdef inline bint wanted(const Line* column, const int* copies, const int* sizes) noexcept nogil:
    cdef int k, copy
    for k in range(column.size):
        copy = copies[column.entries[k].index]
        if copy and sizes[copy - 1] < ENOUGH:
            return True
    return False
