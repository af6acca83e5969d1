"""The symmetric systems to which the protocol's system can be reduced."""

import math
from dataclasses import dataclass

import numpy as np

from abip.arrays import Columns, Indices
from abip.clock import Clock
from abip.linalg.cholesky._pattern import adjacency
from abip.linalg.ordering.graph import Graph

MAX_EDGES = 2**31 - 2**28  # a graph is indexed with 32 bits, and one node's edges may overshoot
SHORT = 4  # a column this short adds hardly more entries eliminated than kept
ALIKE = 0.15  # of the nonzeros
DENSE_FLOOR = 30  # below this length a column's clique is too small to matter


@dataclass(frozen=True, eq=False)
class System:
    """Every row of a matrix stays, and every column but the `kept` ones is eliminated.

    The matrix is `A`, or `A'` for the `dual`. Keeping no column gives the normal equations; keeping all but
    the shortest gives the augmented system.
    """

    by_columns: Columns
    by_rows: Columns
    dual: bool
    augmented: bool
    kept: Indices
    products: float  # of pairs of entries, to form the matrix
    links: int  # entries of the kept columns
    clique: int  # the longest eliminated column

    @property
    def size(self) -> int:
        return self.by_columns.rows + len(self.kept)

    @property
    def name(self) -> str:
        if self.augmented:
            return "augmented system"
        name, lines = ("dual normal equations", "rows") if self.dual else ("normal equations", "columns")
        return f"{name}, dense {lines} kept apart: {len(self.kept)}" if len(self.kept) else name

    @property
    def most_edges(self) -> int:
        return min(2 * (int(self.products) + self.links), self.size**2)

    def resembles(self, other: "System") -> bool:
        """Whether the two are so alike that they would be ordered alike."""
        margin = ALIKE * self.by_columns.nonzeros
        if min(self.links, other.links) > self.by_columns.nonzeros - 2 * margin:
            return True
        return self.dual == other.dual and abs(self.products - other.products) < margin

    def graph(self, clock: Clock) -> Graph | None:
        """The pattern, or `None` if it is too large to index."""
        arrays = adjacency(self.by_columns, self.by_rows, self.kept, min(self.most_edges, MAX_EDGES), clock)
        return None if arrays is None else Graph(*arrays)


def candidates(by_columns: Columns, by_rows: Columns) -> list[System]:
    """For `A` and `A'`: the normal equations, the same without dense columns, and the augmented system."""
    systems = []
    for dual, (matrix, mirror) in ((False, (by_columns, by_rows)), (True, (by_rows, by_columns))):
        lengths = matrix.start[1:] - matrix.start[:-1]
        counts = np.bincount(lengths, minlength=1)
        present = counts.nonzero()[0]
        entries = np.cumsum(counts[present] * present)
        products = np.cumsum(counts[present] * (present * (present + 1.0) / 2))
        dense = max(DENSE_FLOOR, 2 * math.sqrt(matrix.rows))  # its clique outweighs a full row of the factor
        last = len(present) + 1
        for longest in (math.inf, dense, SHORT):
            cut = int(present.searchsorted(longest, "right"))
            if cut < last:
                kept, last = (lengths > longest).nonzero()[0].astype(np.int32), cut
                work, eliminated, clique = (
                    (float(products[cut - 1]), int(entries[cut - 1]), int(present[cut - 1]))
                    if cut
                    else (0, 0, 0)
                )
                links = matrix.nonzeros - eliminated
                systems.append(System(matrix, mirror, dual, longest == SHORT, kept, work, links, clique))
    return systems
