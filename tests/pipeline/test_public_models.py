import csv

import pytest
from support import referee

import abip


def published(models, collection):
    with open(models / "optimal.csv", newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["set"] == collection]
    assert rows
    return [(abip.read(models / collection / f"{row['name']}.mps.gz"), row) for row in rows]


@pytest.mark.parametrize("collection", ["netlib", "kennington"])
def test_every_model_reaches_its_published_optimum(models, collection, subtests):
    for problem, row in published(models, collection):
        with subtests.test(row["name"]):
            result = abip.solve(problem)
            referee.assert_optimal(problem, result, 1e-6)
            assert result.objective == pytest.approx(float(row["objective"]), rel=3e-5, abs=3e-5)


def test_netlib_at_a_tight_tolerance(models):
    unsolved = []
    for problem, row in published(models, "netlib"):
        result = abip.solve(problem, tol=1e-8)
        if result.status == "optimal":
            referee.assert_optimal(problem, result, 1e-8)
        else:
            unsolved.append(row["name"])
    assert len(unsolved) <= 2, unsolved


@pytest.mark.parametrize("presolve", [True, False])
def test_infeasible_models_are_proved_so(models, presolve):
    unproved = []
    for problem, row in published(models, "infeas"):
        result = abip.solve(problem, presolve=presolve)
        assert "unbounded" not in result.status
        if result.status == "infeasible":
            referee.assert_farkas(problem, result.dual_ray)
        else:
            unproved.append(row["name"])
    assert len(unproved) <= 1, unproved
