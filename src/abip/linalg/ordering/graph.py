"""The pattern of a symmetric matrix."""

from dataclasses import dataclass

from abip.arrays import Indices


@dataclass(frozen=True, eq=False)
class Graph:
    """Node `i` has the neighbours `adjacent[start[i]:start[i + 1]]`, in any order and without itself."""

    start: Indices
    adjacent: Indices

    @property
    def nodes(self) -> int:
        return len(self.start) - 1
