"""A sparse matrix kept by rows and by columns at once, in which an entry comes or goes in constant time.

Rows and columns are both *lines*, numbered together, so one routine serves either direction.
"""

from libc.stdlib cimport calloc, free, malloc

cdef int POLL_WORK = 50_000  # operations between two looks at the clock: a few milliseconds at most
cdef size_t HEADER = 64  # a block starts with the link to the block before


cdef class Arena:
    """Memory that lives as long as this object does. What `take` returns is zeroed."""

    def __dealloc__(self):
        cdef void* block
        while self.blocks != NULL:
            block, self.blocks = self.blocks, (<void**>self.blocks)[0]
            free(block)

    cdef void* take(self, size_t count, size_t size) except NULL nogil:
        return self.allocate(count, size, True)

    cdef void* allocate(self, size_t count, size_t size, bint zeroed) except NULL nogil:
        size = HEADER + count * size
        cdef char* block = <char*>(calloc(size, 1) if zeroed else malloc(size))
        if block == NULL:
            with gil:
                raise MemoryError
        (<void**>block)[0] = self.blocks
        self.blocks = block
        return block + HEADER - <size_t>block % HEADER // 16 * 16  # on a cache line's boundary


cdef class Matrix(Arena):
    cdef int shape(self, int rows, int columns, size_t nonzeros) except -1 nogil:
        if <long long>rows + columns >= 2147483647:
            with gil:
                raise MemoryError("presolve numbers rows and columns together, with 32 bits")
        self.first_column, self.count = rows, rows + columns
        self.lines = <Line*>self.take(self.count, sizeof(Line))
        self.slot = <int*>self.take(self.count, sizeof(int))
        self.found = <int*>self.take(max(rows, columns), sizeof(int))
        self.spare_size = 2 * nonzeros
        self.spare = <Entry*>self.allocate(self.spare_size, sizeof(Entry), False)

    cdef int poll(self) except -1 nogil:
        self.next_poll = self.work + POLL_WORK
        if self.clock.expired():
            with gil:
                self.clock.check()

    cdef int reserve(self, int line, int capacity) except -1 nogil:
        """Moves a line to a place with room for `capacity` entries. The old place stays readable."""
        cdef Line* moved = &self.lines[line]
        cdef int k
        if <size_t>capacity > self.spare_size:
            self.spare_size = capacity + self.nonzeros // 4
            self.spare = <Entry*>self.allocate(self.spare_size, sizeof(Entry), False)
        for k in range(moved.size):
            self.spare[k] = moved.entries[k]
        moved.entries, moved.capacity = self.spare, capacity
        self.spare += capacity
        self.spare_size -= capacity

    cdef int insert(self, int line, int crossing, double value) except -1 nogil:
        cdef Line* a = &self.lines[line]
        cdef Line* b = &self.lines[crossing]
        if a.size == a.capacity:
            self.reserve(line, <int>min(2 * <long long>a.size + 2, self.count))
        if b.size == b.capacity:
            self.reserve(crossing, <int>min(2 * <long long>b.size + 2, self.count))
        a.entries[a.size] = Entry(value, crossing, b.size)
        b.entries[b.size] = Entry(value, line, a.size)
        a.size += 1
        b.size += 1
        self.nonzeros += 1

    cdef void erase(self, int line, int position) noexcept nogil:
        """The last entry of each of the two lines takes the place of the erased one."""
        cdef Entry entry = self.lines[line].entries[position]
        close_gap(self.lines, entry.index, entry.twin)
        close_gap(self.lines, line, position)
        self.nonzeros -= 1

    cdef int clear(self, int line) except -1 nogil:
        """Empties a line. Its former indices and values stay readable."""
        cdef Line* cleared = &self.lines[line]
        cdef int k, size = cleared.size
        for k in range(size):
            close_gap(self.lines, cleared.entries[k].index, cleared.entries[k].twin)
        cleared.size = 0
        self.nonzeros -= size
        spend(self, size + 1)

    cdef int locate(self, int line, const Entry* pattern, int size) except -1 nogil:
        """Sets `found[k]` to the place of `line` in the line `pattern[k].index`, or -1. Counts hits."""
        cdef Line* target = &self.lines[line]
        cdef Line* crossing
        cdef long long across = 0
        cdef int k, p, hits = 0
        if size == 1 and target.size > 16:  # a dense row and a dense column meet here again and again
            crossing = &self.lines[pattern.index]
            if crossing.recent < crossing.size and crossing.entries[crossing.recent].index == line:
                self.found[0] = crossing.recent
                return 1
        for k in range(size):
            self.found[k] = -1
            if across < target.size:
                across += self.lines[pattern[k].index].size
        if across < target.size:
            for k in range(size):
                crossing = &self.lines[pattern[k].index]
                for p in range(crossing.size):
                    if crossing.entries[p].index == line:
                        self.found[k] = p
                        hits += 1
                        break
        else:
            for k in range(size):
                self.slot[pattern[k].index] = k + 1
            for p in range(target.size):
                k = self.slot[target.entries[p].index]
                if k:
                    self.found[k - 1] = target.entries[p].twin
                    hits += 1
            for k in range(size):
                self.slot[pattern[k].index] = 0
        if size == hits == 1:
            self.lines[pattern.index].recent = self.found[0]
        spend(self, size + min(across, target.size))
        return hits

    cdef int add(self, int line, double factor, const Entry* source, int size) except -1 nogil:
        """Adds a multiple of `source` to a line, and drops the entries that cancel."""
        cdef Entry* entry
        cdef int k
        self.locate(line, source, size)
        for k in range(size):
            if self.found[k] < 0:
                if factor * source[k].value != 0:
                    self.insert(line, source[k].index, factor * source[k].value)
                continue
            entry = &self.lines[source[k].index].entries[self.found[k]]
            entry.value = net(entry.value, factor * source[k].value)
            if entry.value == 0:
                self.erase(source[k].index, self.found[k])
            else:
                self.lines[line].entries[entry.twin].value = entry.value

    cdef int eliminate(self, int row, int position) except -1 nogil:
        """One step of Gaussian elimination, which empties the pivot's row and column."""
        cdef Entry pivot = self.lines[row].entries[position]
        self.erase(row, position)
        cdef Line few = self.lines[row], many = self.lines[pivot.index]
        cdef int k
        self.clear(row)
        self.clear(pivot.index)
        if few.size > many.size:
            few, many = many, few
        for k in range(few.size):
            self.add(few.entries[k].index, -few.entries[k].value / pivot.value, many.entries, many.size)


cdef inline void close_gap(Line* lines, int line, int position) noexcept nogil:
    cdef Line* shrunk = &lines[line]
    shrunk.size -= 1
    cdef Entry last = shrunk.entries[shrunk.size]
    if position != shrunk.size:
        shrunk.entries[position] = last
        lines[last.index].entries[last.twin].twin = position
