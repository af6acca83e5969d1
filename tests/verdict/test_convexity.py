import numpy as np
import pytest
import scipy.sparse as sp

from abip import AbipError, Problem
from abip.verdict.convexity import require_convex


def objective(P, maximize=False):
    order = np.shape(P)[0]
    return Problem(A=sp.csc_array((0, order)), c=np.zeros(order), P=P, maximize=maximize)


def singular(order, seed):
    """Sums of three columns, squared: semidefinite, and far from dominant."""
    rng = np.random.default_rng(seed)
    places = np.repeat(np.arange(order // 2), 3), rng.integers(order, size=3 * (order // 2))
    root = sp.coo_array((rng.uniform(0.5, 2, len(places[0])), places), (order // 2, order))
    return (root.T @ root).tocsc()


@pytest.mark.parametrize(
    ("P", "maximize", "message"),
    [
        ([[1, 0], [0, -1e-30]], False, "not convex: the square of 'C1' has the wrong sign"),
        ([[1, 0], [0, 1]], True, "not concave, so maximising it is a non-convex problem"),
        ([[0, 1e-9], [1e-9, 1]], False, "the product of 'C0' and 'C1' outweighs their squares"),
        (1.6 * np.eye(3) - 0.6, False, "not positive semidefinite"),
        (0.6 - 1.6 * np.eye(3), True, "not negative semidefinite"),
    ],
)
def test_the_refusal_names_the_cause(P, maximize, message):
    with pytest.raises(AbipError, match=message):
        require_convex(objective(P, maximize))


@pytest.mark.parametrize("order", [30, 1200])
@pytest.mark.parametrize("seed", range(4))
def test_the_least_eigenvalue_decides_at_any_scale(order, seed):
    scale = sp.diags_array(10 ** np.random.default_rng(seed).uniform(-5, 5, order))
    P = scale @ singular(order, seed) @ scale
    beside = sp.diags_array([-1.0, 2, -1], offsets=[-1, 0, 1], shape=(order, order))
    assert require_convex(objective(sp.block_diag([beside, P]))) is None
    assert require_convex(objective(-P, maximize=True)) is None
    diagonal = sp.diags_array(P.diagonal())
    assert "sixth digits" in require_convex(objective(sp.block_diag([beside, P - 1e-6 * diagonal])))
    with pytest.raises(AbipError, match="not convex"):
        require_convex(objective(sp.block_diag([beside, P - 1e-3 * diagonal])))


@pytest.mark.parametrize("order", [20, 400])
@pytest.mark.parametrize("margin", [1e-3, -1e-3])
def test_against_eigenvalues(order, margin):
    rng = np.random.default_rng(order)
    upper = np.triu(rng.standard_normal((order, order)) * (rng.random((order, order)) < 6 / order), 1)
    least = np.linalg.eigvalsh(upper + upper.T)[0]
    problem = objective(upper + upper.T - (1 + margin) * least * np.eye(order))
    if margin > 0:
        assert require_convex(problem) is None
    else:
        with pytest.raises(AbipError, match="not positive semidefinite"):
            require_convex(problem)


@pytest.mark.parametrize("noise", [[[-3, 0], [0, 0]], [[0, 3], [3, 0]]])
def test_a_refusal_that_rounding_may_have_caused_says_so(noise):
    with pytest.raises(AbipError, match="if entries of size 3e-17 are rounding error, set them to zero"):
        require_convex(objective(np.diag([0, 1]) + 1e-17 * np.array(noise)))
    with pytest.raises(AbipError, match=r"(sign|squares)$"):
        require_convex(objective(np.diag([0, 1]) + np.array(noise)))
