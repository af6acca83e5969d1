"""`abip check`."""

import click
import numpy as np

from abip.cli import EXIT_NO_CONCLUSION
from abip.cli.culprits import describe_cone
from abip.cli.model_files import FILE, counted, load, read_limit_option, show_model
from abip.cli.screen import Screen, open_screen
from abip.io.limits import Limits
from abip.io.relaxation import relaxation_remark
from abip.io.solutions import read_solution
from abip.io.solutions.claim import Claim
from abip.problem import Problem
from abip.result import Status
from abip.settings import Settings
from abip.verdict import Verdict, Verifier
from abip.verdict.point import Quality


@click.command("check")
@click.argument("model", type=FILE)
@click.argument("solution", type=FILE)
@click.option("--tol", default=Settings.tol, show_default=True, help="Relative residuals and gap to accept.")
@click.option("--no-guards", is_flag=True, help="Test only the norms, as a solve with guards=false does.")
@read_limit_option
@click.pass_context
def command(
    context: click.Context, model: str, solution: str, tol: float, no_guards: bool, limits: Limits
) -> None:
    """Verify a solution or a ray, from any solver, against a model.

    SOLUTION is abip's JSON, a Gurobi or MIPLIB .sol file, or HiGHS's solution file. The exit code is 0 if
    what it claims is verified, 1 if not, and 2 for bad input.
    """
    settings = Settings(tol=tol, guards=not no_guards)
    screen = open_screen(outlive_reader=True)
    problem = load(model, limits, screen)
    claim = read_solution(problem, solution, limits)
    if problem.integer is not None:
        screen.warn(f"the integrality of {counted(int(problem.integer.sum()), 'column')} is not checked")
    with np.errstate(all="ignore"):  # values that overflow fail the check by themselves
        verifier = Verifier(problem)
        verdict = _judge(verifier, claim, settings)
        show_model(problem, model, screen)
        screen.field("Claim", "a feasible point" if claim.point_only else claim.answer.status.value)
        if verdict.quality is not None and claim.answer.status is not Status.INFEASIBLE:
            _show_measures(verifier, claim, verdict.quality, screen)
    outcome = ("verified", "bold green") if verdict.holds else ("not verified", "bold red")
    screen.field("Verdict", outcome, relaxation_remark(problem), f": {verdict.reason}")
    if claim.point_only:
        checked = (
            "feasibility was" if claim.objective is None else "feasibility and the stated objective were"
        )
        screen.field("", f"only {checked} checked,")
        screen.field("", "not optimality: a .sol file has no duals")
    context.exit(0 if verdict.holds else EXIT_NO_CONCLUSION)


def _judge(verifier: Verifier, claim: Claim, settings: Settings) -> Verdict:
    verdict = verifier.verify(claim.answer, settings.tol, settings.guards)
    quality = verdict.quality
    if quality is None or claim.answer.status is not Status.OPTIMAL:
        return verdict
    if claim.point_only and quality.infeasibility(settings.guards)[0] <= settings.tol:
        verdict = Verdict(True, f"the point is feasible within {settings.tol:g}", quality)
    if verdict.holds and (misstatement := _misstatement(verifier.problem, claim, quality, settings.tol)):
        return Verdict(False, misstatement, quality)
    return verdict


def _misstatement(problem: Problem, claim: Claim, quality: Quality, tol: float) -> str | None:
    """The figures that a file states must be those of its own point."""
    stated, true = claim.objective, quality.objective
    if stated is not None and not abs(stated - true) <= tol * (1 + min(abs(stated), abs(true))):
        return f"the file states an objective of {stated:.12g}, but its point gives {true:.12g}"
    if claim.reduced_costs is not None:
        error = np.linalg.norm(claim.reduced_costs - quality.reduced_costs)
        x = claim.answer.x
        curvature = (
            0.0 if problem.P is None or x is None else float(np.linalg.norm(np.asarray(problem.P @ x)))
        )
        if not error <= tol * (1 + max(float(np.linalg.norm(problem.c)), curvature)):
            formula = "c - A'y" if problem.P is None else "c + Px - A'y"
            return f"the reduced costs in the file differ from {formula} by {error:.2g}"
    return None


def _show_measures(verifier: Verifier, claim: Claim, quality: Quality, screen: Screen) -> None:
    screen.field("Objective", f"{quality.objective:.10g}")
    residuals = f"primal {quality.primal_residual:.1e}"
    if claim.answer.y is not None and claim.answer.status is not Status.UNBOUNDED:
        residuals += f", dual {quality.dual_residual:.1e}, gap {quality.gap:.1e}"
    screen.field("Residuals", residuals)
    assert claim.answer.x is not None
    problem = verifier.problem
    rows, bounds = verifier.violations(claim.answer.x, quality)
    distances = rows[[cone.start for cone in problem.cones]]
    if distances.max(initial=0) > 0:
        worst = problem.cones[int(distances.argmax())]
        screen.field("Worst cone", f"{describe_cone(problem, worst)} is off by {distances.max():.1e}")
    for kind, names, violations in (
        ("row", problem.row_names, np.where(problem._in_cone, 0.0, rows)),
        ("bound", problem.column_names, bounds),
    ):
        if violations.max(initial=0) > 0:
            screen.field(
                f"Worst {kind}", f"{names[int(violations.argmax())]} is off by {violations.max():.1e}"
            )
