"""Termination for a zero objective, where zero duals are optimal and only the primal needs testing."""

import math

from abip.arrays import Floats
from abip.solver.termination import Candidate, Termination


class Feasibility(Termination):
    def objectives(self, u: Floats) -> tuple[float, float]:
        return self._unscaling.offset, self._unscaling.offset

    def relative_gap(self, u: Floats, products: float) -> float:
        return 0.0 if u[self._tau] > 0 else math.inf

    def residual_norms(self, residual: Floats) -> tuple[float, float]:
        return super().residual_norms(residual)[0], 0.0

    def check_point(self, u: Floats) -> Candidate:
        primal = u.copy()
        primal[: self._tau] = 0
        return super().check_point(primal)
