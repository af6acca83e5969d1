"""A cone on a run of a model's rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from abip.arrays import Mask
from abip.errors import ModelError

SECOND_ORDER, ROTATED, SEMIDEFINITE = "second-order", "rotated", "semidefinite"
_LEAST_SIZE = {SECOND_ORDER: 1, ROTATED: 2, SEMIDEFINITE: 1}
KINDS = tuple(_LEAST_SIZE)


@dataclass(frozen=True, slots=True)
class Cone:
    """Says that the `size` entries of `Ax - row_lower` from the row `start` on lie in a cone.

    `kind` is one of:

    - "second-order": `(t, v)` with `t >= |v|`;
    - "rotated": `(t, u, v)` with `2 t u >= |v|^2` and `t, u >= 0`;
    - "semidefinite": the lower triangle of a positive semidefinite matrix, by columns, with the entries off
      the diagonal times `sqrt(2)`. A matrix of order `k` has the size `k (k + 1) / 2`.
    """

    kind: str
    start: int
    size: int

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise ModelError(f"a cone's kind must be one of {', '.join(map(repr, KINDS))}, not {self.kind!r}")
        for key, least in (("start", 0), ("size", _LEAST_SIZE[self.kind])):
            value = getattr(self, key)
            if type(value) is not int and isinstance(value, Integral) and not isinstance(value, bool):
                object.__setattr__(self, key, value := int(value))
            if type(value) is not int or value < least:
                raise ModelError(
                    f"a {self.kind} cone's {key} must be an integer, {least} or more, not {value!r}"
                )
        if self.kind == SEMIDEFINITE and triangle_size(triangle_order(self.size)) != self.size:
            raise ModelError(f"a semidefinite cone's size must be k (k + 1) / 2 for some k, not {self.size}")


def cone_marks(cones: Sequence[Cone], rows: int) -> Mask:
    """Marks the rows that belong to a cone."""
    starts = np.array([cone.start for cone in cones], np.intp)
    sizes = np.array([cone.size for cone in cones], np.intp)
    steps = np.zeros(rows + 1, np.int8)  # up where a cone begins, and down where one ends
    steps[starts] = 1
    steps[starts + sizes] -= 1
    return steps[:-1].cumsum(dtype=np.int8) > 0


def triangle_size(order: int) -> int:
    """The number of entries in one triangle of a matrix."""
    return order * (order + 1) // 2


def triangle_order(size: int) -> int:
    """The order of the matrix whose triangle has `size` entries."""
    return (math.isqrt(8 * size + 1) - 1) // 2
