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


def usable_threads(wanted: int | None) -> int:
    if not has_threads():
        return 1
    if wanted is not None:
        return wanted
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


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
