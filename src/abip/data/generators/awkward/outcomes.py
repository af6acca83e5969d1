"""Additions that make a model clearly infeasible or clearly unbounded, with a certificate."""

from math import inf

import numpy as np

from abip.data.generators.awkward.builder import Builder, Column, Row
from abip.data.generators.awkward.draws import Draws

SHORTFALLS = 0.1, 0.5  # of the objective: how far the budget is below the least cost
MARKUPS = 1.2, 2.0  # the price of the product over that of its ingredients


def make_infeasible(model: Builder, draws: Draws) -> None:
    """Adds a budget below the least possible cost.

    With the gradient `g = A'y + z`, every feasible point has `g'x >= g'x*`. The multipliers `y`, with -1 for
    the budget row `g'x <= g'x* - shortfall`, are therefore a Farkas certificate. The planted multipliers stay
    dual feasible, so the model is not also unbounded.
    """
    gradient = model.gradient()
    entries = {int(index): float(gradient[index]) for index in np.flatnonzero(gradient)}
    shortfall = draws.uniform(*SHORTFALLS) * abs(model.objective())
    for row in model.rows:
        row.ray = row.multiplier
    model.rows.append(Row(entries, upper=model.activity(entries) - shortfall, ray=-1.0))
    # The budget has no curvature, so the columns that only P kept in place need their bounds back.
    for index, column in enumerate(model.columns):
        if (index, index) in model.hessian and not column.reduced_cost:
            column.lower = column.value - draws.amount() if column.lower == -inf else column.lower
            column.upper = column.value + draws.amount() if column.upper == inf else column.upper


def make_unbounded(model: Builder, draws: Draws) -> None:
    """Adds a product that sells for more than its ingredients cost, all without limit.

    Each of a few rows gets an ingredient column, which replaces what the product takes from that row. The
    planted point stays feasible. Along the ray the rows' activities stay, so the objective changes by the
    reduced costs alone.
    """
    product = Column(0.0, ray=1.0)
    index = model.add_column(product)
    markup = draws.uniform(*MARKUPS)
    for row in draws.sample(model.linear_rows(), draws.integer(2, 6)):
        entry = draws.coefficient()
        ingredient = Column(0.0, reduced_cost=draws.price() + abs(row.multiplier), ray=abs(entry))
        row.entries[index] = entry
        row.entries[model.add_column(ingredient)] = -float(np.sign(entry))
        product.reduced_cost -= markup * ingredient.ray * ingredient.reduced_cost
