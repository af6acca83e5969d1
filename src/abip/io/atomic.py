"""Writing a file so that it is either whole or untouched."""

import errno
import io
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import IO, TextIO, cast

from abip.errors import FileError
from abip.io.endings import FilePath, split_ending
from abip.io.source import reason

STANDARD_OUTPUT = "/dev/stdout"  # understood on every system


@contextmanager
def atomic_write(path: FilePath) -> Iterator[TextIO]:
    """A UTF-8 stream, compressed as the ending says, whose text replaces `path` if the block ends well.

    A symbolic link is followed, and a file keeps its permissions. A device or a pipe is written directly.
    """
    with _reported(path), _destination(path) as raw, ExitStack() as stack:
        packed = _compressor(raw, split_ending(path)[1], stack)
        text = io.TextIOWrapper(packed, encoding="utf-8", errors="backslashreplace", newline="")
        try:
            yield text
        finally:
            text.detach()


def require_writable(path: FilePath) -> None:
    """Raises now what `atomic_write` would raise on opening. Nothing is changed."""
    with _reported(path):
        if _standard_stream(path) is None and _replaceable(path):
            descriptor, temporary = _create_beside(os.path.realpath(path))
            os.close(descriptor)
            os.unlink(temporary)


def same_file(first: FilePath, second: FilePath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def is_standard_output(path: FilePath) -> bool:
    return _standard_stream(path) == 1


@contextmanager
def _reported(path: FilePath) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = "its folder does not exist" if isinstance(error, FileNotFoundError) else reason(error)
        raise FileError(path, f"cannot be written: {cause}") from None


@contextmanager
def _destination(path: FilePath) -> Iterator[IO[bytes]]:
    standard = _standard_stream(path)
    if standard is not None or not _replaceable(path):
        # Reopening /dev/stdout would truncate the file that the shell sent it to.
        with open(path if standard is None else os.dup(standard), "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    descriptor, temporary = _create_beside(target)
    try:
        with open(descriptor, "wb") as stream:
            with suppress(OSError):  # a new file, or a file system without permissions
                os.chmod(temporary, stat.S_IMODE(os.stat(target).st_mode))
            yield stream
            stream.flush()
            os.fsync(descriptor)
        os.replace(temporary, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(temporary)
        raise


def _standard_stream(path: FilePath) -> int | None:
    if path == STANDARD_OUTPUT:
        return 1
    for descriptor in (1, 2):
        with suppress(OSError):
            if os.path.samestat(os.stat(path), os.fstat(descriptor)):
                return descriptor
    return None


def _replaceable(path: FilePath) -> bool:
    """Whether `path` is an ordinary file, or none yet. Raises if it may not be written."""
    try:
        mode = os.stat(path).st_mode
    except FileNotFoundError:
        if not os.path.basename(path):
            raise
        return True
    if stat.S_ISDIR(mode):
        raise OSError(errno.EISDIR, "it is a folder")
    if not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES))
    return stat.S_ISREG(mode)


def _create_beside(target: str) -> tuple[int, str]:
    """Unlike `tempfile`, this leaves the permissions to the umask."""
    temporary = os.path.join(os.path.dirname(target), f".abip-{os.urandom(6).hex()}.tmp")
    flags = os.O_WRONLY | os.O_CREAT | os.O_EXCL | getattr(os, "O_BINARY", 0)
    return os.open(temporary, flags, 0o666), temporary


def _compressor(raw: IO[bytes], packing: str, stack: ExitStack) -> IO[bytes]:
    if packing == ".gz":
        import gzip

        # With no name and no date in the header, one text always gives the same bytes.
        return cast(IO[bytes], stack.enter_context(gzip.GzipFile("", "wb", 6, raw, mtime=0)))
    if packing == ".bz2":
        import bz2

        return stack.enter_context(bz2.open(raw, "wb"))
    if packing == ".xz":
        import lzma

        return stack.enter_context(lzma.open(raw, "wb"))
    return raw
