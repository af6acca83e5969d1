"""Reading sparse SDPA: minimise `c'x` with `x_1 F_1 + ... + x_m F_m - F_0` semidefinite."""

import sys
from collections.abc import Iterator
from contextlib import closing

import numpy as np
from scipy.sparse import csc_array

from abip.cone import SEMIDEFINITE, Cone, triangle_size
from abip.io.conic._lines import Lines, number
from abip.io.conic.records import Records, admit, require_room, starts
from abip.io.quoting import quote
from abip.io.relaxation import SECTION_RELAXED
from abip.io.source import Source
from abip.problem import Problem

_PUNCTUATION = bytes.maketrans(b",(){}=", b"      ")
_ENTRY = "a matrix, a block, a row, a column and a value"


def read_sdpa(source: Source) -> Problem:
    warnings: list[str] = []
    with closing(source.pieces()) as pieces:
        lines = Lines(source, _plain(pieces, warnings), b'"*')
        columns = _count(lines, "the number of variables")
        admit(lines, 0, columns)
        blocks = _block_sizes(lines)
        sizes = [triangle_size(block) if block > 0 else -block for block in blocks]
        admit(lines, rows := sum(sizes), columns)
        c = _numbers(lines, columns, "costs")
        entries = Records(source.path, lines.table(sys.maxsize, 5, _ENTRY))
    if not len(entries.table):
        lines.refuse("the file ends before its first matrix entry: it may be cut short")
    matrix, block = entries.index(0, "matrix", columns + 1), entries.index(1, "block", len(blocks), 1)
    orders, firsts = np.array(blocks)[block], starts(np.array(sizes))
    place, value = entries.triangle(2, np.abs(orders), 1)
    i, j = entries.table[:, 3:5].T.astype(np.int64)
    entries.refuse_any((orders < 0) & (i != j), "the entry is off the diagonal of a diagonal block")
    row = firsts[block] + np.where(orders < 0, i - 1, place)
    entries.refuse_repeats(row, matrix, symmetric=True)
    require_room(lines, rows, columns)
    sides, constant = np.zeros(rows), matrix == 0
    sides[row[constant]] = value[constant]
    return Problem(
        A=csc_array((value[~constant], (row[~constant], matrix[~constant] - 1)), shape=(rows, columns)),
        c=np.array(c),
        row_lower=sides,
        column_lower=np.full(columns, -np.inf),
        cones=[
            Cone(SEMIDEFINITE, first, size)
            for order, first, size in zip(blocks, firsts.tolist(), sizes, strict=True)
            if order > 1  # any other block is a run of ordinary rows
        ],
        warnings=tuple(warnings),
    )


def _plain(pieces: Iterator[bytes], warnings: list[str]) -> Iterator[bytes]:
    for piece in pieces:
        if not warnings and (b"*INTEGER" in piece or b"*RANK1" in piece):
            warnings.append(f"ignored SCIP-SDP's *INTEGER or *RANK1 section: {SECTION_RELAXED}")
        yield piece.translate(_PUNCTUATION)


def _numbers(lines: Lines, count: int, what: str) -> list[float]:
    """They start on a new line and may fill several. Text after the last is a remark."""
    found: list[float] = []
    while len(found) < count:
        if not (words := lines.words()):
            lines.refuse(f"the file ends within the {what}: it may be cut short")
        for word in words:
            if (value := number(word)) is None:
                if len(found) < count:
                    lines.refuse(f"expected {count:,} {what}, but {quote(word)} is not a finite number")
                break
            found.append(value)
    if len(found) > count:
        lines.refuse(f"expected {count:,} {what}, but by the end of this line there are {len(found):,}")
    return found


def _count(lines: Lines, what: str) -> int:
    """The rest of its line is a remark."""
    if not (words := lines.words()):
        lines.refuse(f"the file ends before {what}: it may be cut short")
    value = number(words[0])
    if value is None or value < 1 or not value.is_integer():
        lines.refuse(f"expected {what}, not {quote(words[0])}")
    return int(value)


def _block_sizes(lines: Lines) -> list[int]:
    """A negative size marks a diagonal block."""
    sizes = _numbers(lines, _count(lines, "the number of blocks"), "block sizes")
    for size in sizes:
        if size == 0 or not size.is_integer():
            lines.refuse(f"{size:.15g} is not the size of a block")
    return list(map(int, sizes))
