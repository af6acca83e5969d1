"""How good a primal-dual point is."""

import math
from dataclasses import dataclass

from abip.arrays import Floats

# The papers' test alone passes points whose objective is off by 400 tol, and lets one large side or cost
# hide the violation of a small one. The guards close those gaps, each at its own multiple of `tol`.
OBJECTIVE_ALLOWANCE = 10.0
VIOLATION_ALLOWANCE = 100.0

# An objective below 1 is measured against itself, but not against less than this share of its terms. Zero has
# no digits, so there the scale is this share of the least cost times a typical value.
CANCELLATION = 1e-3
MOST_ROUNDING = 1e-5  # of the objective: rounding in the rows excuses no larger error than this


@dataclass(frozen=True, eq=False)
class Quality:
    """The measures of docs/statuses.md. The first three are in the model's own sense."""

    reduced_costs: Floats
    objective: float
    dual_objective: float
    activity: Floats  # of the rows, with any cones rotated
    primal_residual: float
    dual_residual: float
    worst_violation: float  # of any row, bound or cone, relative to its own terms
    worst_dual_violation: float  # the same for the sign of any dual or reduced cost
    objective_error: float  # how far the residuals, weighted by the multipliers, can move the objective
    trace_error: float  # how far the violations could move it by way of a trace coefficient
    objective_terms: float  # the size of what was summed into the objective
    objective_rounding: float  # how far rounding in the rows, weighted by their duals, can move it
    objective_unit: float  # the least cost times a typical value, or infinity without an objective

    @property
    def gap(self) -> float:
        return abs(self.objective - self.dual_objective) / (
            1 + abs(self.objective) + abs(self.dual_objective)
        )

    @property
    def objective_doubt(self) -> float:
        return self._relative(self.objective_error)

    def infeasibility(self, guards: bool) -> tuple[float, str]:
        """The least tolerance at which `x` counts as feasible, and the measure that sets it."""
        measures = [(self.primal_residual, "primal residual")]
        if guards:
            measures.append((self.worst_violation / VIOLATION_ALLOWANCE, "worst violation of a row or bound"))
        return _largest(measures)

    def error(self, guards: bool) -> tuple[float, str]:
        """The least tolerance at which the point counts as optimal, and the measure that sets it."""
        measures = [self.infeasibility(guards), (self.dual_residual, "dual residual"), (self.gap, "gap")]
        if guards:
            own_gap = self._relative(abs(self.objective - self.dual_objective))
            measures += [
                (self.worst_dual_violation / VIOLATION_ALLOWANCE, "worst violation of a dual's sign"),
                (self.objective_doubt / OBJECTIVE_ALLOWANCE, "bound on the objective's error"),
                (own_gap / OBJECTIVE_ALLOWANCE, "gap against the objective's own size"),
                (
                    self._relative(self.trace_error) / VIOLATION_ALLOWANCE,
                    "violation beside a trace coefficient",
                ),
            ]
        return _largest(measures)

    def _relative(self, error: float) -> float:
        """An error of the objective, as a share of the objective's size."""
        size = abs(self.objective)
        if self.objective_unit == math.inf:  # a constant has no digits to get right
            return error / (1 + 2 * size)
        scale = 2 * size + min(1.0, size + CANCELLATION * self.objective_terms)
        unit = min(1.0, max(self.objective_unit, self.objective_terms))
        return min(self._share(error, scale, scale), self._share(size + error, CANCELLATION * unit, unit))

    def _share(self, error: float, scale: float, size: float) -> float:
        """What rounding does not explain of an error, over `scale`. `size` limits what it can explain."""
        error -= min(self.objective_rounding, MOST_ROUNDING * size)
        if error <= 0:
            return 0.0
        return error / scale if scale > 0 else math.inf


def _largest(measures: list[tuple[float, str]]) -> tuple[float, str]:
    return max((math.inf if math.isnan(size) else size, name) for size, name in measures)
