"""Changes that add data rounded as users round it. The known answer is that of the exact data.

The rows that these changes add must get no penalty column. It would absorb the rounding error at a large
cost, and the model would then have two defensible answers.
"""

from math import inf, nextafter

import numpy as np

from abip.data.generators.awkward.builder import Builder, Column, Row
from abip.data.generators.awkward.draws import Draws
from abip.data.generators.awkward.extremes import add_flow, added_worth

COVARIANCE_DECIMALS = 4
VOLATILITIES = 0.25, 0.45  # yearly figures of single stocks, whose variances keep three digits when rounded
MARGINAL_ERROR = 1e-6  # of the transport cost: a few float32 roundings, each shipped on the dearest route


def add_float32_marginals(model: Builder, draws: Draws) -> None:
    """Adds a transport problem whose supplies and demands, rounded to float32, no longer have equal sums."""
    supplies = [Row({}) for _ in range(draws.integer(2, 5))]
    demands = [Row({}) for _ in range(draws.integer(2, 5))]
    worth = added_worth(model, draws)
    # The routes from the first supply and to the first demand are used. They form a spanning tree.
    unit_cost = worth / (len(supplies) + len(demands))
    routes = []
    for i, supply in enumerate(supplies):
        for j, demand in enumerate(demands):
            used = i == 0 or j == 0
            route = Column(draws.price()) if used else Column(0.0, reduced_cost=unit_cost * draws.price())
            routes.append(model.add_column(route))
            supply.entries[routes[-1]] = demand.entries[routes[-1]] = 1.0
    for row in supplies + demands:
        row.lower = row.upper = float(np.float32(model.activity(row.entries)))
        row.multiplier = unit_cost * draws.uniform(0.2, 0.8)
        model.objective_error += MARGINAL_ERROR * row.multiplier * row.lower
    _link(model, draws, routes)
    model.rows += supplies + demands


def add_crossed_bounds(model: Builder, draws: Draws) -> None:
    """Adds columns whose lower bound is one bit above the upper, as `0.1 + 0.2` is above `0.3`."""
    rows = model.linear_rows()
    for _ in range(draws.integer(1, 3)):
        value = draws.amount()
        column = Column(value, nextafter(value, inf), value, draws.sign() * draws.price())
        add_flow(model, draws, draws.choice(rows), column)


def add_rounded_covariance(model: Builder, draws: Draws) -> None:
    """Adds a portfolio whose covariance has a low rank, so that rounding makes it slightly indefinite."""
    count = draws.integer(6, 20)
    factors = draws.integer(2, 3)
    loadings = np.array(
        [[1.0] + [draws.uniform(-0.7, 0.7) for _ in range(factors - 1)] for _ in range(count)]
    )
    volatilities = np.array([draws.uniform(*VOLATILITIES) for _ in range(count)])
    loadings *= (volatilities / np.linalg.norm(loadings, axis=1))[:, None]
    exact = loadings @ loadings.T
    rounded = exact.round(COVARIANCE_DECIMALS)
    worth = added_worth(model, draws)
    aversion = worth / float(exact.mean())
    holdings = [draws.amount() if index < 2 or draws.chance(0.5) else 0.0 for index in range(count)]
    assets = [
        model.add_column(Column(held / sum(holdings), reduced_cost=0.0 if held else worth * draws.price()))
        for held in holdings
    ]
    for i, j in np.ndindex(count, count):
        model.hessian[assets[i], assets[j]] = aversion * exact[i, j]
        model.hessian_rounding[assets[i], assets[j]] = aversion * (rounded[i, j] - exact[i, j])
    _link(model, draws, assets)
    model.rows.append(Row(dict.fromkeys(assets, 1.0), 1.0, 1.0, draws.sign() * worth * draws.uniform(0.1, 1)))
    # The weights w are nonnegative and add up to 1, so a change E of the covariance moves w'Ew by at most
    # max |E|. A solver may further change the rounded matrix by its least eigenvalue to make it convex.
    change = np.abs(rounded - exact).max() + abs(np.linalg.eigvalsh(rounded)[0])
    model.objective_error += aversion * float(change) / 2


def _link(model: Builder, draws: Draws, added: list[int]) -> None:
    """Joins the added columns to an earlier one by an inactive row, so that the model stays in one piece."""
    earlier = [index for index in range(added[0]) if not model.columns[index].ray]
    entries = dict.fromkeys([draws.choice(earlier), *draws.sample(added, 3)], 1.0)
    model.rows.append(Row(entries, upper=model.activity(entries) + draws.amount()))
