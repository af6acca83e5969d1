from abip.arrays import Floats
from abip.clock import Clock
from abip.solver.potential.objective import Objective

def tridiagonalize(
    objective: Objective, dent: Floats, normal: Floats, basis: Floats, tolerance: float, clock: Clock
) -> tuple[Floats, Floats]: ...
