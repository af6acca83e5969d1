"""A solve on behalf of another library."""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from abip import pipeline
from abip.events import Callback
from abip.problem import Problem
from abip.result import ROUNDED_DATA, Answer, Result, Status
from abip.settings import Settings
from abip.transforms.widening import is_exact_conflict
from abip.verdict import Verifier, verify

_LEAST_CONFLICT = 1e-10  # a smaller primal residual does not come from the data
_HOSTS_CALLER = 3  # the stack level of the code that called the plug-in


def solve(
    problem: Problem,
    settings: Settings,
    *,
    show: Callable[[str], object] | None = None,
    start: Answer | None = None,
    callback: Callback | None = None,
) -> Result:
    """`show` is given each line of the log that `abip solve` would print.

    Without a log, a change of the model's numbers becomes a Python warning, since the host shows no others.
    """
    if show is None:
        result = pipeline.run(problem, settings, start=start, callback=callback)
        for warning in result.warnings:
            if warning.startswith(ROUNDED_DATA):
                warnings.warn(f"abip: {warning}", stacklevel=_HOSTS_CALLER)
        return result
    from abip.cli.log import Log
    from abip.cli.model_files import show_model
    from abip.cli.screen import Relay

    screen = Relay(show)
    show_model(problem, "unnamed", screen)
    result = pipeline.run(problem, settings, log := Log(screen), start=start, callback=callback)
    for warning in result.warnings:
        screen.warn(warning)
    log.finish(problem, result, ())
    return result


def guess(x: object) -> Answer:
    """A start of which only the values of the columns are known."""
    return Answer(status=Status.INTERRUPTED, x=np.asarray(x, dtype=np.float64))


def is_feasible(problem: Problem, result: Result, settings: Settings) -> bool:
    """Whether the result holds a feasible point, which that of a solve cut short seldom is."""
    if result.status is Status.OPTIMAL:
        return True
    if result.objective is None:
        return False
    quality = verify(problem, result, settings.tol, settings.guards).quality
    return quality is not None and quality.infeasibility(settings.guards)[0] <= settings.tol


def is_optimal(problem: Problem, result: Result, tol: float) -> bool:
    """Whether the result's point would have been accepted at `tol`."""
    return verify(problem, replace(result, status=Status.OPTIMAL), tol).holds


def may_be_rounded(problem: Problem, result: Result, share: float) -> bool:
    """Whether the solve may have failed only because its bounds conflict by less than this share."""
    if result.status is Status.NUMERICAL_ERROR:
        return result.primal_residual is not None and _LEAST_CONFLICT < result.primal_residual < share
    if result.dual_ray is None or is_exact_conflict(problem, result.dual_ray):
        return False
    return Verifier(problem).measure_dual_ray(result.dual_ray).margin < share


def integer_refusal(count: int, remedy: str) -> str:
    variables = "1 integer variable" if count == 1 else f"{count} integer variables"
    return (
        f"the model has {variables}, and abip solves only continuous models; {remedy} solves its relaxation"
    )
