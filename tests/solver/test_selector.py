"""The decision tree's features, its picks, and the hand-over."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import commands, highs
from support.matrices import grid, standard_lp
from support.random_lp import planted_lp

import abip
from abip.clock import Clock
from abip.data.generators.pagerank import pagerank
from abip.data.generators.random_lp import sparse_lp
from abip.errors import MemoryLimitError
from abip.events import Planned
from abip.linalg import memory
from abip.pipeline import run
from abip.solver.abip import selector
from abip.solver.abip.selector.features import Features
from abip.solver.abip.selector.tree import Split
from abip.solver.context import Context
from abip.solver.standard_form import standardize


def features(problem):
    context = Context(abip.Settings(), Clock(), 1)
    context.orderings.labels = tuple
    return Features(standardize(problem._minimization, Clock())[0], context), context


def test_the_cheap_features_of_pagerank():
    problem = pagerank(2000, 1).problem
    found, context = features(problem)
    assert (found.rows, found.columns, found.nonzeros) == (2001, 2000, problem.A.nnz)
    assert found.density == pytest.approx(problem.A.nnz / 2001 / 2000)
    assert found.zero_objective
    lengths = np.diff(problem.A.tocsr().indptr)
    assert found.dense_rows == np.count_nonzero(lengths > 2 * np.sqrt(2000)) >= 1
    assert context.orderings.latest is None


@pytest.mark.parametrize(
    ("generate", "sizes"),
    [(pagerank, (60_000,)), (pagerank, (60_000, 2)), (pagerank, (5000,)), (sparse_lp, (5000, 15_000))],
)
def test_a_random_graph_is_not_ordered(generate, sizes):
    found, context = features(generate(*sizes).problem)
    assert found.fill > 20
    assert found.direct_passes > 1000
    assert context.orderings.latest is None


@pytest.mark.parametrize(("generate", "sizes"), [(pagerank, (5000,)), (sparse_lp, (4000, 10_000))])
def test_the_guess_is_near_the_true_factor(generate, sizes):
    found, _ = features(generate(*sizes).problem)
    assert found.guessed
    guess = found.fill
    found.plan()
    assert found.fill / 3 < guess < 3 * found.fill


@pytest.mark.parametrize("problem", [pagerank(60_000, 1).problem, standard_lp(grid(150, 150))[0]])
def test_a_graph_with_small_separators_is_ordered(problem):
    found, context = features(problem)
    assert found.fill < 20
    assert context.orderings.latest is not None


def test_a_few_hubs_are_a_small_separator():
    from scipy.sparse import coo_array, eye_array, hstack

    rows, rng = 40_000, np.random.default_rng(0)
    hubs = coo_array((np.ones(6 * rows), (np.repeat(np.arange(rows), 6), rng.integers(1500, size=6 * rows))))
    found, _ = features(abip.Problem(A=hstack([hubs, eye_array(rows)]), c=np.ones(rows + 1500), row_lower=1))
    assert not found.guessed


def picks(problem, **keywords):
    events = []
    result = run(problem, abip.Settings(**keywords), events.append)
    return result, [event for event in events if isinstance(event, Planned)]


def test_the_tree_factorises_a_tree_and_not_a_random_graph():
    staircase, _ = picks(pagerank(20_000, 1).problem, tol=1e-4)
    general, _ = picks(pagerank(20_000).problem, tol=1e-4)
    assert (staircase.status, general.status) == ("optimal", "optimal")
    assert staircase.factorizations > 0
    assert (general.strategy, general.factorizations) == ("matrix-free", 0)


@pytest.mark.parametrize(
    ("limit", "status"), [(10, "iteration_limit"), (60, "iteration_limit"), (140, "optimal")]
)
def test_an_iteration_limit_does_not_start_a_dear_factorisation(limit, status):
    result, planned = picks(pagerank(20_000).problem, iteration_limit=limit, tol=1e-8)
    assert [event.strategy for event in planned] == ["matrix-free"]
    assert (result.status, result.factorizations) == (status, 0)


def test_the_log_shows_the_path(monkeypatch):
    monkeypatch.setattr(
        selector, "RULES", Split("rows", 5, "frugal", Split("tol", 1e-3, "adaptive", "frugal"))
    )
    result, (planned,) = picks(sparse_lp(30, 70).problem, presolve=False)
    assert (result.strategy, planned.reason) == ("adaptive", "rows 30 > 5, tol 1e-06 <= 0.001")


def test_the_command_prints_the_path(tmp_path):
    abip.write(sparse_lp(30, 70).problem, model := tmp_path / "model.mps")
    assert " <= " in commands.run("solve", model).stdout.partition("Chosen")[2].splitlines()[0]


@pytest.fixture
def wrong_pick(monkeypatch):
    monkeypatch.setattr(selector, "RULES", "matrix-free")


@pytest.mark.usefixtures("wrong_pick")
def test_a_strategy_that_stalls_hands_over_and_says_so():
    problem = sparse_lp(200, 500).problem
    result, planned = picks(problem)
    assert [event.strategy for event in planned] == ["matrix-free", "frugal"]
    assert (result.status, result.strategy) == ("optimal", "frugal")
    assert result.objective == pytest.approx(highs.solve(problem).objective, rel=1e-5)
    assert any("matrix-free stalled" in text and "frugal took over" in text for text in result.warnings)


@pytest.mark.usefixtures("wrong_pick")
@pytest.mark.parametrize("status", ["optimal", "infeasible", "unbounded"])
def test_a_wrong_pick_still_gets_the_answer(status):
    assert {abip.solve(planted_lp(seed, status).problem).status for seed in range(30)} == {status}


@pytest.mark.usefixtures("wrong_pick")
def test_half_of_the_iteration_limit_is_left_to_a_cheap_factorisation(monkeypatch):
    monkeypatch.setattr(selector, "PATIENCE", np.inf)
    result = abip.solve(sparse_lp(200, 500).problem, iteration_limit=200)
    assert (result.status, result.strategy) == ("optimal", "frugal")
    assert result.iterations > 100


@pytest.mark.usefixtures("wrong_pick")
def test_a_named_linear_solver_is_kept():
    problem = sparse_lp(60, 150).problem
    assert abip.solve(problem, linear_solver="cholesky").strategy == "frugal"
    assert abip.solve(problem, linear_solver="cg", tol=1e-4).factorizations == 0


def test_a_factor_that_does_not_fit_is_avoided_unless_a_limit_was_set(monkeypatch):
    problem = sparse_lp(60, 150).problem
    with pytest.raises(MemoryLimitError):
        abip.solve(problem, memory_limit=1e-6)
    monkeypatch.setattr(memory, "ALWAYS_FITS", 0)
    monkeypatch.setattr(memory, "available_memory", lambda: 1000)
    result, (planned,) = picks(problem, tol=1e-4)
    assert (result.status, result.strategy) == ("optimal", "matrix-free")
    assert planned.reason.endswith("would not fit in memory")


def test_the_rules_are_those_that_the_samples_train():
    pytest.importorskip("sklearn")
    code = "import pandas, train; print(train.train(pandas.read_csv(train.SAMPLES)) == train.rules.RULES)"
    folder = Path(__file__).parents[2] / "benchmarks/tree"
    code = f"import sys; sys.path.insert(0, {str(folder)!r}); {code}"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).endswith("True\n")
