import numpy as np
import pytest
from support.conic_referee import measures, planted, svec

from abip import AbipError, Cone, Problem, Status
from abip.result import Answer
from abip.verdict import verify

INF = np.inf


def verdict(problem, status, guards=True, **evidence):
    evidence = {key: np.array(value, float) for key, value in evidence.items()}
    return verify(problem, Answer(status=Status(status), **evidence), 1e-6, guards)


def in_cone(kind, A, b, c=None, **more):
    """`Ax - b` in one cone, with free columns."""
    c = np.zeros(len(A[0])) if c is None else c
    return Problem(**{"column_lower": -INF} | more, A=A, c=c, row_lower=b, cones=[Cone(kind, 0, len(b))])


@pytest.mark.parametrize("noise", [1, 1e-4])
@pytest.mark.parametrize("seed", range(12))
def test_measures_agree_with_dense_numpy(seed, noise):
    problem, x, y = planted(seed, quadratic=seed % 3 > 0, orders=[(1, 2, 2, 4), (3, 30, 30), ()][seed // 4])
    assert verdict(problem, "optimal", x=x, y=y).holds
    rng = np.random.default_rng(seed)
    x, y = x + noise * rng.standard_normal(len(x)), y + noise * rng.standard_normal(len(y))
    found = verdict(problem, "optimal", x=x, y=y)
    assert not found.holds
    for name, expected in measures(problem, x, y).items():
        assert getattr(found.quality, name) == pytest.approx(expected, rel=1e-7, abs=1e-12), name


@pytest.mark.parametrize("least", [0.5, 0, -0.5])
def test_a_large_block_with_lone_diagonal_entries(least):
    matrix = np.diag(np.r_[np.ones(38), least, 0])
    matrix[3, 20] = matrix[20, 3] = 1 - least
    problem = in_cone("semidefinite", svec(matrix)[:, None], np.zeros(820))
    quality = verdict(problem, "optimal", x=[1], y=np.zeros(820)).quality
    assert quality.primal_residual == pytest.approx(np.sqrt(0.5) if least < 0 else 0, abs=1e-13)


@pytest.mark.parametrize(
    ("kind", "slack"), [("semidefinite", svec(np.diag([1e9, -1]))), ("rotated", [1e9, -1, 0])]
)
def test_a_large_entry_hides_no_violation_of_a_small_one(kind, slack):
    problem = in_cone(kind, [[0], [0], [0]], -np.array(slack))
    assert verdict(problem, "optimal", guards=False, x=[0], y=[0, 0, 0]).holds
    assert "worst violation" in verdict(problem, "optimal", x=[0], y=[0, 0, 0]).reason


@pytest.mark.parametrize(("kind", "heads"), [("semidefinite", [0, 2]), ("rotated", [0, 1])])
@pytest.mark.parametrize("small", [0, 1])
def test_scaling_one_head_down_does_not_excuse_it(kind, heads, small):
    """`diag(1e-7 x, z)` is in the cone only for `x >= 0`."""
    A = np.zeros((3, 2))
    A[heads[small], 0], A[heads[1 - small], 1] = 1e-7, 1
    problem = in_cone(kind, A, np.zeros(3))
    assert verdict(problem, "optimal", x=[0, 1], y=[0, 0, 0]).holds
    assert "worst violation" in verdict(problem, "optimal", x=[-1, 1], y=[0, 0, 0]).reason


@pytest.mark.parametrize("bad", [np.nan, INF, 1e200])
def test_numbers_out_of_range_prove_nothing(bad):
    problem, x, y = planted(0, orders=(2, 30))
    for cone in problem.cones:
        broken = y.copy()
        broken[cone.start] = -bad
        assert not verdict(problem, "optimal", x=x, y=broken).holds
        assert not verdict(problem, "infeasible", dual_ray=broken).holds
    assert not verdict(problem, "optimal", x=x * bad, y=y).holds
    assert not verdict(problem, "infeasible_or_unbounded", primal_ray=x * bad).holds


def test_a_stationary_point_of_a_saddle_is_not_judged():
    problem = Problem(A=np.zeros((0, 2)), c=[0, 0], P=[[1, 2], [2, 1]], column_lower=-1, column_upper=1)
    with pytest.raises(AbipError, match="not convex"):
        verdict(problem, "optimal", x=[0, 0], y=[])


def test_a_ray_must_leave_the_quadratic_term_flat():
    problem = Problem(A=np.zeros((0, 2)), c=[-1, 0], P=[[1, -1], [-1, 1]])
    assert verdict(problem, "unbounded", x=[0, 0], primal_ray=[1, 1]).holds
    assert not verdict(problem, "unbounded", x=[0, 0], primal_ray=[1, 1 + 1e-10]).holds
    shallow = Problem(A=np.zeros((0, 1)), c=[-1], P=[[1e-14]])
    assert not verdict(shallow, "unbounded", x=[0], primal_ray=[1]).holds


@pytest.mark.parametrize(("error", "proof"), [(0, True), (1e-10, True), (1e-6, False)])
def test_a_dual_ray_may_miss_a_curved_boundary_narrowly(error, proof):
    disc = in_cone("second-order", [[0, 0], [1, 0], [0, 1]], [-1, 0, 0], column_lower=[3, 4])
    assert verdict(disc, "infeasible", dual_ray=[5 * (1 - error), -3, -4]).holds == proof


def test_a_violation_cannot_pay_for_the_gain():
    ball = in_cone("second-order", [[0], [1]], [-1e9, 0], column_lower=1e9 - 1)
    assert "could come from" in verdict(ball, "infeasible", dual_ray=[1 - 5e-9, -1]).reason


@pytest.mark.parametrize("kind", ["semidefinite", "rotated"])
def test_a_distant_solution_is_not_called_infeasible(kind):
    """`[[x, 1e9], [1e9, 1]]` is semidefinite from `x = 1e18` on. The ray is off by 1e-18 of its norm."""
    order = [0, 1, 2] if kind == "semidefinite" else [0, 2, 1]
    problem = in_cone(kind, [[1], [0], [0]], -svec([[0, 1e9], [1e9, 1]])[order])
    for corner in (0, 1e-9):
        assert not verdict(problem, "infeasible", dual_ray=svec([[corner, -1], [-1, 1e9]])[order]).holds


def test_primal_rays_of_a_semidefinite_cone():
    """`[[x, y - z], [y - z, 1]]` is semidefinite, so a ray needs `y = z`."""
    A = np.column_stack([svec([[1, 0], [0, 0]]), svec([[0, 1], [1, 0]]), -svec([[0, 1], [1, 0]])])
    problem = in_cone("semidefinite", A, [0, 0, -1], c=[0, -1, 0])
    assert verdict(problem, "unbounded", x=[1, 0, 0], primal_ray=[0, 1, 1 + 1e-12]).holds
    assert not verdict(problem, "unbounded", x=[1, 2, 0], primal_ray=[0, 1, 1]).holds
    assert not verdict(problem, "unbounded", x=[1, 0, 0], primal_ray=[-1e-3, 1, 1]).holds
    assert not verdict(problem, "unbounded", x=[1, 0, 0], primal_ray=[1e12, 1, 0]).holds
