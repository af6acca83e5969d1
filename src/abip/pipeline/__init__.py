"""The one owner of the user's model. Methods see a working problem, and every answer is checked here last."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from abip.clock import Clock, Stopped
from abip.errors import MemoryLimitError, ModelError, SettingsError
from abip.events import Callback, Listener
from abip.io.endings import FilePath
from abip.linalg.threads import serial_blas, usable_threads
from abip.pipeline.interrupts import stop_on_interrupt, with_callback
from abip.pipeline.orderings import keep_ordering, ordering_of
from abip.pipeline.search import Finding, find_answer
from abip.pipeline.start import read_start
from abip.problem import Problem
from abip.result import CONCLUSIONS, Answer, Result, Status
from abip.settings import Settings
from abip.solver.context import Context, SolverFactory
from abip.verdict import Verifier
from abip.verdict.point import Quality

DEFAULTS = Settings()
PRIMAL_MEASURES = ("objective", "primal_residual")
DUAL_MEASURES = ("dual_objective", "dual_residual", "gap")


def solve(
    problem: Problem,
    settings: Settings | None = None,
    /,
    *,
    start: Result | FilePath | None = None,
    callback: Callback | None = None,
    **keywords: Any,
) -> Result:
    """Solves a model. Each further keyword overrides the field of `Settings` with its name.

    The status is checked on `problem` itself. Ctrl-C ends the solve with the status `interrupted`.

    `start` is an earlier result or the path of a solution file, matched to the model by name.
    `callback(progress)` is called after each barrier step, and stops the solve by returning `True`.
    """
    if not isinstance(problem, Problem):
        raise ModelError(f"solve takes a Problem, such as abip.read returns, not {type(problem).__name__}")
    if not isinstance(settings, Settings | None):
        raise SettingsError(f"the second argument must be a Settings, not {type(settings).__name__}")
    return run(problem, (settings or DEFAULTS)._with(keywords), start=start, callback=callback)


def run(
    problem: Problem,
    settings: Settings,
    listener: Listener | None = None,
    *,
    start: Answer | FilePath | None = None,
    callback: Callback | None = None,
    structured: SolverFactory | None = None,
    clock: Clock | None = None,
) -> Result:
    """`structured` supplies a linear solver that knows the model's structure, and so turns presolve off.

    A caller that has worked on the model already passes the `clock` that it started.
    """
    _refuse_unsupported(problem, settings.method)
    given = None if start is None else read_start(problem, start)
    clock = clock or Clock(settings.time_limit)
    if callback is not None:
        listener = with_callback(listener, callback, clock)
    context = Context(settings, clock, usable_threads(settings.threads), listener, problem._sign, structured)
    context.orderings.earlier = ordering_of(start)
    try:
        with stop_on_interrupt(clock), serial_blas(), np.errstate(all="ignore"):
            finding, measures = _verified_finding(problem, context, given)
    except MemoryLimitError:
        raise
    except MemoryError:
        raise MemoryLimitError("the solve ran out of memory") from None

    warnings = list(dict.fromkeys((*problem.warnings, *finding.warnings)))
    if problem.integer is not None and (count := int(problem.integer.sum())):
        columns = "1 integer column is" if count == 1 else f"{count} integer columns are"
        relaxation = "the relaxation" if problem._nonlinear_parts else "the LP relaxation"
        warnings.append(f"integrality is dropped: {columns} treated as continuous ({relaxation})")
    result = Result(
        **vars(finding.answer),
        **measures,
        method=finding.method,
        strategy=finding.strategy,
        iterations=context.iterations,
        factorizations=context.factorizations,
        read_seconds=problem.read_seconds,
        solve_seconds=clock.seconds,
        stage_seconds=context.stage_seconds,
        warnings=tuple(warnings),
        column_names=problem.column_names,
        row_names=problem.row_names,
    )
    keep_ordering(result, context.orderings.latest or context.orderings.earlier)
    return result


def _refuse_unsupported(problem: Problem, method: str) -> None:
    if method != "abip" and (problem.P is not None or problem.cones):
        part = problem._nonlinear_parts[0]
        raise ModelError(
            f"method {method} solves only linear programs; a model with {part} needs method abip"
        )


def _verified_finding(
    problem: Problem, context: Context, start: Answer | None
) -> tuple[Finding, dict[str, Any]]:
    """The final gate. A conclusion that does not hold on the model as read becomes `numerical_error`."""
    try:
        verifier = Verifier(problem, context.clock)
    except Stopped:
        return Finding(Answer(status=context.stop_status)), {}
    finding = find_answer(verifier, context, start)
    answer, warnings = finding.answer, [*verifier.warnings, *finding.warnings]
    with context.stage("verify"):
        verdict = verifier.verify(answer, context.settings.tol, context.settings.guards)
    if answer.status in CONCLUSIONS and not verdict.holds:
        warnings.append(f"the status {answer.status} failed the final check: {verdict.reason}")
        answer = Answer(status=Status.NUMERICAL_ERROR, x=answer.x, y=answer.y)
    elif answer.status is Status.INFEASIBLE and answer.dual_ray is None:
        warnings.append(verdict.reason)
    elif answer.status is Status.NUMERICAL_ERROR and verdict.quality is not None:
        warnings.append(_advice(verdict.quality, context.settings))
    measures = {} if verdict.quality is None else _measures(verifier, answer, verdict.quality)
    return replace(finding, answer=answer, warnings=tuple(warnings)), measures


def _advice(quality: Quality, settings: Settings) -> str:
    size, name = quality.error(settings.guards)
    advice = "try a larger tol, or units in which the values and costs are nearer to 1"
    return f"no point passed the check: the best one's {name} needs a tol of {size:.1e}; {advice}"


def _measures(verifier: Verifier, answer: Answer, quality: Quality) -> dict[str, Any]:
    """The fields of `Result` that describe its point."""
    assert answer.x is not None
    names = PRIMAL_MEASURES + (DUAL_MEASURES if answer.y is not None else ())
    numbers = {name: getattr(quality, name) for name in names}
    rows, bounds = verifier.violations(answer.x, quality)
    of_rows = float(rows.max(initial=0))
    numbers["max_violation"] = max(of_rows, float(bounds.max(initial=0)))
    measures: dict[str, Any] = {name: value for name, value in numbers.items() if math.isfinite(value)}
    if 0 < of_rows == numbers["max_violation"]:
        measures["max_violation_row"] = verifier.problem.row_names[int(rows.argmax())]
    if answer.y is not None:
        measures["reduced_costs"] = quality.reduced_costs
    if answer.status is Status.UNBOUNDED:  # the value at some feasible point is not the model's
        measures["objective"] = None
    return measures
