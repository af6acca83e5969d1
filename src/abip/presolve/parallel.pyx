"""Finds lines that are multiples of one another, by a hash that depends on neither order nor scale."""

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy

from abip.presolve.matrix cimport Arena, Entry, Line, spend
from abip.presolve.model cimport Model
from abip.presolve.tolerances cimport balanced, same

cdef int MAX_RIVALS = 8  # a line is compared with no more parallel lines that could not be merged


cdef struct Bucket:
    uint32_t check
    int line  # plus one: zero is an empty bucket


cdef int resolve_parallel(Model model, int begin, int end, Resolve resolve) except -1:
    cdef Arena scratch = Arena()
    cdef size_t size = 16
    while size < 2 * <size_t>(model.rows if begin < model.first_column else model.columns):
        size *= 2
    cdef Bucket* table = <Bucket*>scratch.take(size, sizeof(Bucket))
    cdef uint64_t* keys = <uint64_t*>scratch.take(end - begin, sizeof(uint64_t))
    cdef double* dense = <double*>scratch.take(model.count, sizeof(double))
    cdef int line
    with nogil:
        for line in range(begin, end):  # apart from the look-ups, whose cache misses can then overlap
            if model.lines[line].size:
                keys[line - begin] = fingerprint(&model.lines[line])
            spend(model, model.lines[line].size + 1)
        for line in range(begin, end):
            if model.lines[line].size:
                enter(model, table, size - 1, keys[line - begin], line, dense, resolve)
            spend(model, 1)


cdef inline int enter(
    Model model, Bucket* table, size_t mask, uint64_t key, int line, double* dense, Resolve resolve
) except -1 nogil:
    cdef size_t place = (key >> 32) & mask
    cdef int rival, rivals = 0
    cdef double ratio
    while table[place].line and rivals < MAX_RIVALS:
        rival = table[place].line - 1
        if table[place].check == <uint32_t>key:
            ratio = proportion(&model.lines[rival], &model.lines[line], dense)
            spend(model, model.lines[line].size)
            if ratio != 0 and balanced(ratio) and balanced(1 / ratio):
                resolve(model, rival, line, ratio)
            if model.lines[line].removed:
                return 0
            if model.lines[rival].removed:
                break
            rivals += 1
        place = (place + 1) & mask
    table[place] = Bucket(<uint32_t>key, line + 1)


cdef inline uint64_t fingerprint(const Line* line) noexcept nogil:
    """Values count in single precision, relative to the entry with the least index."""
    cdef Entry first = line.entries[0]
    cdef uint64_t key = 0, mixed
    cdef uint32_t bits
    cdef float relative
    cdef int k
    for k in range(1, line.size):
        if line.entries[k].index < first.index:
            first = line.entries[k]
    cdef double scale = 1 / first.value
    for k in range(line.size):
        relative = <float>(line.entries[k].value * scale)
        memcpy(&bits, &relative, 4)
        mixed = ((<uint64_t>bits << 32) + line.entries[k].index + 1) * 0x9E3779B97F4A7C15ULL
        mixed = (mixed ^ (mixed >> 32)) * 0xBF58476D1CE4E5B9ULL
        key += mixed ^ (mixed >> 29)
    return key


cdef double proportion(const Line* first, const Line* second, double* dense) noexcept nogil:
    """The ratio of the second line to the first, or else zero. `dense` is zero before and after."""
    cdef int k
    if first.size != second.size:
        return 0
    for k in range(second.size):
        dense[second.entries[k].index] = second.entries[k].value
    cdef double ratio = dense[first.entries[0].index] / first.entries[0].value
    for k in range(first.size):
        if not same(dense[first.entries[k].index], ratio * first.entries[k].value):
            ratio = 0
    for k in range(second.size):
        dense[second.entries[k].index] = 0
    return ratio
