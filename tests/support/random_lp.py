"""Seeded random LPs whose status is known by construction.

The data are small integers, and scaling is by powers of two, so that the planted answer is exact.
"""

from dataclasses import dataclass

import numpy as np

from abip import Problem, Status

TRAITS = ("degenerate", "rank_deficient", "parallel", "badly_scaled", "huge_bounds")
STATUSES = (Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED)


@dataclass(frozen=True)
class Planted:
    problem: Problem
    status: Status
    objective: float | None
    traits: frozenset[str]


def random_lp(seed, status=None, traits=None, size=20) -> Problem:
    return planted_lp(seed, status, traits, size).problem


def planted_lp(seed, status=None, traits=None, size=20) -> Planted:
    """An LP of up to about `size` rows and columns. The seed picks the status and the traits not given."""
    rng = np.random.default_rng(seed)
    drawn = STATUSES[rng.choice(3, p=[0.7, 0.15, 0.15])]
    status = drawn if status is None else Status(status)
    drawn_traits = [trait for trait in TRAITS if rng.random() < (0.1 if trait == "huge_bounds" else 0.4)]
    traits = frozenset(drawn_traits if traits is None else traits)
    assert traits <= set(TRAITS)
    A = _matrix(rng, size, traits)
    columns = A.shape[1]

    x = rng.integers(-4, 8, columns) * (rng.random(columns) < 0.7)
    idle = 0.5 if "degenerate" in traits else 0.0
    row_lower, row_upper, y = _around(rng, A @ x, rng.choice([0.1, 0.4, 0.9]), 0.03, idle)
    lower, upper, z = _around(rng, x, 0.04, rng.choice([0.0, 0.1, 0.4]), idle)
    c = A.T @ y + z
    if status is Status.INFEASIBLE:
        A, row_lower, row_upper = _contradict(rng, A, row_lower, row_upper, lower, upper)
    ray = np.zeros(columns)
    if status is Status.UNBOUNDED:
        ray = rng.integers(-2, 3, columns) * (rng.random(columns) < 0.3)
        ray[first := rng.integers(columns)] = 1
        c[first] -= c @ ray + rng.integers(1, 4)
        upper[ray > 0], lower[ray < 0] = np.inf, -np.inf
        row_upper[A @ ray > 0], row_lower[A @ ray < 0] = np.inf, -np.inf
    if "huge_bounds" in traits:
        far = (ray == 0) & (rng.random(columns) < 0.5)
        lower[far & np.isinf(lower)] = -(10.0 ** rng.integers(9, 16))
        upper[far & np.isinf(upper)] = 10.0 ** rng.integers(9, 16)

    spread = 8 if "badly_scaled" in traits else 0
    r, s = (2.0 ** rng.integers(-spread, spread + 1, count) for count in A.shape)
    sign, offset = rng.choice([1, -1]), float(rng.integers(-5, 6))
    problem = Problem(
        A=r[:, None] * A * s,
        c=sign * c * s,
        offset=offset,
        maximize=bool(sign < 0),
        row_lower=row_lower * r,
        row_upper=row_upper * r,
        column_lower=lower / s,
        column_upper=upper / s,
        name=f"random-{seed}",
    )
    return Planted(problem, status, sign * c @ x + offset if status is Status.OPTIMAL else None, traits)


def _matrix(rng, size, traits):
    rows, columns = rng.integers(1, size + 1), rng.integers(1, size + size // 2 + 1)
    present = rng.random((rows, columns)) < rng.uniform(1.5, 5) / max(rows, columns)
    values = rng.choice([1, 1, 1, 2, 3, 5], (rows, columns))
    A = present * values * rng.choice([1.0, -1.0], (rows, columns), p=[0.65, 0.35])
    for _ in range(rng.integers(1, 4) if "parallel" in traits else 0):
        A = np.vstack([A, rng.choice([1, -1, 2, -3]) * A[rng.integers(len(A))]])
        A = np.column_stack([A, rng.choice([1, -1, 2, -3]) * A[:, rng.integers(A.shape[1])]])
    for _ in range(rng.integers(1, 4) if "rank_deficient" in traits else 0):
        A = np.vstack([A, rng.choice([1, -1, 2], 3) @ A[rng.integers(len(A), size=3)]])
    return A[rng.permutation(len(A))]


def _around(rng, level, fixed, free, idle):
    """Bounds that `level` satisfies, and multipliers that are complementary to it."""
    count = len(level)
    below, above = (rng.integers(1, 6, count) * (rng.random(count) < 0.5) for _ in range(2))
    kind = rng.choice(3, count, p=[0.5, 0.2, 0.3])
    lower, upper = np.where(kind == 1, -np.inf, level - below), np.where(kind == 0, np.inf, level + above)
    unbound = rng.random(count) < free
    lower[unbound], upper[unbound] = -np.inf, np.inf
    equal = rng.random(count) < fixed
    lower[equal] = upper[equal] = level[equal]
    push, pull = (rng.integers(1, 5, count) * (rng.random(count) >= idle) for _ in range(2))
    return lower, upper, push * (lower == level) - pull * (upper == level) * 1.0


def _contradict(rng, A, row_lower, row_upper, lower, upper):
    """Appends a row that asks for less than a combination of some rows and bounds allows."""
    low, high = np.concatenate([row_lower, lower]), np.concatenate([row_upper, upper])
    weights = rng.integers(-2, 3, len(low)) * (rng.random(len(low)) < rng.uniform(1, 6) / len(low))
    sides = np.where(weights > 0, low, high)
    weights[np.isinf(sides)] = 0
    limit = weights @ np.where(weights != 0, sides, 0.0) - rng.choice([2.0**-6, 1, 3])
    row = weights[: len(A)] @ A + weights[len(A) :]
    return (
        np.vstack([A, row]),
        np.append(row_lower, rng.choice([-np.inf, limit])),
        np.append(row_upper, limit),
    )
