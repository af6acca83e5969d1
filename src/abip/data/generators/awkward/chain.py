"""A store that buys and sells over many periods, around a planted schedule.

Period `t` has the balance `retention * level[t - 1] + buy[t] - sell[t] - level[t] = demand[t]`, whose
multiplier is the value of one stored unit. Each period has one basic column. That is the level, except in the
few periods in which the store is empty or full, where it is a trade. The basis is triangular, and a value
passes through all the periods between two such ends.
"""

from math import inf, pi, sin

from abip.data.generators.awkward.builder import Builder, Column, Row
from abip.data.generators.awkward.draws import Draws

CAPACITY = 10.0  # about ten periods' trade; a much larger store would make the objective ill-conditioned
PERIODS_PER_CYCLE = 24
NO_DEMAND_SHARE = 0.3  # of the models, which only trade and so have b = 0


def planted_chain(draws: Draws, periods: int) -> Builder:
    retention = 1.0 if draws.chance(0.3) else 1 - draws.log_uniform(1e-3, 1) / periods
    end_share = draws.log_uniform(0.2 / periods, 0.2)
    ends = [draws.chance(end_share) for _ in range(periods - 1)] + [True]
    values = _unit_values(draws, ends, retention)
    has_demand = not draws.chance(NO_DEMAND_SHARE)
    model = Builder()
    previous = None
    for period, end in enumerate(ends):
        # The level costs nothing, so this is its reduced cost.
        level = _level(draws, period, values[period] - retention * values[period + 1], end)
        current = model.add_column(level)
        entries = {current: -1.0} if previous is None else {previous: retention, current: -1.0}
        demand = draws.uniform(1, 3) if has_demand else 0.0
        bought = demand - model.activity(entries)
        for sign in (1.0, -1.0):
            entries[model.add_column(_trade(draws, max(0.0, sign * bought), values[period], end))] = sign
        model.rows.append(Row(entries, demand, demand, values[period]))
        previous = current
    return model


def _unit_values(draws: Draws, ends: list[bool], retention: float) -> list[float]:
    """The multipliers of the balances, and a zero for what is left after the last period."""
    values = [0.0]
    for end in reversed(ends):
        values.append(draws.uniform(1, 3) if end else retention * values[-1])
    return values[::-1]


def _level(draws: Draws, period: int, reduced_cost: float, end: bool) -> Column:
    if end:
        return Column(0.0 if reduced_cost > 0 else CAPACITY, 0.0, CAPACITY, reduced_cost)
    filled = 0.5 + 0.3 * sin(2 * pi * period / PERIODS_PER_CYCLE) + draws.uniform(-0.15, 0.15)
    return Column(CAPACITY * filled, 0.0, CAPACITY)


def _trade(draws: Draws, amount: float, unit_value: float, basic: bool) -> Column:
    """A purchase or a sale. Its price differs from the value of a stored unit by its reduced cost."""
    margin = unit_value * draws.uniform(0.1, 0.6)
    if amount == 0:
        return Column(0.0, 0.0, draws.choice([inf, draws.amount()]), margin)
    if basic:
        return Column(amount, 0.0, draws.choice([inf, amount + draws.amount()]))
    return Column(amount, 0.0, amount, -margin)
