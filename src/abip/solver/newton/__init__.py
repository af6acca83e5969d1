"""Mehrotra's predictor-corrector method, on a factorisation or on Krylov methods."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from abip.clock import Stopped
from abip.events import Planned
from abip.linalg.cholesky import cholesky_solver
from abip.linalg.krylov import krylov_solver
from abip.linalg.linear_solver import LinearSolver
from abip.result import Status
from abip.solver.context import Context
from abip.solver.embedding import Embedding
from abip.solver.method import Fallback, Outcome, Task
from abip.solver.newton.accuracy import Accuracy, DirectAccuracy, KrylovAccuracy
from abip.solver.newton.driver import Driver
from abip.solver.watch import Watch


def solve(task: Task, context: Context) -> Outcome:
    form = task.form
    name, memory, clock = context.settings.linear_solver, context.settings.memory_limit, context.clock
    solver: LinearSolver
    accuracy: Accuracy
    with context.stage("analyze"):
        if name in ("auto", "cholesky"):
            solver = direct = cholesky_solver(
                form.A, form.A_by_rows, context.threads, memory, clock, context.orderings
            )
            accuracy, threads = DirectAccuracy(direct), context.threads
        else:
            solver = krylov_solver(name, form.A_by_rows, memory, clock)
            accuracy, threads = KrylovAccuracy(), 1
    with context.stage("iterate"):
        context.report(Planned("newton", None, solver.describe(), threads))
        embedding = Embedding(form, solver)
        watch = Watch(embedding.tau, task.termination, context)
        driver = Driver(form, embedding, accuracy, task.termination, watch, context)
    outcome = _run(driver.run_infeasible, watch, context)
    if outcome.status is not Status.NUMERICAL_ERROR:
        return outcome
    notice = "The steps have stalled; starting again in the self-dual embedding."
    return replace(outcome, fallback=Fallback(notice, partial(_run, driver.run_embedded, watch, context)))


def _run(follow: Callable[[], Status], watch: Watch, context: Context) -> Outcome:
    with context.stage("iterate"):
        try:
            status = follow()
        except Stopped:
            status = context.stop_status
        return watch.conclude(status)
