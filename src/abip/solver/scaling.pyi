from abip.arrays import Columns, Floats
from abip.clock import Clock

def equilibrate(matrix: Columns, ruiz_passes: int, clock: Clock) -> tuple[Floats, Floats]: ...
