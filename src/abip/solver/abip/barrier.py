"""ABIP's outer loop: lower `mu`, predict the point, and recentre it by ADMM."""

from abip.result import Status
from abip.solver.abip.monitor import Monitor
from abip.solver.abip.path import Path
from abip.solver.abip.proximal import Proximal
from abip.solver.abip.splitting import Splitting
from abip.solver.abip.strategy import Strategy
from abip.solver.context import Context
from abip.solver.embedding import Embedding

SMALLEST_MU = 1e-30
BREAKDOWN = 1e6  # an error that only a broken factor gives
STALLED = 3  # runs within one barrier step, after which the proximal term is the likely cause
HOPELESS = 40  # and after which nothing will help
DEBUG = False


def follow_path(embedding: Embedding, path: Path, strategy: Strategy, monitor: Monitor, context: Context) -> Status:
    splitting = Splitting(path, strategy.relaxation, strategy.memory, strategy.largest_move, context.clock)
    proximal, worth = Proximal(), embedding.steps_per_factorization
    spent = runs = steps = 0  # steps in the current metric; runs at the current mu
    factor = strategy.mu_factor
    path.advance(factor)
    while path.mu > SMALLEST_MU and runs < HOPELESS and not proximal.exhausted:
        allowed = context.settings.iteration_limit - context.iterations
        if allowed <= 0:
            return Status.ITERATION_LIMIT
        if spent and not runs and strategy.keeps_metric(spent, steps, worth):
            splitting.keep_metric()
        else:
            with context.stage("factorize"):
                splitting.reset_metric(proximal.rho)
            context.factorizations, spent = context.factorizations + 1, 0
        steps = splitting.run(min(allowed, strategy.step_budget(spent, worth)), strategy.target)
        context.iterations, spent, runs = context.iterations + steps, spent + steps, runs + 1
        if DEBUG: print(f"  mu {path.mu:.1e} F {context.factorizations} k {steps} e {splitting.error:.2f} lin {splitting.linear_error:.1e} rho {proximal.rho:.0e} tau {path.point[embedding.tau]:.1e} max {abs(path.point).max():.1e}")
        if not splitting.error < BREAKDOWN:
            splitting.step_back()
            proximal.after_breakdown()
            continue
        if status := monitor.examine(splitting):
            return status
        centred = splitting.error <= strategy.accept
        proximal.adapt(splitting.linear_error, stalled=not centred and runs >= STALLED)
        if centred:
            factor = strategy.next_factor(factor, runs, steps, splitting.error)
            path.advance(factor)
            runs = 0
    return Status.NUMERICAL_ERROR
