"""Nested dissection, by METIS."""

import numpy as np

from abip.arrays import Indices
from abip.clock import Clock
from abip.linalg.ordering.graph import Graph


def nested_dissection(graph: Graph, clock: Clock, **options) -> Indices:
    import pymetis

    kind = pymetis.zero_copy_dtype()
    adjacency = pymetis.CSRAdjacency(graph.start.astype(kind), graph.adjacent.astype(kind))
    order, _ = pymetis.nested_dissection(adjacency, options=pymetis.Options(**options))
    clock.check()
    return np.array(order, dtype=np.int32)
