"""ABIP_RANDOM_MODELS sets how many models are tried, each with and without presolve."""

import os

import numpy as np
import pytest
from support import highs, referee
from support.random_lp import planted_lp

import abip

MODELS = int(os.environ.get("ABIP_RANDOM_MODELS", "600"))
BATCHES = 10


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


@pytest.mark.parametrize("batch", range(BATCHES))
def test_no_claim_is_wrong(batch):
    seeds, undecided = range(batch, MODELS, BATCHES), []
    for seed in seeds:
        planted = planted_lp(seed, size=(6, 20, 50)[seed % 3])
        peer = highs.solve(planted.problem)
        for presolve in (True, False):
            result = abip.solve(planted.problem, presolve=presolve)
            if result.status in ("numerical_error", "infeasible_or_unbounded"):
                undecided.append((seed, presolve))
                continue
            try:
                check_claim(planted, result)
                if peer.status == result.status == "optimal" and "huge_bounds" not in planted.traits:
                    assert result.objective == pytest.approx(peer.objective, rel=3e-5, abs=3e-5)
            except AssertionError as error:
                error.add_note(f"seed {seed}, presolve {presolve}")
                raise
    print(f"undecided: {undecided}")
    assert len(undecided) <= 1 + len(seeds) // 100


@pytest.mark.parametrize("strategy", ["adaptive", "frugal"])
def test_each_strategy_is_used_when_asked_for(strategy):
    for seed in range(60):
        planted = planted_lp(seed, traits=["degenerate", "badly_scaled"])
        result = abip.solve(planted.problem, strategy=strategy, presolve=False)
        check_claim(planted, result)
        assert (result.method, result.strategy) == (
            ("abip", strategy) if result.iterations else ("presolve", None)
        )
