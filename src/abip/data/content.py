"""The text of a model file, whatever its compression, and its checksum."""

import bz2
import gzip
import hashlib
import lzma
import zlib
from collections.abc import Callable, Iterator
from io import BufferedIOBase
from pathlib import Path

GZIP = b"\x1f\x8b"
CHUNK = 1 << 20
UNREADABLE = (OSError, EOFError, lzma.LZMAError, zlib.error)

_OPENERS: dict[bytes, Callable[[Path], BufferedIOBase]] = {
    GZIP: gzip.GzipFile,
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ": lzma.LZMAFile,
}


def magic(path: Path) -> bytes | None:
    """The first bytes of the file, if they announce a compression."""
    with path.open("rb") as file:
        head = file.read(8)
    return next((known for known in _OPENERS if head.startswith(known)), None)


def chunks(path: Path) -> Iterator[bytes]:
    compression = magic(path)
    with _OPENERS[compression](path) if compression else path.open("rb") as file:
        while chunk := file.read(CHUNK):
            yield chunk


def checksum(path: Path) -> str:
    """The SHA-256 of the decompressed content, or an empty text if it cannot be had."""
    digest = hashlib.sha256()
    try:
        for chunk in chunks(path):
            digest.update(chunk)
    except UNREADABLE:
        return ""
    return digest.hexdigest()
