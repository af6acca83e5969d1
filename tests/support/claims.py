"""What a conclusion about a planted model must satisfy."""

import numpy as np
import pytest
from support import referee


def check_claim(planted, result):
    problem, huge = planted.problem, "huge_bounds" in planted.traits
    assert result.status == planted.status
    if result.status == "optimal":
        assert result.objective == pytest.approx(planted.objective, rel=3e-5, abs=3e-5)
        referee.assert_feasible(problem, result.x, 1e-6)
        assert referee.measures(problem, result.x, result.y)["dual_residual"] <= 1e-6
        if not huge:  # there the plain gap is decided by rounding
            referee.assert_optimal(problem, result, 1e-6)
        np.testing.assert_allclose(result.reduced_costs, problem.c - problem.A.T @ result.y, atol=1e-6)
    elif result.status == "unbounded":
        referee.assert_improving(problem, result.primal_ray)
        referee.assert_feasible(problem, result.x, 1e-6)
    elif result.dual_ray is None:
        assert (problem.column_lower > problem.column_upper).any() or (
            problem.row_lower > problem.row_upper
        ).any()
    elif not huge:
        referee.assert_farkas(problem, result.dual_ray)
