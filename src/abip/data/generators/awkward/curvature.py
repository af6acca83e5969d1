"""The quadratic objectives and the cones that turn a planted LP into a QP or an SOCP."""

from math import hypot, inf

from abip.cone import ROTATED, SECOND_ORDER
from abip.data.generators.awkward.builder import SQUARE, Builder, Column, ConeRows, Entries, Row
from abip.data.generators.awkward.draws import Draws
from abip.data.generators.awkward.polyhedron import LEAST_INTERIOR_RATE, Polyhedron, planted_polyhedron

FORM_SHARES = {SECOND_ORDER: 0.35, ROTATED: 0.15, SQUARE: 0.5}
COLUMNS_PER_CONE = 10
LONGEST_TAIL = 8
LONGEST_FACTOR = 30  # entries of one factor of P, which keeps P sparse in large models


def planted_qp(draws: Draws, columns: int) -> Builder:
    """`P` is a sum of sparse terms `ff'` and a partial diagonal, so it is often singular."""
    polyhedron = planted_polyhedron(draws, columns, curved=True)
    model = polyhedron.model
    for _ in range(draws.integer(1, columns // 3)):
        support = draws.sample(range(columns), LONGEST_FACTOR if draws.chance(0.05) else 3)
        _add_square(model, {index: draws.coefficient() / len(support) ** 0.5 for index in support})
    for index in draws.sample(range(columns), draws.choice([0, columns // 2, columns])):
        _add_square(model, {index: draws.uniform(0.2, 0.8)})
        _release(polyhedron, draws, index)
    return model


def planted_socp(draws: Draws, columns: int) -> Builder:
    polyhedron = planted_polyhedron(draws, columns, curved=True)
    for _ in range(draws.integer(1, 1 + columns // COLUMNS_PER_CONE)):
        _add_cone(polyhedron, draws, columns)
    return polyhedron.model


def _add_square(model: Builder, factor: Entries) -> None:
    for i, left in factor.items():
        for j, right in factor.items():
            model.hessian[i, j] = model.hessian.get((i, j), 0.0) + left * right


def _release(polyhedron: Polyhedron, draws: Draws, index: int) -> None:
    """Curvature in this column keeps the optimal set bounded, so it no longer needs its bounds."""
    column = polyhedron.model.columns[index]
    if index in polyhedron.superbasic and draws.chance(0.7):
        column.upper = inf
        if draws.chance(0.5):
            column.lower = -inf


def _add_cone(polyhedron: Polyhedron, draws: Draws, columns: int) -> None:
    """Adds a cone whose head is either a constant cap or a new column with a cost.

    On the boundary, `(|v|, v)` is orthogonal to the multipliers `(|v|, -v)` of a second-order cone, and
    `(t, u, v)` with `2tu = |v|^2` is orthogonal to the multipliers `(u, t, -v)` of a rotated cone.
    """
    model = polyhedron.model
    form = draws.weighted(FORM_SHARES)
    tail = _tail(polyhedron, draws, columns)
    v = [model.activity(row.entries) - row.lower for row in tail]
    norm = hypot(*v)
    # A cap keeps the model regular only if the interior direction shortens the tail.
    rates = [sum(entry * polyhedron.interior[j] for j, entry in row.entries.items()) for row in tail]
    growth = sum(rate * entry for rate, entry in zip(rates, v, strict=True)) / norm
    capped = form != ROTATED and growth <= -LEAST_INTERIOR_RATE and draws.chance(0.7)
    if form == SECOND_ORDER:
        heads = [norm]
    else:
        second = 0.5 if form == SQUARE else draws.amount()
        heads = [norm**2 / (2 * second), second]
    weight = draws.price() / norm
    if capped and draws.chance(0.2):
        heads[0] *= draws.uniform(1.5, 10)  # this cap is inactive
        weight = 0.0
    rows = [_head(model, draws, heads[0], constant=capped)]
    rows += [_head(model, draws, head, constant=form == SQUARE) for head in heads[1:]]
    rows += tail
    for row, entry in zip(rows, [*reversed(heads), *(-entry for entry in v)], strict=True):
        row.multiplier = weight * entry
    model.cones.append(ConeRows(form, len(model.rows), len(rows)))
    model.rows += rows
    if weight and (capped or form == SQUARE):
        for row in tail:
            if len(row.entries) == 1:
                _release(polyhedron, draws, next(iter(row.entries)))


def _tail(polyhedron: Polyhedron, draws: Draws, columns: int) -> list[Row]:
    """Either plain columns, as in `|x|`, or sparse residuals, as in `|Ax - b|`. The tail is never zero."""
    chosen = draws.sample(polyhedron.superbasic, draws.integer(1, LONGEST_TAIL // 2))
    others = draws.sample(range(columns), draws.integer(0, LONGEST_TAIL // 2))
    chosen += [index for index in others if index not in chosen]
    if draws.chance(0.6):
        return [Row({index: 1.0}, lower=0.0) for index in chosen]
    tail = []
    for index in chosen:
        entries = {column: draws.coefficient() for column in (index, draws.choice(chosen))}
        tail.append(Row(entries, lower=polyhedron.model.activity(entries) + draws.sign() * draws.amount()))
    return tail


def _head(model: Builder, draws: Draws, value: float, *, constant: bool) -> Row:
    if constant:
        return Row({}, lower=-value)
    column = model.add_column(Column(value, lower=draws.choice([0.0, -inf])))
    return Row({column: 1.0}, lower=0.0)
