"""The two containers of the parsers: a growing array, and a hash table that numbers names."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, realloc
from libc.string cimport memcmp, memcpy

from abip.io._words cimport Word

import numpy as np

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
cdef size_t FIRST_SLOTS = 16


@cython.final
cdef class Buffer:
    def __dealloc__(self):
        free(self.data)

    cdef void* extend(self, Py_ssize_t more) except NULL:
        """The place of `more` new bytes. Earlier pointers into the buffer become invalid."""
        cdef Py_ssize_t wanted = self.size + more
        cdef char* moved
        if wanted > self.capacity:
            moved = <char*> realloc(self.data, wanted + wanted // 2)
            if moved == NULL:
                raise MemoryError
            self.data, self.capacity = moved, wanted + wanted // 2
        self.size = wanted
        return self.data + wanted - more

    cdef object take(self, dtype):
        """Moves the content into a NumPy array."""
        content = bytearray(self.size)
        if self.size:
            memcpy(<char*> content, self.data, self.size)
        free(self.data)
        self.data, self.size, self.capacity = NULL, 0, 0
        return np.frombuffer(content, dtype)


cdef inline uint32_t tag_of(Word name, uint64_t seed) noexcept:
    cdef uint64_t state = seed + name.size, part
    cdef Py_ssize_t at = 0, i
    while at < name.size:
        part = 0
        if name.size - at >= 8:
            memcpy(&part, name.start + at, 8)
        else:
            for i in range(at, name.size):
                part = part << 8 | name.start[i]
        state = (state ^ part) * MIXER
        state = (state ^ state >> 32) * MIXER
        state ^= state >> 29
        at += 8
    return state >> 32


@cython.final
cdef class Names:
    """Numbers names from 0 in the order of their arrival. Open addressing, at most half full."""

    def __cinit__(self):
        self.text, self.starts = Buffer(), Buffer()
        (<int64_t*> self.starts.extend(sizeof(int64_t)))[0] = 0
        # Python salts its hashes anew in each process, so no file can be built to collide.
        self.seed = <uint64_t> <int64_t> hash("names")
        self.grow()

    def __dealloc__(self):
        free(self.slots)

    def decoded(self, encoding):
        if self.count == 0:
            return []
        return self.text.data[:self.text.size - 1].decode(encoding).split("\n")

    cdef Word word(self, int32_t index) noexcept:
        cdef int64_t* start = <int64_t*> self.starts.data + index
        return Word(<unsigned char*> self.text.data + start[0], start[1] - start[0] - 1)

    cdef bint holds(self, int32_t index, Word name) noexcept:
        cdef Word known = self.word(index)
        return known.size == name.size and memcmp(known.start, name.start, name.size) == 0

    cdef int32_t find(self, Word name) noexcept:
        """The name's index, or -1."""
        return self.slot_of(name, tag_of(name, self.seed)).number - 1

    cdef int32_t add(self, Word name) except -1:
        """The name's index, which is new if the name is."""
        cdef uint32_t tag = tag_of(name, self.seed)
        cdef Slot* slot = self.slot_of(name, tag)
        cdef char* copy
        if slot.number:
            return slot.number - 1
        copy = <char*> self.text.extend(name.size + 1)
        memcpy(copy, name.start, name.size)
        copy[name.size] = c'\n'
        (<int64_t*> self.starts.extend(sizeof(int64_t)))[0] = self.text.size
        self.count += 1
        slot[0] = Slot(tag, self.count)
        if <size_t> self.count > self.mask // 2:
            self.grow()
        return self.count - 1

    cdef Slot* slot_of(self, Word name, uint32_t tag) noexcept:
        cdef size_t at = tag & self.mask
        while self.slots[at].number:
            if self.slots[at].tag == tag and self.holds(self.slots[at].number - 1, name):
                break
            at = (at + 1) & self.mask
        return self.slots + at

    cdef int grow(self) except -1:
        cdef size_t before = self.mask + 1 if self.slots else 0
        cdef size_t mask = max(2 * before, FIRST_SLOTS) - 1, old, at
        cdef Slot* slots = <Slot*> calloc(mask + 1, sizeof(Slot))
        if slots == NULL:
            raise MemoryError
        for old in range(before):
            if self.slots[old].number:
                at = self.slots[old].tag & mask
                while slots[at].number:
                    at = (at + 1) & mask
                slots[at] = self.slots[old]
        free(self.slots)
        self.slots, self.mask = slots, mask
        return 0
