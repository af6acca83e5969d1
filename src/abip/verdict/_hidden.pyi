from abip.arrays import Floats
from abip.lp import LinearProgram

class HiddenErrors:
    def __init__(self, lp: LinearProgram, row_largest: Floats, column_largest: Floats) -> None: ...
    def largest(
        self, columns: tuple[Floats, ...], rows: tuple[Floats, ...], objective_terms: float, amount: float
    ) -> float: ...
