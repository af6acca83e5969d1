"""runs.csv on disk: a header and one line per run, appended as runs finish."""

import csv
import io
import os
import shutil
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from abip.bench import record
from abip.bench.record import Run
from abip.errors import FileError
from abip.io.atomic import atomic_write


def load(path: Path, warn: Callable[[str], None] = warnings.warn) -> list[Run]:
    """Every whole row. A last row that is cut short is left out, with a warning."""
    with _named(path):
        content = path.read_bytes()
    return _read(path, content, warn)[1]


class Store:
    """The runs.csv of a batch. Nothing is written before `add` or `discard`."""

    def __init__(self, path: Path, warn: Callable[[str], None] = warnings.warn) -> None:
        self.path = path
        with _named(path):
            self._content = path.read_bytes() if path.exists() else b""
        self._columns, self.runs = list(record.COLUMNS), list[Run]()
        if self._content:
            self._columns, self.runs = _read(path, self._content, warn)
        self._mended = False

    def add(self, run: Run) -> None:
        if not self._mended:
            self._mend()
        with _named(self.path), self.path.open("ab") as file:
            file.write(line := self._line(run))
            file.flush()
            os.fsync(file.fileno())
        self._content += line
        self.runs.append(record.decode(record.encode(run)))

    def discard(self, unwanted: Sequence[Run]) -> Path:
        """Drops rows, and returns the copy of the file that still has them."""
        names = (self.path.with_name(f"{self.path.stem}.{number}.csv") for number in count(1))
        copy = next(name for name in names if not name.exists())
        with _named(copy):
            shutil.copyfile(self.path, copy)
        keys = {(run.model, run.solver) for run in unwanted}
        self.runs = [run for run in self.runs if (run.model, run.solver) not in keys]
        self._rewrite()
        return copy

    def _mend(self) -> None:
        whole = _whole_lines(self._content)
        if not whole or not set(record.COLUMNS) <= set(self._columns):
            self._rewrite()
        elif whole != self._content:
            self._replace(whole)
        self._mended = True

    def _rewrite(self) -> None:
        """Writes `runs` under today's columns, and keeps whatever columns others have added."""
        old = csv.DictReader(io.StringIO(_whole_lines(self._content).decode("utf-8-sig"), newline=""))
        kept = {(run.model, run.solver) for run in self.runs}
        self._columns = [*(name for name in self._columns if name not in record.COLUMNS), *record.COLUMNS]
        lines = [_joined(self._columns)]
        for cells in old:
            run = record.decode(cells)
            if (run.model, run.solver) in kept:
                lines.append(_joined(map((cells | record.encode(run)).__getitem__, self._columns)))
        self._replace(b"".join(lines))

    def _replace(self, content: bytes) -> None:
        with atomic_write(self.path) as file:
            file.write(content.decode())
        self._content = content

    def _line(self, run: Run) -> bytes:
        cells = record.encode(run)
        return _joined(cells.get(name, "") for name in self._columns)


def _joined(cells: Iterable[str]) -> bytes:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(cells)
    return line.getvalue().encode()


def _read(path: Path, content: bytes, warn: Callable[[str], None]) -> tuple[list[str], list[Run]]:
    columns, runs = _parse(path, _whole_lines(content))
    if _last_row_is_cut(content):
        warn(f"{path}, line {len(content.splitlines())}: the last row is cut short, so it is left out")
    return columns, runs


def _whole_lines(content: bytes) -> bytes:
    """The text without a last row that is cut short, and with a final line break."""
    if _last_row_is_cut(content):
        return b"".join(content.splitlines(keepends=True)[:-1])
    if content and not content.endswith(b"\n"):
        return content + b"\n"
    return content


def _last_row_is_cut(content: bytes) -> bool:
    """Whether the last row lacks its line break and also cells or a closing quote, as after a kill.

    abip writes each row on one line. A row of several lines is somebody's edit, and is never taken for cut.
    """
    if not content or content.endswith((b"\n", b"\r")):
        return False
    *earlier, last = (line.decode("utf-8-sig", "replace") for line in content.splitlines(keepends=True))
    try:
        rows = list(csv.reader(earlier, strict=True))
    except csv.Error:  # the last line continues a quoted cell, or the damage lies before it
        return False
    if not rows:
        return False
    try:
        return len(next(csv.reader([last], strict=True))) < len(rows[0])
    except csv.Error:
        return True


def _parse(path: Path, content: bytes) -> tuple[list[str], list[Run]]:
    try:
        lines = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""), strict=True)
    except UnicodeDecodeError:
        raise FileError(path, "this is no runs.csv: it is not UTF-8 text") from None
    runs: dict[tuple[str, str], Run] = {}
    try:
        columns = next(lines, [])
        if missing := [name for name in record.REQUIRED if name not in columns]:
            raise ValueError(f"this is no runs.csv of format {record.FORMAT}: it lacks {', '.join(missing)}")
        for cells in filter(None, lines):
            if len(cells) != len(columns):
                raise ValueError(f"the row has {len(cells)} cells, but the header has {len(columns)}")
            run = record.decode(dict(zip(columns, cells, strict=True)))
            if runs.setdefault((run.model, run.solver), run) is not run:
                raise ValueError(f"a second row for {run.solver} on {run.model}")
    except (ValueError, csv.Error) as error:
        raise FileError(path, str(error), lines.line_num or None) from None
    return columns, list(runs.values())


@contextmanager
def _named(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise FileError(path, error.strerror or str(error)) from None
