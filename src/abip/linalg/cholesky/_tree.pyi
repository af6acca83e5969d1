from abip.arrays import Indices
from abip.linalg.ordering.graph import Graph

def analyze(graph: Graph, given: Indices) -> tuple[Indices, Indices, Indices]: ...
