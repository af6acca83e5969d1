"""A sparse LP around a planted solution, which is also the linear part of the QPs and SOCPs.

Rounding errors of 1e-16 must not move the optimum even beside penalties and bounds of 1e12. That holds if the
primal and the dual optimal sets are both bounded (Robinson's regularity), which three rules ensure:

- The active rows and the basic columns form a diagonally dominant matrix, so it is nonsingular.
- A column outside the basis whose reduced cost is zero has two finite bounds.
- One direction keeps the equalities and leads strictly inside all active inequalities. A degenerate
  inequality is given the side that this direction satisfies.

A side is 1 for an active lower bound, -1 for an active upper bound, and 0 for neither.
"""

from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.sparse.linalg import spsolve

from abip.arrays import Floats
from abip.data.generators.awkward.builder import Builder, Column, Entries, Row
from abip.data.generators.awkward.draws import Draws

ZERO_RHS_SHARE = 0.2  # of the models, which have b = 0 like flows and flux balances
DEGENERATE_MODEL_SHARE = 0.4
DEGENERATE_SHARE = 0.25  # of the rows and columns of a degenerate model
CURVED_SUPERBASIC_SHARE = 0.3  # of the columns of a QP or an SOCP, which curvature keeps off their bounds
OPPOSED_SHARE = 0.15  # of the terms of the dual objective; the others have one sign, so the sum cannot cancel
PIVOT_DOMINANCE = 1.25  # a pivot over the rest of its column, which bounds the inverse of the basis
LEAST_INTERIOR_RATE = 0.05  # the interior direction must leave a degenerate inequality at least this fast


@dataclass(frozen=True)
class Polyhedron:
    """`superbasic` columns are neither basic nor at a bound. `interior` is the direction described above."""

    model: Builder
    superbasic: range
    interior: Floats


@dataclass(frozen=True)
class _Plan:
    """Row `i` is active, and has its pivot in column `i`, for each `i` in `basic`."""

    basic: range
    superbasic: range
    nonbasic: range
    rows: int
    zero_rhs: bool
    objective_sign: int
    degenerate_share: float
    equality_share: float


def planted_lp(draws: Draws, columns: int) -> Builder:
    return planted_polyhedron(draws, columns, curved=False).model


def planted_polyhedron(draws: Draws, columns: int, *, curved: bool) -> Polyhedron:
    plan = _plan(draws, columns, curved)
    model = Builder()
    _add_columns(model, draws, plan)
    _add_entries(model, draws, plan)
    tight = {
        index for index in range(plan.rows) if index in plan.basic or draws.chance(plan.degenerate_share)
    }
    if plan.zero_rhs:
        _balance_rows(model, draws, plan, tight)
    for index in plan.basic:
        _bound_active_row(model, draws, plan, model.rows[index])
    interior = _interior_direction(model, plan)
    for index in plan.basic:
        column = model.columns[index]
        side = _degenerate_side(interior[index]) if column.value == 0 else 0
        column.lower, column.upper = _bounds(draws, column.value, side)
    rates = np.asarray(model.matrix() @ interior)
    for index in range(len(plan.basic), plan.rows):
        side = _degenerate_side(rates[index]) if index in tight else 0
        _bound_other_row(model, draws, plan, model.rows[index], side, index in tight)
    _zero_some_costs(model, draws, plan)
    return Polyhedron(model, plan.superbasic, interior)


def _plan(draws: Draws, columns: int, curved: bool) -> _Plan:
    basic = max(1, int(columns * draws.uniform(0.2, 0.6)))
    degenerate_share = DEGENERATE_SHARE if draws.chance(DEGENERATE_MODEL_SHARE) else 0.0
    superbasic = int(columns * (CURVED_SUPERBASIC_SHARE if curved else degenerate_share / 2))
    zero_rhs = draws.chance(ZERO_RHS_SHARE)
    return _Plan(
        basic=range(basic),
        superbasic=range(basic, basic + superbasic),
        nonbasic=range(basic + superbasic, columns),
        rows=basic + int(columns * draws.uniform(0.1, 0.4)),
        zero_rhs=zero_rhs,
        objective_sign=-1 if zero_rhs else draws.sign(),  # with b = 0 the origin is often feasible
        degenerate_share=degenerate_share,
        equality_share=draws.choice([0.0, 0.3, 0.7, 1.0]),
    )


