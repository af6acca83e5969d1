"""The direct linear solver: a supernodal LDL' factorisation of a reduced system."""

from abip.arrays import Columns
from abip.clock import Clock
from abip.linalg.cholesky.plan import plan, search
from abip.linalg.cholesky.solver import CholeskySolver
from abip.linalg.memory import require_memory


def cholesky_solver(
    by_columns: Columns, by_rows: Columns, threads: int, memory_limit: float | None, clock: Clock
) -> CholeskySolver:
    attempt = search(by_columns, by_rows, clock)
    require_memory(8 * attempt.entries, memory_limit)  # the analysis itself grows with the factor
    chosen = plan(attempt, threads)
    require_memory(8 * chosen.supernodes.entries, memory_limit)
    return CholeskySolver(chosen, clock)
