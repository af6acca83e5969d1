from abip.arrays import Floats

class LinearSolver:
    iterative: bool
    steps: int
    rows: int
    columns: int
    update_cost: float
    solve_cost: float
    factorizations: int
    def update(self, row_diagonal: Floats, column_diagonal: Floats) -> None: ...
    def describe(self) -> str: ...
    def solve(self, f: Floats, g: Floats, tolerance: float = ...) -> tuple[Floats, Floats]: ...
    def solve_with_accuracy(
        self, f: Floats, g: Floats, tolerance: float
    ) -> tuple[Floats, Floats, dict[str, float]]: ...
