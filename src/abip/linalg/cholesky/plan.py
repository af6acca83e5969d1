"""The choice of a system and an ordering, by predicted work."""

from dataclasses import dataclass

from abip.arrays import Columns, Indices
from abip.clock import Clock
from abip.errors import MemoryLimitError
from abip.linalg import cost
from abip.linalg.cholesky import _tree
from abip.linalg.cholesky.supernodes import Supernodes
from abip.linalg.cholesky.system import System, candidates
from abip.linalg.ordering.dissection import nested_dissection
from abip.linalg.ordering.graph import Graph
from abip.linalg.ordering.minimum_degree import minimum_degree

FACTORIZATIONS = 14  # in a typical solve
OVERLAP=.4
LINK_FILL=1.8
DISSECTIONS=3
HOPE2=.35
FILL=True
METIS={}
SOLVES = 4  # after each of them
HOPE = 0.25  # the share of the conceivable saving that one more attempt is expected to bring
THREAD_WORK = 300_000.0  # each thread needs this much work to be worth waking


@dataclass(frozen=True, eq=False)
class Attempt:
    """One ordering of one system, with the exact size of its factor."""

    system: System
    graph: Graph
    ordering: str
    tree: tuple[Indices, Indices, Indices]
    entries: float
    flops: float

    @property
    def update_cost(self) -> float:
        system = self.system
        return cost.factorization(
            system.size, system.by_columns.nonzeros, system.products, self.entries, self.flops
        )

    @property
    def substitution_cost(self) -> float:
        return cost.substitution(self.system.size, self.entries)

    @property
    def work(self) -> float:
        return _work(self.system, self.entries, self.flops)


@dataclass(frozen=True, eq=False)
class Plan:
    """All that a `CholeskySolver` is built from."""

    system: System
    supernodes: Supernodes
    description: str
    update_cost: float
    solve_cost: float
    factor_threads: int
    solve_threads: int


def plan(attempt: Attempt, threads: int) -> Plan:
    system = attempt.system
    return Plan(
        system,
        Supernodes(attempt.graph, *attempt.tree),
        f"{system.name}; {attempt.ordering}; {attempt.entries:,.0f} entries, {attempt.flops:.2g} flops",
        attempt.update_cost,
        attempt.substitution_cost + 2 * cost.product(system.by_columns.nonzeros - system.links),
        *(max(1, min(threads, int(w / THREAD_WORK))) for w in (attempt.update_cost, attempt.substitution_cost)),
    )


def search(by_columns: Columns, by_rows: Columns, clock: Clock) -> Attempt:
    """Tries the likeliest system first, and goes on only while a further attempt should pay for itself."""
    attempts: list[Attempt] = []
    for system in sorted(candidates(by_columns, by_rows), key=_prospect):
        if attempts:
            best = attempts[0]
            price = cost.minimum_degree(system.size, system.most_edges, system.products, best.entries)
            if HOPE * (best.work - _prospect(system)) < price:
                continue
        if (graph := system.graph(clock)) is not None:
            attempts.append(measure(system, graph, "minimum degree", minimum_degree(graph, clock, by_fill=FILL)))
            attempts = sorted(attempts, key=_by_work)[:DISSECTIONS]
    if not attempts:
        raise MemoryLimitError("every form of the linear system has too many entries to be ordered")
    best = attempts[0]
    for rank, attempt in enumerate(attempts, start=1):
        system, graph = attempt.system, attempt.graph
        saving = HOPE2 * (best.work - _prospect(system)) / rank**2
        if attempt.work < 2 * attempts[0].work and saving > cost.dissection(system.size, len(graph.adjacent)):
            order = nested_dissection(graph, clock, **METIS)
            best = min(best, measure(system, graph, "nested dissection", order), key=_by_work)
    return best


def measure(system: System, graph: Graph, ordering: str, order: Indices) -> Attempt:
    tree = _tree.analyse(graph, order)
    counts = tree[2].astype(float)
    return Attempt(system, graph, ordering, tree, float(counts.sum()), float(counts @ counts))


def _by_work(attempt: Attempt) -> float:
    return attempt.work


def _work(system: System, entries: float, flops: float) -> float:
    nonzeros = system.by_columns.nonzeros
    update = cost.factorization(system.size, nonzeros, system.products, entries, flops)
    solve = cost.substitution(system.size, entries) + 2 * cost.product(nonzeros - system.links)
    return FACTORIZATIONS * (update + SOLVES * solve)


def _prospect(system: System) -> float:
    """The work if the factor had little fill."""
    rows = system.by_columns.rows
    entries = min(OVERLAP * system.products, rows * rows / 2) + LINK_FILL * system.links
    return _work(system, entries, system.clique**3 / 3)
