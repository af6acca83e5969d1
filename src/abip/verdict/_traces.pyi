from abip.arrays import Columns, Floats

class Traces:
    def __init__(self, A: Columns, row_largest: Floats, column_largest: Floats) -> None: ...
    def error(
        self,
        x: Floats,
        y: Floats,
        gradient: Floats,
        column_terms: Floats,
        row_terms: Floats,
        slack: Floats,
        objective_terms: float,
    ) -> float: ...
