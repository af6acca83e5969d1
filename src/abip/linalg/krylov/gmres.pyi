from abip.arrays import Columns
from abip.clock import Clock
from abip.linalg.krylov.solver import KrylovSolver

class AbGmres(KrylovSolver):
    capacity: int
    def __init__(self, by_rows: Columns, capacity: int, clock: Clock) -> None: ...
