"""Solves a model by each of the ways that users have, for its status and its objective."""

import pytest

import abip

LIMITS = {"iteration_limit": 20_000, "threads": 1}


def require_cvxpy():
    """The module. Without it the calling test is skipped, and the others in its file still run."""
    return pytest.importorskip("cvxpy")


def with_cvxpy(objective, constraints=(), *, qcp=False, **settings):
    cp = require_cvxpy()
    from abip.interfaces.cvxpy import ABIP

    problem = cp.Problem(objective, list(constraints))
    problem.solve(solver=ABIP(**LIMITS | settings), qcp=qcp)
    return problem.status, problem.value


def with_linprog(c, **data):
    result = abip.linprog(c, **data, options=LIMITS)
    return ("optimal", "limit", "infeasible", "unbounded", "numerical_error")[result.status], result.fun


def with_solve(problem):
    result = abip.solve(problem, **LIMITS)
    return str(result.status), result.objective


def assert_right(found, right, tolerance=1e-4):
    """`right` is a status or an optimum. The tolerance is relative, except for an optimum of zero."""
    status, value = found
    if isinstance(right, str):
        assert status == right, found
    else:
        assert status == "optimal", found
        assert value == pytest.approx(right, rel=tolerance, abs=0 if right else tolerance), (found, right)


def cases(table):
    """Runs a test with each `solve` and `right` of a dictionary, under the name that is their key."""
    return pytest.mark.parametrize(("solve", "right"), table.values(), ids=list(table))
