"""The proximal term `rho`: the metric off the cone, and its floor on the cone.

It never moves the answer. Too large, and steps towards a distant solution stall; too small, and the
factorisation loses its digits.
"""

from dataclasses import dataclass

from abip.solver.abip.splitting import Splitting

START = 1e-8  # about the square root of the rounding unit, where the two dangers balance
SMALLEST = 1e-14
LARGEST = 1e-4

# A linear solve is judged before its iterative refinement. Below the first residual it is accurate enough for
# less regularisation, and below the second if ADMM has stalled. Above the third the factor needs more.
LOWER_RHO_BELOW_RESIDUAL = 1e-7
LOWER_RHO_IF_STALLED_BELOW_RESIDUAL = 1e-5
RAISE_RHO_ABOVE_RESIDUAL = 1e-3
# The conic solver measures the relative error of its solution instead. In an ill-conditioned system the error
# exceeds the residual, so `rho` may fall at larger values of it.
LOWER_RHO_BELOW_ERROR = 1e-5
LOWER_RHO_IF_STALLED_BELOW_ERROR = 1e-3
RAISE_RHO_ABOVE_ERROR = 1e-3
# Above this error, refinement takes more time than a larger `rho` would, provided that `rho` is idle: that it
# holds no step back.
RAISE_IDLE_RHO_ABOVE_ERROR = 1e-4
LARGEST_IDLE = 1e-6
# The proximal term's share of ADMM's residual, above which it holds the steps back, or may do so.
DOMINANT, SUSPECT = 0.5, 0.1
STALLED_RUNS = 3
# The splitting's errors that blame the factor: the first if `rho` has been lowered, the second in any case.
UNSTABLE, BROKEN = 10.0, 1e6


@dataclass
class Proximal:
    rho: float = START
    floor: float = SMALLEST
    conic: bool = False

    def adapt(self, splitting: Splitting, failed_runs: int) -> None:
        """After each run of ADMM."""
        costly_to_refine = self.conic and splitting.solve_error > RAISE_IDLE_RHO_ABOVE_ERROR
        if costly_to_refine and splitting.proximal_share() < SUSPECT:
            self.rho = max(self.rho, min(10 * self.rho, LARGEST_IDLE))
            return
        measured, raise_above = self._measure_and_limit(splitting)
        if measured > raise_above:
            self.rho = max(self.rho, min(10 * self.rho, START))
            return
        stalled = failed_runs >= STALLED_RUNS
        share = SUSPECT if stalled else DOMINANT
        if self._has_digits_to_spare(splitting, stalled) and splitting.proximal_share() > share:
            self.rho = max(self.rho / 10, self.floor)

    def after_failure(self, splitting: Splitting) -> None:
        """After a barrier step that did not reach the path."""
        measured, raise_above = self._measure_and_limit(splitting)
        tolerated = UNSTABLE if self.rho < START else BROKEN
        if not (measured < raise_above and splitting.error < tolerated):  # a NaN also blames the factor
            self.floor = 3 * self.rho
            self.rho = min(30 * self.rho, LARGEST)

    def _measure_and_limit(self, splitting: Splitting) -> tuple[float, float]:
        """What the linear solver has measured, and the value of it above which `rho` must rise."""
        if self.conic:
            return splitting.solve_error, RAISE_RHO_ABOVE_ERROR
        return splitting.solve_residual, RAISE_RHO_ABOVE_RESIDUAL

    def _has_digits_to_spare(self, splitting: Splitting, stalled: bool) -> bool:
        if self.conic:
            limit = LOWER_RHO_IF_STALLED_BELOW_ERROR if stalled else LOWER_RHO_BELOW_ERROR
            return splitting.solve_error < limit
        limit = LOWER_RHO_IF_STALLED_BELOW_RESIDUAL if stalled else LOWER_RHO_BELOW_RESIDUAL
        return splitting.solve_residual < limit
