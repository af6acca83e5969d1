from abip.arrays import Columns, Indices
from abip.clock import Clock

def adjacency(
    by_columns: Columns, by_rows: Columns, kept: Indices, most_edges: int, clock: Clock
) -> tuple[Indices, Indices] | None: ...
