"""ABIP's outer loop: lower `mu`, predict the point, and recentre it by ADMM."""

import math
import os

import numpy as np

from abip.arrays import Floats
from abip.events import Progress
from abip.result import Status
from abip.solver.abip.path import Path
from abip.solver.abip.splitting import Splitting
from abip.solver.abip.strategy import Strategy
from abip.solver.context import Context
from abip.solver.embedding import Embedding
from abip.solver.termination import Termination

RHO = 1e-8  # the proximal term: it never moves the answer; too large stalls, too small breaks the factor
RHO_RANGE = (1e-14, 1.0)
BREAKDOWN = 1e6  # an error that only a broken factor gives
STALLED = 3  # resets within one barrier step, after which the proximal term is the likely cause
HOPELESS = 40  # and after which nothing will help
SMALLEST_MU = 1e-30
PROJECT_FROM = 300.0  # the path's gap, in tolerances, from which the projection may already be optimal
RAY_FROM = 1e-3  # `tau / kappa` below which the path may be heading for a ray
DEBUG = False


class Barrier:
    def __init__(
        self, embedding: Embedding, strategy: Strategy, termination: Termination, context: Context
    ) -> None:
        self._embedding, self._strategy, self._termination = embedding, strategy, termination
        self._context = context
        self._path = Path(embedding)
        self._splitting = Splitting(self._path, strategy.relaxation, strategy.memory, context.clock)
        self._rho, self._least_rho = RHO, RHO_RANGE[0]
        self._steps_in_metric: int | None = None
        self._infeasibility = termination.residual_norms(self._path.offset)
        self._best: tuple[float, Floats] = (math.inf, self._path.point.copy())

    def run(self) -> Status:
        """On anything but a conclusion, the judge is left with the best point."""
        status = None
        try:
            while status is None and self._path.mu > SMALLEST_MU:
                self._path.advance(self._strategy.mu_factor)
                status = self._recentre()
        finally:
            if status not in (Status.OPTIMAL, Status.INFEASIBLE, Status.INFEASIBLE_OR_UNBOUNDED):
                if self._termination.offer_point(self._best[1]):
                    status = Status.OPTIMAL
        return status or Status.NUMERICAL_ERROR

    def _recentre(self) -> Status | None:
        """One barrier step. Returns a status only to end the solve."""
        splitting, strategy, context = self._splitting, self._strategy, self._context
        ratio = self._embedding.steps_per_factorization
        keep = self._steps_in_metric is not None and strategy.keeps_metric(self._steps_in_metric, ratio)
        for resets in range(1, HOPELESS):
            allowed = context.settings.iteration_limit - context.iterations
            if allowed <= 0:
                return Status.ITERATION_LIMIT
            if keep:
                splitting.keep_metric()
            else:
                with context.stage("factorize"):
                    splitting.reset_metric(self._rho)
                context.factorizations += 1
                self._steps_in_metric = 0
            keep = False
            budget = max(1, strategy.step_budget(ratio) - self._steps_in_metric)
            steps = splitting.run(min(allowed, budget), strategy.target)
            context.iterations += steps
            self._steps_in_metric += steps
            if DEBUG:
                print(f"  mu {self._path.mu:.1e} F {context.factorizations} k {steps} e {splitting.error:.2f} lin {splitting.linear_error:.1e} guard {self._embedding.solver.factor.guarded} rho {self._rho:.0e} tau {self._path.point[self._embedding.tau]:.1e} max {abs(self._path.point).max():.1e}")
            if not splitting.error < BREAKDOWN:
                splitting.step_back()
                self._rho, self._least_rho = self._rho * 30, self._rho * 3
                if self._rho > RHO_RANGE[1]:
                    break
                continue
            status = self._examine()
            if status is not None or splitting.error <= strategy.target:
                return status
            if resets >= STALLED:
                self._rho = max(self._rho / 10, self._least_rho)
        return Status.NUMERICAL_ERROR

    def _examine(self) -> Status | None:
        path, termination, context = self._path, self._termination, self._context
        point, tau = self._splitting.linear_point(), float(path.point[self._embedding.tau])
        gap = termination.relative_gap(path.point, path.mu * self._embedding.degree)
        primal, dual = (path.mu / tau * size for size in self._infeasibility)
        if max(primal, dual, gap) < self._best[0] and point[self._embedding.tau] > 0:
            self._best = (max(primal, dual, gap), point)
        if context.listener is not None:
            objectives = (context.sign * value for value in termination.objectives(point))
            counts = context.iterations, context.factorizations
            context.report(Progress(*counts, path.mu, *objectives, primal, dual, gap, context.clock.seconds))
        if gap <= PROJECT_FROM * termination.tol or tau * tau < RAY_FROM * path.mu:
            pt, pr = self._splitting.project()
            if DEBUG:
                print(f"      gap {gap:.1e} proj {termination.relative_gap(pt, pr):.1e} tau {pt[self._embedding.tau]:.1e}", termination._values(pt))
            return termination.conclude(pt, pr)
        return None
