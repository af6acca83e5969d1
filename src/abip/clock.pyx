"""The time limit and Ctrl-C, in a form that a kernel can poll without the GIL."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.time cimport monotonic
from libc.math cimport INFINITY


cdef extern from "pythread.h":
    unsigned long PyThread_get_thread_ident() nogil

cdef double POLL_SECONDS = 0.05  # soon enough for a person, and too rare for the GIL to cost anything


class Stopped(Exception):
    """The time ran out, or the user interrupted."""


cdef class Clock:
    """A kernel returns early once `expired()`; its Python caller then calls `check()`, which raises."""

    def __init__(self, time_limit=None):
        self.started = monotonic()
        self.deadline = INFINITY if time_limit is None else self.started + time_limit
        self.next_poll = self.started + POLL_SECONDS
        self.owner = PyThread_get_thread_ident()

    @property
    def seconds(self):
        return monotonic() - self.started

    def interrupt(self):
        self.interrupted = True

    def check(self):
        if self.expired():
            pending, self.pending = self.pending, None
            raise Stopped if pending is None else pending

    cdef bint expired(self) noexcept nogil:
        """Costs about 30 ns: poll it every few thousand operations, not at each."""
        cdef double now = monotonic()
        if now >= self.next_poll and PyThread_get_thread_ident() == self.owner:
            self.next_poll = now + POLL_SECONDS
            with gil:
                self.poll_signals()
        return self.interrupted or now >= self.deadline

    cdef void poll_signals(self) noexcept:
        try:
            PyErr_CheckSignals()
        except BaseException as error:  # a handler raised: stop the kernel, and let check() pass it on
            self.pending, self.interrupted = error, True
