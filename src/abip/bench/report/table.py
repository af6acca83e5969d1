"""A table that knows nothing of its medium."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

Tone = Literal["", "best", "failed"]


@dataclass(frozen=True)
class Cell:
    """`order` sorts the column, where the text would not. `detail` is for media that can hide it."""

    text: str
    order: float | None = None
    tone: Tone = ""
    detail: str = ""


@dataclass(frozen=True)
class Table:
    """The columns in `numeric` are set flush right."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    numeric: range = range(0)
    notes: Sequence[str] = ()


def figure(value: float) -> str:
    """Three significant digits, without an exponent."""
    if not math.isfinite(value) or value == 0:
        return f"{value:g}"
    magnitude = int(f"{value:.2e}".partition("e")[2])
    return f"{value:.{min(6, max(0, 2 - magnitude))}f}"


def number(value: float | None, form: str = "", *, best: bool = False) -> Cell:
    if value is None:
        return Cell("-", math.inf)
    return Cell(format(value, form) if form else figure(value), value, "best" if best else "")
