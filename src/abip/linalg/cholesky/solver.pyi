from abip.clock import Clock
from abip.linalg.cholesky.plan import Plan
from abip.linalg.cholesky.supernodes import Supernodes
from abip.linalg.linear_solver import LinearSolver

class CholeskySolver(LinearSolver):
    def __init__(self, plan: Plan, tree: Supernodes, threads: int, clock: Clock) -> None: ...
    @property
    def lost_pivots(self) -> int: ...
    def drop_lost_pivots(self, drop: bool) -> None: ...
