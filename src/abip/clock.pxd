cdef class Clock:
    cdef double started, deadline, next_poll
    cdef unsigned long owner
    cdef readonly bint interrupted
    cdef object pending

    cdef bint expired(self) noexcept nogil
    cdef void poll_signals(self) noexcept
