import re

import numpy as np
import pytest
from support import highs
from support.commands import run

import abip
from abip.data.generators.awkward import awkward

FAMILIES = [
    "dense-lp --rows 10 --columns 30",
    "sparse-lp --rows 10 --columns 30 --per-column 3",
    "covariance --features 12",
    "pagerank --nodes 30 --links 2",
    "staircase --nodes 30 --unit-sum",
    "basis-pursuit --rows 32 --atoms 50",
    "lasso --samples 10 --features 20",
    "svm --samples 20 --features 5 --density 1",
    "awkward --kind qp",
]


def generate(words, *more):
    return run("data", "generate", *words.split(), *more)


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_decides_the_bytes(family, tmp_path):
    files = [tmp_path / f"{name}.mps.gz" for name in "abc"]
    for path, seed in zip(files, (7, 7, 8), strict=True):
        assert generate(family, "--seed", seed, "-o", path).exit_code == 0
    assert files[0].read_bytes() == files[1].read_bytes() != files[2].read_bytes()


@pytest.mark.parametrize("family", [family for family in FAMILIES if "-lp" in family or "basis" in family])
def test_the_printed_optimum_is_that_of_the_file(family, tmp_path):
    printed = re.search(r"Optimum +(\S+)", generate(family, "-o", tmp_path / "a.lp").stdout)[1]
    assert highs.solve(abip.read(tmp_path / "a.lp")).objective == pytest.approx(float(printed))


@pytest.mark.parametrize(
    ("family", "cause"),
    [
        ("dense-lp --rows 0 --columns 3", "rows must be from 1"),
        ("dense-lp --rows 100000 --columns 100000", "10,000,000,000 nonzeros"),
        ("sparse-lp --rows 3 --columns 3 --per-column -1", "per column must be"),
        ("lasso --samples 3 --features 3 --density nan", "density must be"),
        ("svm --samples 1 --features 3", "samples must be from 2"),
        ("covariance --features 1", "features must be from 2"),
        ("pagerank --nodes 4", "links must be from 1 to 3, not 4"),
        ("staircase --nodes 5 --seed -1", "--seed"),
        ("basis-pursuit --rows 4 --atoms 5 --used 6", "used must be from 1 to 5"),
        ("awkward --size 4", "size must be from 5"),
        ("awkward --severity nan", "severity must be from 0 to 1"),
        ("awkward --kind lp --change rounded-covariance", "needs the kind qp"),
        ("awkward --change none --change traces", "cannot be combined"),
        ("awkward --change typo", "penalties"),
    ],
)
def test_bad_sizes_are_named_and_nothing_is_written(family, cause, tmp_path):
    result = generate(family, "-o", tmp_path / "a.mps")
    assert result.exit_code == 2
    assert cause in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("kind", "ending"), [("lp", "mps"), ("qp", "qps"), ("chain", "lp"), ("socp", "cbf")])
def test_an_awkward_model_is_written_with_its_answer(kind, ending, tmp_path):
    path = tmp_path / f"a.{ending}"
    for seed in range(10):
        instance = awkward(seed, kind, size=20, changes=["penalties", "row-units"])
        options = f"--kind {kind} --size 20 --seed {seed} --change row-units --change penalties"
        result = generate(f"awkward {options}", "-o", path)
        assert result.exit_code == 0
        printed = " ".join(result.stdout.split())
        assert f"Changes penalties, row-units Status {instance.status}" in printed
        assert instance.optimum is None or f"Optimum {instance.optimum:.12g} Accuracy" in printed
        np.testing.assert_array_equal(abip.read(path).c, instance.problem.c)


@pytest.mark.parametrize(
    ("options", "changes"),
    [("--change none", "none"), ("--change idle-bounds --change big-m", "big-m, idle-bounds")],
)
def test_the_options_choose_the_changes_and_the_status(options, changes, tmp_path):
    path = tmp_path / "a.mps"
    result = generate(f"awkward --kind lp --status infeasible --severity 0.2 {options}", "-o", path)
    assert re.search(r"Changes +(.*)", result.stdout)[1] == changes
    assert highs.solve(abip.read(path)).status == "infeasible"
