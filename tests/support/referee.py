"""The promises of docs/statuses.md in plain NumPy, sharing no code with abip's own verdict."""

import numpy as np


def _finite(values):
    return np.where(np.isfinite(values), values, 0.0)


def _sides(problem):
    """Rows and columns as one list of bounded quantities."""
    return np.r_[problem.row_lower, problem.column_lower], np.r_[problem.row_upper, problem.column_upper]


def measures(problem, x, y):
    sign = -1 if problem.maximize else 1
    lower, upper = _sides(problem)
    levels = np.r_[problem.A @ x, x]
    multipliers = sign * np.r_[y, problem.c - problem.A.T @ y]
    violation = np.abs(levels - np.clip(levels, lower, upper))
    bound = np.where(multipliers > 0, lower, upper)
    unbacked = np.where(np.isinf(bound), multipliers, 0)
    objective = problem.c @ x + problem.offset
    dual_objective = sign * multipliers @ _finite(bound) + problem.offset
    b = np.maximum(abs(_finite(problem.row_lower)), abs(_finite(problem.row_upper)))
    magnitudes = abs(problem.A).tocoo()
    units = [np.zeros(size) for size in problem.A.shape]
    for unit, index in zip(units, magnitudes.coords, strict=True):
        np.maximum.at(unit, index, magnitudes.data)
        unit[(unit == 0) | (unit > 1)] = 1
    terms = np.r_[units[0] + magnitudes.tocsr() @ abs(x), 1 + abs(x)]
    cost_unit = min(1, abs(problem.c).max(initial=0)) or 1
    priced = abs(problem.c) + magnitudes.T.tocsr() @ abs(y)
    dual_terms = np.r_[cost_unit + abs(y), np.minimum(units[1], cost_unit) + priced]
    return {
        "objective": objective,
        "dual_objective": dual_objective,
        "primal_residual": np.linalg.norm(violation) / (1 + np.linalg.norm(b)),
        "dual_residual": np.linalg.norm(unbacked) / (1 + np.linalg.norm(problem.c)),
        "gap": abs(objective - dual_objective) / (1 + abs(objective) + abs(dual_objective)),
        "objective_doubt": (abs(multipliers) @ violation + abs(unbacked) @ abs(levels))
        / (1 + 2 * abs(objective)),
        "worst_violation": (violation / terms).max(initial=0),
        "worst_dual_violation": (abs(unbacked) / dual_terms).max(initial=0),
    }


def assert_feasible(problem, x, tol):
    found = measures(problem, x, np.zeros(problem.A.shape[0]))
    assert found["primal_residual"] <= tol
    assert found["worst_violation"] <= 100 * tol


def assert_optimal(problem, result, tol):
    assert result.status == "optimal"
    assert_feasible(problem, result.x, tol)
    found = measures(problem, result.x, result.y)
    assert max(found["dual_residual"], found["gap"]) <= tol
    assert found["objective_doubt"] <= 10 * tol
    assert found["worst_dual_violation"] <= 100 * tol


def assert_farkas(problem, y):
    """Every feasible x would have `0 = y'Ax - (A'y)'x >= gain - leak * max|x|`."""
    lower, upper = _sides(problem)
    multipliers = np.r_[y, -problem.A.T @ y]
    bound = np.where(multipliers > 0, lower, upper)
    gain, leak = multipliers @ _finite(bound), abs(multipliers[np.isinf(bound)]).sum()
    assert gain > 0
    assert leak <= 2e-8 * gain


def assert_improving(problem, ray):
    lower, upper = _sides(problem)
    steps = np.r_[problem.A @ ray, ray]
    gain = (1 if problem.maximize else -1) * problem.c @ ray
    assert gain > 0
    assert abs(steps[np.isfinite(np.where(steps > 0, upper, lower))]).sum() <= 2e-8 * gain
