"""Why a model is infeasible or unbounded: the parts of it that weigh most in the ray."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from abip.arrays import Floats
from abip.cli.model_files import counted
from abip.cli.screen import Screen
from abip.cone import Cone
from abip.problem import Problem
from abip.result import Result, Status
from abip.verdict.crossing import crossed_bounds

SHOWN = 8
NEGLIGIBLE = 1e-9  # of the whole weight: an interior method leaves such dust all over a ray


def show_culprits(problem: Problem, result: Result, screen: Screen) -> None:
    if (
        result.status is Status.INFEASIBLE
        and result.dual_ray is None
        and (crossed := crossed_bounds(problem))
    ):
        screen.field("Cause", crossed)
    elif result.dual_ray is not None:
        screen.field("Cause", "these rows and bounds cannot all hold; by their weight in the ray:")
        _show_conflict(problem, result.dual_ray, screen)
    elif result.primal_ray is not None:
        screen.field("Cause", "the objective improves without end as these columns move:")
        ray, names = result.primal_ray, problem.column_names
        shares = np.abs(ray) / np.abs(ray).sum()
        _show(screen, "column", shares, lambda j: f"{names[j]} {'rises' if ray[j] > 0 else 'falls'}")


def describe_cone(problem: Problem, cone: Cone) -> str:
    first, last = problem.row_names[cone.start], problem.row_names[cone.start + cone.size - 1]
    return f"{first} to {last} ({cone.kind})"


def _show_conflict(problem: Problem, y: Floats, screen: Screen) -> None:
    """A row's multiplier is weighted by its largest coefficient, so that the row's units do not matter."""
    largest = np.zeros(len(y))
    np.maximum.at(largest, problem.A.indices, np.abs(problem.A.data))
    rows = _Sides(problem.row_names, problem.row_lower, problem.row_upper, y)
    z = -np.asarray(problem.A.T @ y)
    bounds = _Sides(problem.column_names, problem.column_lower, problem.column_upper, z)
    units = np.where(largest > 0, largest, 1.0)
    row_weights, bound_weights = np.where(problem._in_cone, 0.0, rows.weights() * units), bounds.weights()
    weighted = y * units
    cone_weights = np.array([np.linalg.norm(weighted[cone.start :][: cone.size]) for cone in problem.cones])
    total = row_weights.sum() + bound_weights.sum() + cone_weights.sum()
    _show(screen, "cone", cone_weights / total, lambda index: describe_cone(problem, problem.cones[index]))
    _show(screen, "row", row_weights / total, rows.describe)
    _show(screen, "bound", bound_weights / total, bounds.describe)


@dataclass(frozen=True)
class _Sides:
    """Rows or columns. A positive multiplier leans on the lower side, and a negative one on the upper."""

    names: Sequence[str]
    lower: Floats
    upper: Floats
    multipliers: Floats

    def weights(self) -> Floats:
        sides = np.where(self.multipliers > 0, self.lower, self.upper)
        return np.where(np.isfinite(sides), np.abs(self.multipliers), 0.0)

    def describe(self, index: int) -> str:
        lower, upper = self.lower[index], self.upper[index]
        relation, side = (">=", lower) if self.multipliers[index] > 0 else ("<=", upper)
        return f"{self.names[index]} {'=' if lower == upper else relation} {side:.10g}"


def _show(screen: Screen, kind: str, shares: Floats, describe: Callable[[int], str]) -> None:
    count = int((shares > NEGLIGIBLE).sum())
    for index in np.argsort(-shares, kind="stable")[: min(count, SHOWN)].tolist():
        screen.field("", (f"{shares[index]:>6.1%}  {kind} ", "dim"), describe(index))
    if count > SHOWN:
        screen.field("", (f"        and {counted(count - SHOWN, f'more {kind}')}", "dim"))
