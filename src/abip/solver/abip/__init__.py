"""The ADMM-based interior-point method."""

from abip.clock import Stopped
from abip.events import Notice, Planned
from abip.linalg.reweighted import Reweighted
from abip.result import Status
from abip.solver.abip.barrier import follow_path
from abip.solver.abip.hessian import Hessian
from abip.solver.abip.pace import PACES, cheaper_pace
from abip.solver.abip.path import Path
from abip.solver.abip.selector import MATRIX_FREE, Choice, Selector
from abip.solver.abip.start import start_at, take_start
from abip.solver.abip.strategy import Engine, Strategy
from abip.solver.abip.switches import PUBLISHED, switches
from abip.solver.context import Context
from abip.solver.embedding import Embedding
from abip.solver.standard_form import StandardForm
from abip.solver.termination import Termination
from abip.solver.watch import Watch


def solve(form: StandardForm, termination: Termination, context: Context) -> Status:
    selector = Selector(form, context)
    with context.stage("analyze"):
        choice = selector.first()
    with context.stage("iterate"):
        engine = _engine(choice, form, termination, context)
        take_start(engine.path, form, engine.embedding, context)
        while (status := _run(engine, selector)) is Status.NUMERICAL_ERROR:
            if context.start is not None and choice.strategy != MATRIX_FREE:
                break  # the start is the likelier culprit
            with context.stage("analyze"):
                if (sturdier := selector.sturdier(choice)) is None:
                    break
            story = (
                f"{choice.strategy} stalled after {context.iterations} steps; {sturdier.strategy} took over"
            )
            context.report(Notice(f"Strategy {story}."))
            context.warnings.append(f"strategy {story}")
            best, choice, context.start = engine.watch.best, sturdier, None
            engine = _engine(choice, form, termination, context)
            if best is not None:
                start_at(engine.path, engine.embedding, best)
        return status


def _engine(choice: Choice, form: StandardForm, termination: Termination, context: Context) -> Engine:
    solver = choice.solver
    if choice.strategy in PUBLISHED and form.linear and not solver.iterative:
        solver = Reweighted(solver)
    embedding = Embedding(form, solver)
    context.strategy = choice.strategy or cheaper_pace(embedding.steps_per_factorization)
    context.report(
        Planned("abip", context.strategy, choice.solver.describe(), context.threads, choice.reason)
    )
    return Engine(
        embedding, Path(embedding), termination, Watch(embedding.tau, termination, context), context
    )


def _run(engine: Engine, selector: Selector) -> Status:
    try:
        status = follow_path(_strategy(engine, selector), engine.context)
    except Stopped:
        context, u = engine.context, engine.path.point
        status = context.stop_status
        if context.iterations and context.strategy not in PACES:  # the others look at their point seldom
            engine.watch.remember(u, engine.termination.error(u, engine.embedding.image(u)))
    return engine.watch.conclude(status)


def _strategy(engine: Engine, selector: Selector) -> Strategy:
    """The strategies that are seldom used are imported late, to keep start-up short."""
    if (name := engine.context.strategy) in PACES:
        return Hessian(engine, PACES[name])
    if name == MATRIX_FREE:
        from abip.solver.abip.matrix_free import MatrixFree

        return MatrixFree(engine, selector.outgrown)
    from abip.solver.abip.published import Published

    return Published(engine, switches(engine.context.settings))
