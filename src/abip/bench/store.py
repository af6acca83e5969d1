"""runs.csv on disk: a header and one line per run, appended as runs finish."""

import csv
import io
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from abip.bench import record
from abip.bench.record import Run
from abip.errors import FileError
from abip.io.atomic import atomic_write

# A line ends with its time of finishing. That tells a torn line from one that only lacks its line break.
_WHOLE = re.compile(rb"(\d\d:\d\d:\d\dZ|,finished)\"?\r?$")


def load(path: Path) -> list[Run]:
    """Every whole row. A last line that a kill has torn is left out."""
    with _named(path):
        return _parse(path, _whole_lines(path.read_bytes()))[1]


class Store:
    """The runs.csv of a batch. Nothing is written before `add` or `discard`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        with _named(path):
            self._content = path.read_bytes() if path.exists() else b""
        self._columns, self.runs = list(record.COLUMNS), list[Run]()
        if self._content:
            self._columns, self.runs = _parse(path, _whole_lines(self._content))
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


def _whole_lines(content: bytes) -> bytes:
    head, newline, tail = content.rpartition(b"\n")
    if tail and (_WHOLE.search(tail) or not newline):
        return content + b"\n"
    return head + newline


def _parse(path: Path, content: bytes) -> tuple[list[str], list[Run]]:
    try:
        lines = csv.reader(io.StringIO(content.decode("utf-8-sig"), newline=""))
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
