"""Fetches one model into the cache. A file gets its final name only once its checksum is right."""

import gzip
from collections.abc import Callable
from http import HTTPStatus
from http.client import HTTPException, IncompleteRead
from pathlib import Path
from ssl import SSLError
from urllib.error import HTTPError, URLError
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from abip import __version__
from abip.data import content
from abip.data.catalog import Entry
from abip.errors import AbipError, FileError, SettingsError

ATTEMPTS = 3
SILENCE_SECONDS = 30
BLOCK = 1 << 16
SIZE_SLACK = 1 << 12  # compression can enlarge a tiny file; beyond that, a download cannot be the model

Meter = Callable[[float], None]  # receives the share of the file that has arrived


class DownloadError(AbipError):
    """One file cannot be had. Others may."""


class OfflineError(AbipError):
    """The server cannot be reached at all."""


def address_of(entry: Entry, mirror: str | None) -> str:
    if mirror is None:
        return entry.address
    try:
        parts = urlsplit(mirror)
        usable = parts.scheme in ("http", "https") and bool(parts.hostname) and parts.port != 0
    except ValueError:
        usable = False
    if not (usable and mirror.isascii()):
        raise SettingsError(f"the mirror must be an http:// or https:// address, not {mirror!r}")
    return f"{mirror.rstrip('/')}/{entry.place}"


def fetch(entry: Entry, address: str, cache: Path, meter: Meter) -> bool:
    """Returns whether the file had to be downloaded."""
    target = cache / entry.place
    if content.checksum(target) == entry.sha256:
        return False
    partial = target.with_name(f".{entry.name}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        _download(entry, address, partial, meter)
        _install(partial, target)
    except OSError as error:
        raise FileError(target, f"cannot be written: {error.strerror}") from None
    return True


def _download(entry: Entry, address: str, partial: Path, meter: Meter) -> None:
    for _ in range(ATTEMPTS):
        held = partial.stat().st_size if partial.exists() else 0
        try:
            _transfer(address, partial, held, entry.size + SIZE_SLACK, meter)
        except HTTPError as error:
            error.close()
            cause = f"the server answered {error.code} {error.reason}"
            if error.code < HTTPStatus.INTERNAL_SERVER_ERROR:
                break
        except URLError as error:
            raise OfflineError(
                f"cannot reach {urlsplit(address).hostname} ({error.reason}). Are you offline? Run the same "
                "command again to resume, or name a --mirror. `abip bench examples` needs no download."
            ) from None
        except (HTTPException, ConnectionError, TimeoutError, SSLError):
            cause = "the connection broke; run the same command again to resume"
        else:
            if content.checksum(partial) == entry.sha256:
                return
            partial.unlink(missing_ok=True)
            cause = "the checksum is not the manifest's, so the download was discarded"
            if not held:  # otherwise the fault may lie in the bytes that we already held
                break
    raise DownloadError(f"{entry.collection}/{entry.name}: {address}: {cause}")


def _transfer(address: str, partial: Path, held: int, most: int, meter: Meter) -> None:
    headers = {"User-Agent": f"abip/{__version__}"} | ({"Range": f"bytes={held}-"} if held else {})
    try:
        response = urlopen(Request(address, headers=headers), timeout=SILENCE_SECONDS)
    except HTTPError as error:
        if held and error.code == HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE:  # we may hold all of it
            error.close()
            return
        raise
    if response.status != HTTPStatus.PARTIAL_CONTENT:
        held = 0
    total = held + (response.length or 0)
    with response, partial.open("ab" if held else "wb", buffering=0) as file:
        while held <= most and (block := response.read1(BLOCK)):
            held += file.write(block)
            meter(held / total if held <= total else 0.0)
    if held < total and held <= most:
        raise IncompleteRead(b"")


def _install(partial: Path, target: Path) -> None:
    """The cache holds gzip only, which reads fast and lets any cache serve as a mirror."""
    if content.magic(partial) == content.GZIP:
        partial.replace(target)
        return
    packed = partial.with_suffix(".packed")
    with gzip.open(packed, "wb", compresslevel=6) as file:
        file.writelines(content.chunks(partial))
    packed.replace(target)
    partial.unlink()
