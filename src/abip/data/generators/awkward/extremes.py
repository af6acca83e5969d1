"""Changes that put very large or very small numbers into a model, and keep its solution known."""

from math import ceil, inf

import numpy as np

from abip.data.generators.awkward.builder import Builder, Column, Row
from abip.data.generators.awkward.draws import Draws

PENALTIES = 1e3, 1e12  # times the ordinary costs
IDLE_BOUNDS = 1e3, 1e12  # times the largest entry of the solution
BIG_M = 1e3, 1e9
TRACES = 1e-7, 1e-5
LEAST_PENALTY = 10  # times the row's multiplier, so that the penalty column clearly stays unused
OBJECTIVE_SHARES = 0.05, 0.3  # what an added part is worth, so that a mistake in it shows in the objective


def add_penalties(model: Builder, draws: Draws) -> None:
    """Adds slack columns that cost too much to be used, often more of them than there are real columns."""
    rows = model.linear_rows()
    penalty = draws.extreme(PENALTIES)
    count = max(1, int(len(model.columns) * draws.choice([0.1, 0.5, 1.2, 2])))
    for _ in range(count):
        row = draws.choice(rows)
        # In an infeasible model the slack has the sign that cannot relieve the conflict.
        entry = float(-np.sign(row.ray) if row.ray else draws.sign())
        cost = max(penalty, LEAST_PENALTY * abs(row.multiplier))
        row.entries[model.add_column(Column(0.0, reduced_cost=cost - entry * row.multiplier))] = entry


def add_idle_bounds(model: Builder, draws: Draws) -> None:
    """Writes one large number for infinity, on some columns or on all that no unbounded ray needs."""
    bound = (1 + draws.extreme(IDLE_BOUNDS)) * float(np.abs(model.values()).max())
    candidates = [column for column in model.columns if column.upper - column.lower == inf and not column.ray]
    for column in draws.sample(candidates, ceil(len(candidates) * draws.choice([0.3, 1.0, 1.0]))):
        column.lower = -bound if column.lower == -inf else column.lower
        column.upper = bound if column.upper == inf else column.upper


def add_big_m_rows(model: Builder, draws: Draws) -> None:
    """Adds rows `flow <= M * switch`, whose switch is on, off, or relaxed to the tiny value `flow / M`."""
    big = 2 * draws.extreme(BIG_M)
    rows = model.linear_rows()
    count = draws.integer(1, 5)
    worth = added_worth(model, draws) / count
    for _ in range(count):
        state = draws.choice(["on", "off", "relaxed"])
        amount = draws.uniform(0.5, 1)  # below M at any severity
        profit = worth / amount
        if state == "on":
            flow = Column(amount, 0.0, amount, -profit)
            switch = Column(1.0, 0.0, 1.0, -draws.price())
            multiplier = 0.0
        elif state == "off":
            # Only the row stops the flow. The reduced cost leaves the switch without a cost.
            flow = Column(0.0)
            switch = Column(0.0, 0.0, 0.0, -profit * big)
            multiplier = -profit
        else:
            # The switch is basic, so its fixed charge is -M times the multiplier.
            flow = Column(amount, 0.0, amount, -profit)
            switch = Column(amount / big, 0.0, 1.0)
            multiplier = -draws.price() / big
        entries = {add_flow(model, draws, draws.choice(rows), flow): 1.0, model.add_column(switch): -big}
        model.rows.append(Row(entries, upper=0.0, multiplier=multiplier))


def add_traces(model: Builder, draws: Draws) -> None:
    """Adds a profitable product that needs a trace of an ingredient, whose supply is scarce or zero.

    The rows say that `use = trace * product` and `use <= supply`. Without them the product would grow.
    """
    trace = draws.extreme(TRACES)
    amount = draws.amount()
    price = added_worth(model, draws) / (amount * trace)
    if draws.chance(0.25):
        amount = 0.0
    product = add_flow(model, draws, draws.choice(model.linear_rows()), Column(amount))
    use = model.add_column(Column(trace * amount))
    supply = model.add_column(Column(trace * amount, 0.0, trace * amount, -price))
    model.rows.append(Row({use: 1.0, product: -trace}, 0.0, 0.0, price))
    model.rows.append(Row({supply: 1.0, use: -1.0}, 0.0, inf, price))


def added_worth(model: Builder, draws: Draws) -> float:
    return draws.uniform(*OBJECTIVE_SHARES) * max(1.0, abs(model.objective()))


def add_flow(model: Builder, draws: Draws, row: Row, flow: Column) -> int:
    """Adds `flow` to `row`, with an opposite column at its upper bound so that the activity stays."""
    entry = draws.coefficient()
    index = model.add_column(flow)
    row.entries[index] = entry
    if flow.value:
        row.entries[model.add_column(Column(flow.value, 0.0, flow.value, -draws.price()))] = -entry
    return index
