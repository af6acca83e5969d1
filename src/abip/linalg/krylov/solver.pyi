from abip.linalg.linear_solver import LinearSolver

class KrylovSolver(LinearSolver):
    steps: int
    @property
    def inner_iterations(self) -> tuple[int, float]: ...
