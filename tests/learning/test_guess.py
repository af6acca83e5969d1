import numpy as np
import pytest

from abip import lasso
from abip.clock import Clock
from abip.data.generators.lasso import lasso_data
from abip.learning import guess
from abip.learning.samples import squared_norms


@pytest.mark.parametrize("centre", [False, True])
def test_the_guess_brackets_the_optimum(centre):
    X, y, alpha = lasso_data(100, 300, 0.3)
    X, y = X / (200 * alpha), y - y.mean()
    coef, residual = guess.rough_lasso(X, y, squared_norms(X), centre, Clock())
    left = y - X @ coef + centre * (X @ coef).mean()
    lower, upper = residual @ (y - residual / 2), left @ left / 2 + np.abs(coef).sum()
    assert np.abs(residual @ X).max() <= 1 + 1e-12
    assert 0.9 * upper <= lower < 100 * lasso(X, y, 1 / 100, fit_intercept=centre).objective < upper


@pytest.mark.parametrize("intercept", [False, True])
def test_it_saves_factorisations(intercept, monkeypatch):
    X, y, alpha = lasso_data(100, 500)
    options = {"fit_intercept": intercept, "tol": 1e-3, "strategy": "adaptive"}
    warm = lasso(X, y, alpha, **options).result
    monkeypatch.setattr(guess, "MOST_STEPS", 0)
    assert 0 < warm.factorizations < lasso(X, y, alpha, **options).result.factorizations
