"""A folder that one command at a time may write to."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from abip.errors import FileError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Creates and locks the folder. The system drops the lock with the process, so a kill leaves none."""
    with ExitStack() as stack:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if sys.platform != "win32":
                handle = os.open(folder, os.O_RDONLY)
                stack.callback(os.close, handle)
                if _is_taken(handle):
                    raise FileError(folder, "another abip command is writing to this folder")
        except OSError as error:
            raise FileError(folder, f"cannot use it as a folder: {error.strerror}") from None
        yield


def _is_taken(handle: int) -> bool:
    import fcntl

    try:
        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:  # some network file systems have no locks, which is no reason to refuse them
        return isinstance(error, BlockingIOError)
    return False