def _add_columns(model: Builder, draws: Draws, plan: _Plan) -> None:
    """The basic columns get their bounds later, from the interior direction."""
    for _ in plan.basic:
        degenerate = draws.chance(plan.degenerate_share)
        model.add_column(Column(0.0 if degenerate else draws.sign(0.15) * draws.amount()))
    for _ in plan.superbasic:
        value = draws.sign(0.15) * draws.amount()
        model.add_column(Column(value, *_bounds(draws, value, 0, boxed=True)))
    for index in plan.nonbasic:
        at_zero = index != plan.nonbasic[0] and draws.chance(0.6)  # `_balance_rows` needs one that is not
        value = 0.0 if at_zero else draws.amount()
        side = draws.sign(0.1) if at_zero else plan.objective_sign * draws.sign(OPPOSED_SHARE)
        degenerate = draws.chance(plan.degenerate_share)
        fixed = not plan.zero_rhs and draws.chance(0.05)
        lower, upper = (value, value) if fixed else _bounds(draws, value, side, boxed=degenerate)
        model.add_column(Column(value, lower, upper, 0.0 if degenerate else side * draws.price()))


def _add_entries(model: Builder, draws: Draws, plan: _Plan) -> None:
    columns = range(len(model.columns))
    by_column: list[Entries] = [{} for _ in columns]
    for column in columns:
        for _ in range(draws.integer(1, 3)):
            by_column[column][draws.integer(0, plan.rows - 1)] = draws.coefficient()
    for row in range(plan.rows):
        by_column[draws.choice(columns)][row] = draws.coefficient()
    for pivot in plan.basic:
        rest = sum(
            abs(entry) for row, entry in by_column[pivot].items() if row in plan.basic and row != pivot
        )
        by_column[pivot][pivot] = draws.sign() * max(1.0, PIVOT_DOMINANCE * rest)
    model.rows = [Row({}) for _ in range(plan.rows)]
    for column, entries in enumerate(by_column):
        for row, entry in entries.items():
            model.rows[row].entries[column] = entry


def _balance_rows(model: Builder, draws: Draws, plan: _Plan, tight: set[int]) -> None:
    """Brings the activity of each tight row to zero, with an entry in a column at a nonzero bound."""
    sources = [index for index in plan.nonbasic if model.columns[index].value]
    for index in sorted(tight):
        entries = model.rows[index].entries
        source = draws.choice(sources)
        entries.pop(source, None)
        entries[source] = -model.activity(entries) / model.columns[source].value


def _bound_active_row(model: Builder, draws: Draws, plan: _Plan, row: Row) -> None:
    activity = 0.0 if plan.zero_rhs else model.activity(row.entries)
    side = plan.objective_sign * draws.sign(OPPOSED_SHARE) * (1 if activity > 0 else -1)
    row.multiplier = side * draws.price()
    if draws.chance(plan.equality_share):
        row.lower = row.upper = activity
    elif plan.zero_rhs:
        row.lower, row.upper = _sign_bounds(side)
    else:
        row.lower, row.upper = _bounds(draws, activity, side)


def _bound_other_row(model: Builder, draws: Draws, plan: _Plan, row: Row, side: int, tight: bool) -> None:
    activity = model.activity(row.entries)
    if not plan.zero_rhs:
        row.lower, row.upper = _bounds(draws, activity, side)
    else:
        row.lower, row.upper = _sign_bounds(side if tight else int(np.sign(activity)))


def _interior_direction(model: Builder, plan: _Plan) -> Floats:
    """Leaves each active bound and row at the rate 1, and moves the superbasic columns towards zero."""
    direction = np.zeros(len(model.columns))
    for index in plan.superbasic:
        direction[index] = -np.sign(model.columns[index].value)
    for index in plan.nonbasic:
        column = model.columns[index]
        direction[index] = int(column.value == column.lower) - int(column.value == column.upper)
    count = len(plan.basic)
    rates = np.array([np.sign(row.multiplier) * (row.lower < row.upper) for row in model.rows[:count]])
    active = model.matrix()[:count]
    direction[:count] = spsolve(active[:, :count], rates - active @ direction)
    return direction


def _degenerate_side(rate: float) -> int:
    return int(np.sign(rate)) if abs(rate) >= LEAST_INTERIOR_RATE else 0


def _zero_some_costs(model: Builder, draws: Draws, plan: _Plan) -> None:
    """A cost is zero if the reduced cost is `-A'y`, which is allowed where that has the same sign."""
    wanted = -np.asarray(model.matrix().T @ model.multipliers())
    for index in plan.nonbasic:
        column = model.columns[index]
        if column.reduced_cost and wanted[index] / column.reduced_cost > 0.1 and draws.chance(0.7):
            column.reduced_cost = wanted[index]


def _bounds(draws: Draws, value: float, side: int, *, boxed: bool = False) -> tuple[float, float]:
    """Bounds that are active on `side`. An inactive bound may be infinite unless `boxed` is set."""
    lower = 0.0 if value >= 0.5 and draws.chance(0.8) else value - draws.amount()
    upper = value + draws.amount()
    if not boxed and draws.chance(0.3):
        lower = -inf
    if not boxed and draws.chance(0.6):
        upper = inf
    return value if side > 0 else lower, value if side < 0 else upper


def _sign_bounds(sign: int) -> tuple[float, float]:
    return 0.0 if sign > 0 else -inf, 0.0 if sign < 0 else inf
