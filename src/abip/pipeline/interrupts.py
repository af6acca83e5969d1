"""Ctrl-C as a request to stop, so that the best point survives it."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from abip.clock import Clock


@contextmanager
def stop_on_interrupt(clock: Clock) -> Iterator[None]:
    """The first Ctrl-C stops the clock, and a second raises as usual. Any other handler is left alone."""
    main = threading.current_thread() is threading.main_thread()
    if not main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return

    def stop(number: int, frame: object) -> None:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        clock.interrupt()

    signal.signal(signal.SIGINT, stop)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
