"""From a builder to the `Problem` as a user would write it, with its solution in the same terms."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csc_array, diags_array, eye_array

from abip.arrays import Floats
from abip.cone import ROTATED, SECOND_ORDER, Cone
from abip.data.generators.awkward.builder import SQUARE, Builder
from abip.data.generators.awkward.draws import Draws
from abip.data.generators.awkward.units import LARGEST_NUMBER, Units
from abip.problem import Problem

CVXPY_FORM_SHARE = 0.75  # of the squares; the others stay rotated cones


@dataclass(frozen=True)
class Assembled:
    problem: Problem
    objective: float
    x: Floats
    y: Floats
    primal_ray: Floats
    dual_ray: Floats


def assemble(model: Builder, units: Units, draws: Draws, name: str) -> Assembled:
    """Applies the units, writes the cones, and draws the sense of the objective.

    With the values `Cx`, the activities `RAx` and the objective times `k`, the data become `R A / C`,
    `k c / C` and `k P / CC'`, and the multipliers `k y / R`.
    """
    sense = draws.sign()
    factor = sense * units.objective
    cones, mix, dual_mix = _write_cones(model, draws)
    per_column = diags_array(1 / units.columns)
    row_lower = np.asarray(mix @ _scaled([row.lower for row in model.rows], units.rows))
    row_upper = _scaled([row.upper for row in model.rows], units.rows)
    _fit_ranges(row_lower, row_upper)
    column_lower = _scaled([column.lower for column in model.columns], units.columns)
    column_upper = _scaled([column.upper for column in model.columns], units.columns)
    crossed = np.array([column.lower > column.upper for column in model.columns])
    column_lower[crossed] = np.nextafter(column_upper[crossed], np.inf)  # scaling could close the gap
    problem = Problem(
        A=csc_array(mix @ diags_array(units.rows) @ model.matrix() @ per_column),
        c=factor * model.costs() / units.columns,
        P=csc_array(factor * (per_column @ model.rounded_quadratic() @ per_column)),
        row_lower=row_lower,
        row_upper=row_upper,
        column_lower=column_lower,
        column_upper=column_upper,
        cones=cones,
        maximize=sense < 0,
        name=name,
    )
    return Assembled(
        problem,
        objective=factor * model.objective(),
        x=model.values() * units.columns,
        y=np.asarray(dual_mix @ (factor * model.multipliers() / units.rows)),
        primal_ray=np.array([column.ray for column in model.columns]) * units.columns,
        dual_ray=dual_mix @ (np.array([row.ray for row in model.rows]) / units.rows),
    )


def _write_cones(
    model: Builder, draws: Draws
) -> "tuple[list[Cone], csc_array[np.float64], csc_array[np.float64]]":
    """The cones, the matrix `T` that rewrites the rows, and its inverse transpose for the multipliers.

    CVXPY writes `t >= |v|^2` as the second-order cone `(1 + t, 1 - t, 2v)`, which is `T (t, 1/2, v)`.
    """
    mix = eye_array(len(model.rows)).tolil()
    dual_mix = mix.copy()
    cones = []
    for cone in model.cones:
        if cone.form == SQUARE and draws.chance(CVXPY_FORM_SHARE):
            block = 2 * np.eye(cone.size)
            block[:2, :2] = [[1, 2], [-1, 2]]
            run = slice(cone.start, cone.start + cone.size)
            mix[run, run] = block
            dual_mix[run, run] = np.linalg.inv(block).T
            cones.append(Cone(SECOND_ORDER, cone.start, cone.size))
        else:
            cones.append(Cone(ROTATED if cone.form == SQUARE else cone.form, cone.start, cone.size))
    return cones, csc_array(mix), csc_array(dual_mix)


def _scaled(bounds: list[float], factors: Floats) -> Floats:
    """Only idle bounds can pass `LARGEST_NUMBER`, and they are still idle when cut back to it."""
    scaled: Floats = np.array(bounds) * factors
    finite = np.isfinite(scaled)
    scaled[finite] = np.clip(scaled[finite], -LARGEST_NUMBER, LARGEST_NUMBER)
    return scaled


def _fit_ranges(lower: Floats, upper: Floats) -> None:
    """MPS holds a range as one bound and a width, so the upper bound is rounded to such a sum."""
    ranged = np.isfinite(lower) & np.isfinite(upper)
    upper[ranged] = lower[ranged] + (upper[ranged] - lower[ranged])
