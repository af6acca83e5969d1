"""Array types, and the bare sparse matrix that the kernels share."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]
Offsets = NDArray[np.int64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Columns:
    """A matrix by compressed columns. Unlike SciPy's, it costs nothing to construct.

    Column `j` is `index[start[j]:start[j + 1]]` with the same slice of `value`: no row twice, and no zeros.
    """

    rows: int
    start: Indices
    index: Indices
    value: Floats

    @property
    def columns(self) -> int:
        return len(self.start) - 1

    @property
    def nonzeros(self) -> int:
        return len(self.value)


def ranks(lines: Indices, size: int) -> Indices:
    """The place in `lines` of each of `size` lines, or -1."""
    places = np.full(size, -1, np.int32)
    places[lines] = np.arange(len(lines), dtype=np.int32)
    return places
