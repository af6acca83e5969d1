"""The result of a relaxation says so wherever it appears, and its files stay readable."""

import csv
import json

import highspy
import pytest
from support.commands import run
from support.files import highs_with

CONTINUOUS = "max\n 5 x + 4 y\nst\n a: 6 x + 4 y <= 24\n b: x + 2 y <= 6\nend\n"
INTEGER = CONTINUOUS.replace("end", "general\n x y\nend")
MODELS = {
    "continuous": (CONTINUOUS, None),
    "integer": (INTEGER, "LP relaxation"),
    "semi-continuous": (CONTINUOUS.replace("end", "bounds\n 2 <= y <= 3\nsemi\n y\nend"), "LP relaxation"),
    "integer quadratic": (INTEGER.replace("4 y\n", "4 y - [ x ^ 2 ] / 2\n"), "relaxation"),
    "integer semidefinite": ("1\n1\n2\n1\n0 1 1 2 0.5\n1 1 1 1 1\n1 1 2 2 1\n*INTEGER\n*1\n", "relaxation"),
}


def field(outcome, label):
    (line,) = (line for line in outcome.stdout.splitlines() if line.startswith(label))
    return line.removeprefix(label).strip()


@pytest.fixture
def model(tmp_path):
    (path := tmp_path / "model.lp").write_text(INTEGER)
    return path


@pytest.mark.parametrize(("text", "name"), MODELS.values(), ids=MODELS)
def test_the_log_the_files_and_the_check_name_the_relaxation(tmp_path, text, name):
    (model := tmp_path / "model.txt").write_text(text)
    files = {kind: tmp_path / f"answer.{kind}" for kind in ("json", "sol", "highs", "csv")}
    remark = f" ({name})" if name else ""

    solved = run("solve", model, *(f"--output={path}" for path in files.values()))
    assert field(solved, "Status").startswith(f"optimal{remark}")
    assert ("relaxation" in solved.stdout) == bool(name)
    for content in (files["json"].read_text(), run("solve", model, "--json").stdout):
        assert (json.loads(content)["status"], json.loads(content)["relaxation"]) == ("optimal", name)
    with files["csv"].open(newline="") as table:
        cells = {(row["status"], row.get("relaxation")) for row in csv.DictReader(table)}
    assert cells == {("optimal", name)}
    for kind in ("sol", "highs"):
        comments = [line for line in files[kind].read_text().splitlines() if "relaxation" in line]
        assert comments == ([f"# This result is for the {name} of the model."] if name else [])
    for kind in ("json", "sol", "highs"):
        assert field(run("check", model, files[kind]), "Verdict").startswith(f"verified{remark}: ")


def test_highs_reads_the_solution_of_a_relaxation(tmp_path, model):
    run("solve", model, "-o", path := tmp_path / "answer.highs")
    highs = highs_with(model)
    assert highs.readSolution(str(path), 0) == highspy.HighsStatus.kOk
    assert highs.getSolution().col_value == pytest.approx([3, 1.5], abs=1e-4)
    assert highs.getSolution().row_dual == pytest.approx([0.75, 0.5], abs=1e-4)


def test_a_result_without_a_point_names_the_relaxation_and_opens_again(tmp_path, model):
    model.write_text(INTEGER.replace("<= 6", "<= -6"))
    for kind in ("sol", "highs"):
        solved = run("solve", model, "-o", path := tmp_path / f"answer.{kind}")
        assert field(solved, "Status").startswith("infeasible (LP relaxation)")
        checked = run("check", model, path)
        assert field(checked, "Claim") == "infeasible"
        assert "(LP relaxation)" in field(checked, "Verdict")


def test_the_plot_names_the_relaxation(tmp_path, model):
    run("solve", model, "--plot", path := tmp_path / "convergence.svg")
    assert "optimal (LP relaxation)" in path.read_text()
