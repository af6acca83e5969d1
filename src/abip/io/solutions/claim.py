"""What a solution file says, and how its values find their places in a model."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from abip.arrays import Floats
from abip.errors import FileError
from abip.io.quoting import listing, quote
from abip.result import Answer

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")

Entry = tuple[str, float, int | None]  # a name, its value, and its line


@dataclass(frozen=True, eq=False)
class Claim:
    """An answer, with the figures that the file states about it."""

    answer: Answer
    objective: float | None = None
    reduced_costs: Floats | None = None
    point_only: bool = False  # the format holds no duals, so it claims a feasible point and no more


class Matcher:
    """Places a file's values by the names of a model's rows, or of its columns."""

    def __init__(self, path: str, kind: str, names: Sequence[str]) -> None:
        self.path, self.kind, self.names = path, kind, names
        # HiGHS writes the blanks in a name as underscores.
        self.places = {name.replace(" ", "_"): place for place, name in enumerate(names) if " " in name}
        self.places |= {name: place for place, name in enumerate(names)}

    def vector(self, entries: Iterable[Entry], *, sparse: bool = False) -> Floats:
        """With `sparse`, what the file leaves out is zero."""
        values = np.full(len(self.names), np.nan)
        for name, value, line in entries:
            place = self.places.get(name)
            if place is None:
                raise FileError(self.path, f"the model has no {self.kind} {quote(name)}", line)
            if not math.isnan(values[place]):
                raise FileError(self.path, f"{self.kind} {quote(name)} is given twice", line)
            values[place] = value
        missing = np.isnan(values)
        if missing.any() and not sparse:
            raise FileError(self.path, f"no value is given for {listing(self.kind, self.names, missing)}")
        return np.where(missing, 0.0, values)


def number(path: str, text: str, line: int) -> float:
    if not _NUMBER.fullmatch(text) or not math.isfinite(value := float(text)):
        raise FileError(path, f"{quote(text)} is not a finite number", line)
    return value


def entry(path: str, text: str, line: int) -> Entry:
    """A line `name value`, where the name may hold blanks."""
    words = text.strip(" \t").rsplit(None, 1)
    if len(words) != 2:
        raise FileError(path, f"expected a name and a number, not {quote(text.strip())}", line)
    return words[0], number(path, words[1], line), line


def numbered_lines(text: str) -> list[tuple[int, str]]:
    """The lines that are not blank."""
    return [(place, line.strip(" \t")) for place, line in enumerate(text.split("\n"), 1) if line.strip()]
