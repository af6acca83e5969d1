"""From a path to a model: find the format by the content, and run its reader."""

import re
import time
from collections.abc import Callable
from contextlib import closing
from itertools import chain

from abip.errors import FileError, ModelError
from abip.io.endings import FilePath, split_ending
from abip.io.limits import Limits
from abip.io.lp.reader import read_lp
from abip.io.mps.reader import read_mps
from abip.io.quoting import quote
from abip.io.source import Source
from abip.problem import Problem

Reader = Callable[[Source], Problem]


def _read_cbf(source: Source) -> Problem:
    from abip.io.conic.cbf_reader import read_cbf  # not at start-up

    return read_cbf(source)


def _read_sdpa(source: Source) -> Problem:
    from abip.io.conic.sdpa import read_sdpa

    return read_sdpa(source)


# The first line that is neither blank nor a comment of MPS, CBF or SDPA.
_STATEMENT = re.compile(rb'^[^\S\n]*([^\s*#"].*)', re.MULTILINE)
# Each other format, by how its first line that is not blank starts.
_OPENINGS: tuple[tuple[bytes, Reader], ...] = (
    (rb"\*|(name|rows|objsense?|objname)\s", read_mps),
    (rb"\\|/[*/]|(min|max)(imi[sz]e|imum)?\b", read_lp),
)
_BY_ENDING: dict[str, Reader] = {".mps": read_mps, ".qps": read_mps, ".lp": read_lp}
_BY_ENDING |= {".cbf": _read_cbf, ".dat-s": _read_sdpa}


def read(
    path: FilePath,
    *,
    max_bytes: float = Limits.max_bytes,
    max_line_bytes: float = Limits.max_line_bytes,
    max_rows: float = Limits.max_rows,
    max_columns: float = Limits.max_columns,
    max_nonzeros: float = Limits.max_nonzeros,
) -> Problem:
    """Reads MPS, QPS, CPLEX LP, CBF or sparse SDPA, plain or in gzip, bzip2 or xz, whatever the file's name.

    Where solvers disagree on what the file means, the model's `warnings` say which reading was taken. A file
    that is malformed, not convex or past a limit raises an `AbipError` that names the cause.
    """
    started = time.perf_counter()
    limits = Limits(
        max_bytes=max_bytes,
        max_line_bytes=max_line_bytes,
        max_rows=max_rows,
        max_columns=max_columns,
        max_nonzeros=max_nonzeros,
    )
    source = Source(path, limits)
    try:
        problem = _reader_for(source)(source)
        if problem.P is not None:
            from abip.verdict.convexity import require_convex

            if warning := require_convex(problem).warning:
                object.__setattr__(problem, "warnings", (*problem.warnings, warning))
    except ModelError as error:
        raise FileError(path, str(error)) from None
    except MemoryError:
        raise FileError(path, "the model does not fit in memory") from None
    # Set in place: `replace` would copy and check every array again.
    object.__setattr__(problem, "read_seconds", time.perf_counter() - started)
    return problem


def _reader_for(source: Source) -> Reader:
    with closing(source.pieces()) as pieces:
        opening = next(filter(None, map(bytes.lstrip, pieces)), None)
        if opening is None:
            raise FileError(source.path, "the file is empty")
        found = next(filter(None, map(_STATEMENT.search, chain([opening], pieces))), None)
    statement, named = found[1] if found else b"", _BY_ENDING.get(split_ending(source.path)[0])
    if statement.upper().split()[:1] == [b"VER"]:
        return _read_cbf
    if named in (None, _read_sdpa) and re.match(rb"\d+\s*($|[^\d\s,;.])", statement):
        return _read_sdpa
    for pattern, reader in _OPENINGS:
        if re.match(pattern, opening, re.IGNORECASE):
            return reader
    if named:
        return named  # it will refuse the file, in the terms of the format that the user meant
    line = quote(opening.partition(b"\n")[0])
    raise FileError(source.path, f"is not an MPS, CPLEX LP, CBF or SDPA file: it starts with {line}")
