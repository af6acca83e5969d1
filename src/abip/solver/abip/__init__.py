"""The ADMM-based interior-point method."""

from abip.clock import Stopped
from abip.events import Planned
from abip.linalg.cholesky import cholesky_solver
from abip.result import CONCLUSIONS, Status
from abip.solver.abip.barrier import Barrier
from abip.solver.abip.monitor import Monitor
from abip.solver.abip.path import Path
from abip.solver.abip.strategy import select
from abip.solver.context import Context
from abip.solver.embedding import Embedding
from abip.solver.standard_form import StandardForm
from abip.solver.termination import Termination


def solve(form: StandardForm, termination: Termination, context: Context) -> Status:
    settings = context.settings
    with context.stage("analyze"):
        solver = cholesky_solver(
            form.A, form.A_by_rows, context.threads, settings.memory_limit, context.clock
        )
    with context.stage("iterate"):
        embedding = Embedding(form, solver)
        strategy = select(settings.strategy, embedding.steps_per_factorization)
        context.strategy = strategy.name
        context.report(Planned("abip", strategy.name, solver.describe(), context.threads))
        path = Path(embedding)
        monitor = Monitor(embedding, path, termination, context)
        try:
            status = Barrier(embedding, path, strategy, monitor, context).run()
        except Stopped:
            status = context.stop_status
        return Status.OPTIMAL if status not in CONCLUSIONS and monitor.offer_best() else status
