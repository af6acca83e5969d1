from abip.arrays import Indices
from abip.clock import Clock
from abip.linalg.ordering.graph import Graph

def minimum_degree(graph: Graph, clock: Clock) -> Indices: ...
