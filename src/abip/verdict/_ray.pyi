from abip.arrays import Floats
from abip.lp import LinearProgram
from abip.verdict.cones import ConeRows

def dual_ray(
    lp: LinearProgram, y: Floats, cones: ConeRows | None, noise: float, distant: float, added: float
) -> tuple[float, float, float, float, float]: ...
def primal_ray(
    lp: LinearProgram, x: Floats, cones: ConeRows | None, noise: float
) -> tuple[float, float, float, float, float]: ...
