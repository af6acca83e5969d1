from abip.arrays import Indices
from abip.lp import LinearProgram
from abip.presolve.model import Model

def export(model: Model) -> tuple[LinearProgram, Indices]: ...
