"""`abip.linprog`. Loading this module loads `scipy.optimize`, for its result type and its warning."""

from collections.abc import Callable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from scipy.optimize import OptimizeResult

from abip.errors import ModelError, SettingsError
from abip.events import Progress
from abip.interfaces import guest
from abip.interfaces.scipy_arguments import (
    FEASIBILITY_TOL,
    has_tolerance,
    relaxed_bounds,
    to_problem,
    to_settings,
    vector,
)
from abip.problem import Problem
from abip.result import Result, Status
from abip.settings import Settings

_OUTCOMES = {
    Status.OPTIMAL: (0, "Optimization terminated successfully."),
    Status.TIME_LIMIT: (1, "Time limit reached."),
    Status.ITERATION_LIMIT: (1, "Iteration limit reached."),
    Status.INTERRUPTED: (1, "The callback stopped the solve."),
    Status.INFEASIBLE: (2, "The problem is infeasible."),
    Status.UNBOUNDED: (3, "The problem is unbounded."),
    Status.INFEASIBLE_OR_UNBOUNDED: (4, "The problem is unbounded or infeasible."),
    Status.NUMERICAL_ERROR: (4, "Numerical difficulties encountered."),
}
_PARTS = ("ineqlin", "eqlin", "lower", "upper")
_NARROW = 10 * FEASIBILITY_TOL  # the most that a solve at that tolerance widens the bounds
_Fields: Any = OptimizeResult  # a dict with attributes, whose keywords SciPy's stubs leave out


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "abip",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> Any:
    """Minimises `c @ x` with `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and `bounds`, as SciPy's `linprog` does.

    Returns an `OptimizeResult` with SciPy's fields, marginals and status codes. `method` is one of abip's;
    SciPy's names stand for the default. `options` takes SciPy's, every field of `Settings`, and
    `relax_integrality`, without which a nonzero `integrality` is refused. `x0` is a warm start. `callback`
    is given the fields of `Progress` with `fun` and `nit`, and stops the solve by raising `StopIteration`.
    """
    if not isinstance(options, Mapping | None):
        raise SettingsError(f"options must be a dict, not {type(options).__name__}")
    if callback is not None and not callable(callback):
        raise SettingsError(f"callback must be callable, not {type(callback).__name__}")
    chosen = dict(options or {})
    show, relax = print if chosen.pop("disp", False) else None, chosen.pop("relax_integrality", False)
    settings = to_settings(method, chosen)
    problem = to_problem(c, (A_ub, b_ub), (A_eq, b_eq), bounds)
    if integrality is not None:
        problem = replace(problem, **relaxed_bounds(problem, integrality, relax))
    if x0 is not None and len(x0 := vector("x0", x0)) != len(problem.c):
        raise ModelError(f"x0 has {len(x0)} entries, but c has {len(problem.c)}")

    watcher = None if callback is None else _Watcher(callback)
    start = None if x0 is None else guest.guess(x0)
    result = guest.solve(problem, settings, show=show, start=start, callback=watcher)
    if not has_tolerance(chosen) and guest.may_be_rounded(problem, result, _NARROW):
        settings = replace(settings, tol=FEASIBILITY_TOL, **_what_is_left(settings, result))
        second = guest.solve(problem, settings, show=show, callback=watcher)
        if second.status in (Status.OPTIMAL, Status.UNBOUNDED, Status.INTERRUPTED):
            result = replace(second, iterations=result.iterations + second.iterations)
    if result.status is Status.INTERRUPTED and not (watcher and watcher.stopped):
        raise KeyboardInterrupt  # SciPy has no status for Ctrl-C, and a loop of solves must end on it
    return _report(problem, result, 0 if b_ub is None else np.size(b_ub))


def _what_is_left(settings: Settings, result: Result) -> dict[str, Any]:
    """The limits for a second solve."""
    seconds = None if settings.time_limit is None else max(settings.time_limit - result.solve_seconds, 0)
    return {"time_limit": seconds, "iteration_limit": settings.iteration_limit - result.iterations}


class _Watcher:
    def __init__(self, callback: Callable[[Any], object]) -> None:
        self.callback, self.stopped = callback, False

    def __call__(self, progress: Progress) -> bool:
        try:
            self.callback(_Fields(asdict(progress), fun=progress.objective, nit=progress.iterations))
        except StopIteration:
            self.stopped = True
        return self.stopped


def _report(problem: Problem, result: Result, inequalities: int) -> Any:
    code, message = _OUTCOMES[result.status]
    x = None if result.objective is None else result.x
    residuals: list[Any] = [None] * len(_PARTS)
    marginals: list[Any] = [None] * len(_PARTS)
    if x is not None:
        slacks = np.split(problem.row_upper - problem.A @ x, [inequalities])
        residuals = [*slacks, x - problem.column_lower, problem.column_upper - x]
    if x is not None and result.y is not None and (z := result.reduced_costs) is not None:
        # What has the wrong sign, or no bound behind it, is the dual residual and not a marginal.
        marginals = [
            np.minimum(result.y[:inequalities], 0),
            result.y[inequalities:].copy(),
            np.where(np.isfinite(problem.column_lower), np.maximum(z, 0), 0.0),
            np.where(np.isfinite(problem.column_upper), np.minimum(z, 0), 0.0),
        ]
    parts = {
        name: _Fields(residual=residual, marginals=marginal)
        for name, residual, marginal in zip(_PARTS, residuals, marginals, strict=True)
    }
    return _Fields(
        x=x,
        fun=result.objective,
        slack=residuals[0],
        con=residuals[1],
        success=code == 0,
        status=code,
        message=f"{message} (abip status: {result.status}; method: {result.method})",
        nit=result.iterations,
        crossover_nit=0,
        **parts,
    )
