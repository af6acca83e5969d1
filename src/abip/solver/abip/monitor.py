"""Watches the path: reports its progress, remembers its best point, and looks for a conclusion."""

import math

from abip.arrays import Floats
from abip.events import Progress
from abip.result import Status
from abip.solver.abip.path import Path
from abip.solver.abip.projection import polish, project, project_inside
from abip.solver.abip.splitting import Splitting
from abip.solver.context import Context
from abip.solver.embedding import Embedding
from abip.solver.termination import Termination

# The projection converges much faster than the path, so it is tried early: from this gap, in tolerances,
PROJECT_FROM = 100.0
CENTRED = 1.0  # if the splitting's error is below this,
LATE_MU = 1e-9  # or from here, whatever the gap,
RAY_FROM = 1e-2  # or once `tau` is below this and below `kappa`, and the path may be heading for a ray.
POLISH = 3  # further steps after it, at most,
POLISH_GAIN = 0.3  # while each cuts the error to this
POLISH_FROM = 1e3  # and the error is within this many tolerances
RAY_LEAK = 1e-6  # a ray's violations against its gain, at which it is worth the judge's time
PROMISING = 3.0  # the estimated error, in tolerances, at which a point is worth the judge's time


class Monitor:
    def __init__(self, embedding: Embedding, path: Path, termination: Termination, context: Context) -> None:
        self._embedding, self._path, self._termination, self._context = embedding, path, termination, context
        self._infeasibility = termination.residual_norms(path.offset)
        self._best: Floats = path.point.copy()
        self._least_error = math.inf

    def examine(self, splitting: Splitting) -> Status | None:
        """Returns a conclusion once the judge has accepted one."""
        path, termination, context = self._path, self._termination, self._context
        point, tau = splitting.linear_point(), path.tau
        gap = termination.relative_gap(path.point, path.mu * self._embedding.degree)
        primal, dual = (path.mu / tau * size for size in self._infeasibility)
        self._remember(point, max(primal, dual, gap))
        if context.listener is not None:
            objective, dual_objective = (context.sign * value for value in termination.objectives(point))
            work = context.iterations, context.factorizations
            measures = objective, dual_objective, primal, dual, gap
            context.report(Progress(*work, path.mu, *measures, context.clock.seconds))
        vanishing = not path.pinned and tau < min(RAY_FROM, path.mu / tau)
        close = gap <= PROJECT_FROM * termination.tol and splitting.error < CENTRED
        if not (close or path.mu < LATE_MU or vanishing):
            return None
        point = project(path, splitting.careful)
        status = self._prove(point.copy()) if vanishing and termination.near_ray(point) else None
        status = status or self._polish(point, splitting.careful)
        if status is None and gap <= termination.tol and termination.offer_point(project_inside(path)):
            return Status.OPTIMAL
        return status

    def offer_best(self) -> bool:
        """Leaves the best point with the judge. Returns whether it is optimal after all."""
        return self._termination.offer_point(self._best)

    def _polish(self, point: Floats, careful: bool) -> Status | None:
        termination, before = self._termination, math.inf
        for left in reversed(range(POLISH + 1)):
            image = self._embedding.image(point)
            error = termination.error(point, image)
            if error <= PROMISING * termination.tol and termination.offer_point(point):
                return Status.OPTIMAL
            self._remember(point, error)
            if not (left and error < POLISH_GAIN * before and error < POLISH_FROM * termination.tol):
                break
            self._context.clock.check()
            point, before = polish(self._path, point, image, careful), error
        return None

    def _prove(self, ray: Floats) -> Status | None:
        """Polishes a point at `tau = 0`, until it is exact enough for a certificate."""
        ray[self._embedding.tau] = 0
        image = self._embedding.image(ray)
        for _ in range(POLISH):
            ray = polish(self._path, ray, image, True)
            image = self._embedding.image(ray)
            leak = self._termination.ray_leak(ray, image)
            if leak < RAY_LEAK and (status := self._termination.offer_rays(ray)):
                return status
            if not leak < math.sqrt(RAY_LEAK):
                break
            self._context.clock.check()
        return None

    def _remember(self, point: Floats, error: float) -> None:
        if error < self._least_error and point[self._embedding.tau] > 0:
            self._best, self._least_error = point, error
