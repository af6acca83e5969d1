from abip.clock import Clock
from abip.linalg.cholesky.plan import Plan
from abip.linalg.linear_solver import LinearSolver

class CholeskySolver(LinearSolver):
    def __init__(self, plan: Plan, clock: Clock) -> None: ...
