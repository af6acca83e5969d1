"""Predicted work. The unit is about a nanosecond on one core of a 2.6 GHz server, but nothing is timed:

the same input must give the same decisions.
"""


def factorization(size: int, products: float, entries: float, flops: float) -> float:
    return 40.0 * size + 1.2 * products + 8.0 * entries + flops / 40


def substitution(size: int, entries: float) -> float:
    return 15.0 * size + 1.2 * entries


def product(nonzeros: int) -> float:
    return 1.25 * nonzeros


def minimum_degree(size: int, edges: float, products: float, entries: float) -> float:
    """Forming the graph, ordering it and counting the fill."""
    return 30_000 + 300.0 * size + 1.5 * products + 25.0 * edges + 4.0 * entries


def dissection(size: int, edges: float) -> float:
    return 4000.0 * size + 300.0 * edges
