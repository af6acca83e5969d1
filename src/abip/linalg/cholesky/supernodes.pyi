from abip.arrays import Indices
from abip.linalg.ordering.graph import Graph

class Supernodes:
    order: Indices
    position: Indices
    size: int
    count: int
    tallest: int
    entries: int
    def __init__(self, graph: Graph, old_order: Indices, parent: Indices, count: Indices) -> None: ...
