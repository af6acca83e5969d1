"""The threads of a solve. The kernels share out the work themselves, so BLAS is held to one thread."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController

from abip.linalg.cholesky.schedule import has_threads

_lock = threading.Lock()
_solves = 0
_limiter: Any = None
_threaded_in: int | None = None  # the process that first started threads


def usable_threads(wanted: int | None) -> int:
    """One in a fork of a process that has used threads: GCC's OpenMP would wait for them there for ever."""
    global _threaded_in
    if wanted == 1 or not has_threads() or _threaded_in not in (None, os.getpid()):
        return 1
    _threaded_in = os.getpid()
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min(wanted or cores, cores)


@contextmanager
def serial_blas() -> Iterator[None]:
    """The limit is the whole process's, so the first solve to start sets it and the last to end lifts it."""
    global _solves, _limiter
    with _lock:
        if _solves == 0:
            _limiter = _blas().limit(limits=1)
        _solves += 1
    try:
        yield
    finally:
        with _lock:
            _solves -= 1
            if _solves == 0:
                _limiter.restore_original_limits()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")
