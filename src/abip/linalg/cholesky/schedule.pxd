cimport cython

from abip.linalg.atomics cimport load, store, take_next, yield_core


cdef struct Task:
    int begin, end  # a run of supernodes


@cython.final
cdef class Schedule:
    cdef list owners
    cdef readonly int threads, count, subtrees
    cdef Task* task
    cdef int* done  # the last sweep in which each supernode was finished
    cdef int* near_done  # and in which it had done what its parent needs
    cdef int taken, sweep

    cdef inline void begin_sweep(self) noexcept nogil:
        self.taken, self.sweep = 0, (self.sweep + 1) & 0xFFFFFF

    cdef inline int take(self) noexcept nogil:
        return take_next(&self.taken)

    cdef inline void finish(self, int supernode) noexcept nogil:
        store(&self.done[supernode], self.sweep)

    cdef inline void wait_for(self, int supernode) noexcept nogil:
        while load(&self.done[supernode]) != self.sweep:
            yield_core()

    cdef inline void finish_near(self, int supernode) noexcept nogil:
        store(&self.near_done[supernode], self.sweep)

    cdef inline void wait_for_near(self, int supernode) noexcept nogil:
        while load(&self.near_done[supernode]) != self.sweep:
            yield_core()
