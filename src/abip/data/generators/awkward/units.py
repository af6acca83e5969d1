"""Factors that put a model into other units."""

from collections.abc import Collection
from dataclasses import dataclass
from math import hypot

import numpy as np

from abip.arrays import Floats
from abip.cone import SECOND_ORDER
from abip.data.generators.awkward.builder import SQUARE, Builder, ConeRows
from abip.data.generators.awkward.draws import Draws

OVERALL_FACTORS = 1e-6, 1e9
SPREADS = 10, 1e3  # the most by which one row or column is scaled, either way
SQUARED_NORMS = 1e-3, 1e6  # |v| in t >= |v|^2; far outside this span, 1 + t would lose t or the 1
LARGEST_NUMBER = 1e19  # of bounds and costs, since solvers read 1e20 as infinite


@dataclass(frozen=True)
class Units:
    """Each row's activity, each column's value and the objective are multiplied by these factors."""

    rows: Floats
    columns: Floats
    objective: float


def draw_units(model: Builder, draws: Draws, changes: Collection[str]) -> Units:
    """All factors are drawn whether or not they are used, so that each is independent of `changes`."""
    drawn = {
        "row-units": _spread(draws, len(model.rows)),
        "column-units": _spread(draws, len(model.columns)),
        "cost-units": np.array(draws.extreme(OVERALL_FACTORS)),
        "amount-units": np.array(draws.extreme(OVERALL_FACTORS)),
    }
    factors = {name: factor if name in changes else np.ones_like(factor) for name, factor in drawn.items()}
    amounts = float(factors["amount-units"])
    rows = amounts * factors["row-units"]
    columns = amounts * factors["column-units"]
    for cone in model.cones:
        run = slice(cone.start, cone.start + cone.size)
        if cone.form == SQUARE:
            rows[run] = _square_factors(model, cone, amounts)
            for index in model.rows[cone.start].entries:
                columns[index] *= rows[cone.start] / amounts  # t is in the units of a square
        else:
            rows[run] = _cone_factors(cone, rows[run])
    objective = amounts * float(factors["cost-units"])
    largest_cost = objective * float(np.abs(model.costs() / columns).max())
    return Units(rows, columns, objective / max(1.0, largest_cost / LARGEST_NUMBER))


def _spread(draws: Draws, count: int) -> Floats:
    spread = draws.extreme(SPREADS)
    return np.array([draws.log_uniform(1 / spread, spread) for _ in range(count)])


def _cone_factors(cone: ConeRows, drawn: Floats) -> Floats:
    """A cone allows one factor for all rows. The heads of a rotated cone need only that geometric mean."""
    if cone.form == SECOND_ORDER:
        return np.full(cone.size, drawn[0])
    return np.array([*drawn[:2], *[np.sqrt(drawn[0] * drawn[1])] * (cone.size - 2)])


def _square_factors(model: Builder, cone: ConeRows, amounts: float) -> Floats:
    """In `(t, 1/2, v)` the constant stays, so `t` takes the square of the factor of `v`."""
    tail = model.rows[cone.start + 2 : cone.start + cone.size]
    norm = hypot(*(model.activity(row.entries) - row.lower for row in tail))
    factor = float(np.clip(amounts, SQUARED_NORMS[0] / norm, SQUARED_NORMS[1] / norm))
    return np.array([factor**2, 1.0, *[factor] * len(tail)])
