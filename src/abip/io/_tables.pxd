from libc.stdint cimport int32_t, uint32_t, uint64_t

from abip.io._words cimport Word


cdef class Buffer:
    cdef char* data
    cdef Py_ssize_t size, capacity

    cdef void* extend(self, Py_ssize_t more) except NULL
    cdef object take(self, dtype)


cdef struct Slot:
    uint32_t tag
    int32_t number  # one more than the name's index; 0 in an empty slot


cdef class Names:
    cdef Buffer text, starts
    cdef Slot* slots
    cdef size_t mask
    cdef uint64_t seed
    cdef readonly int32_t count

    cdef Word word(self, int32_t index) noexcept
    cdef bint holds(self, int32_t index, Word name) noexcept
    cdef int32_t find(self, Word name) noexcept
    cdef int32_t add(self, Word name) except -1
    cdef Slot* slot_of(self, Word name, uint32_t tag) noexcept
    cdef int grow(self) except -1
