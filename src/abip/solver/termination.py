"""When a method may stop. It only proposes: a judge, who knows the user's model, decides."""

import math
from typing import Protocol

import numpy as np

from abip.arrays import Floats
from abip.linalg.matrix import product
from abip.result import Status
from abip.solver.cones.product import Blocks
from abip.solver.standard_form import StandardForm, Unscaling

# An interior ray is never exactly zero anywhere. Entries below these fractions of its largest are dropped.
RAY_NOISE = (0.0, 1e-12, 1e-9, 1e-6)
RAY_TAU = 1e-4  # `tau` against a ray's gain, below which the ray is worth showing


class Judge(Protocol):
    """Takes vectors of the linear program that the method was given, and keeps the best that it has seen."""

    b_norm: float  # of the user's model, to which residuals are relative
    c_norm: float

    def accepts_point(self, x: Floats, y: Floats) -> bool: ...
    def accepts_dual_ray(self, y: Floats) -> bool: ...
    def accepts_primal_ray(self, x: Floats) -> bool: ...


class Termination:
    """Reads points `u = (y, z, tau, x)` of the embedding."""

    def __init__(self, form: StandardForm, unscaling: Unscaling, judge: Judge, tol: float) -> None:
        self._form, self._unscaling, self._judge, self.tol = form, unscaling, judge, tol
        self._tau = len(form.b) + len(form.bound_limit)
        self._units = unscaling.primal_scale * unscaling.dual_scale
        self._cone = slice(form.equalities, self._tau + 1 + form.nonnegatives)
        primal, dual = unscaling.primal_scale / (1 + judge.b_norm), unscaling.dual_scale / (1 + judge.c_norm)
        bounds = primal * unscaling.column_factor[form.bound_column]
        boxed = form.bound_column[form.bound_column < form.nonnegatives]
        self._weights = np.concatenate(
            [primal / unscaling.row_factor, bounds, [0], dual / unscaling.column_factor]
        )
        self._weights[self._tau + 1 + boxed] = 0  # either bound can back a reduced cost
        self._blocks = Blocks(form) if form.cones else None

    def objectives(self, u: Floats) -> tuple[float, float]:
        primal, dual = self.values(u)
        scale = self._units / float(u[self._tau])
        if self._form.P is not None:
            x = self._parts(u)[0]
            half = float(x @ product(self._form.P, x)) / (2 * float(u[self._tau]))
            primal, dual = primal + half, dual - half
        return scale * primal + self._unscaling.offset, scale * dual + self._unscaling.offset

    def relative_gap(self, u: Floats, products: float) -> float:
        """The gap that a sum of complementary products at `u` stands for."""
        tau = float(u[self._tau])
        if not tau * tau > 0:
            return math.inf
        return products * self._units / (tau * tau) / (1 + 2 * abs(self.objectives(u)[0]))

    def residual_norms(self, residual: Floats) -> tuple[float, float]:
        """The relative primal and dual residuals that an error in `Q u` stands for, at `tau = 1`."""
        weighted = residual * self._weights
        primal, dual = weighted[: self._tau], weighted[self._tau + 1 :]
        return math.sqrt(primal @ primal), math.sqrt(dual @ dual)

    def error(self, u: Floats, image: Floats) -> float:
        """Estimates the tolerance that a point of the cone would meet."""
        tau = float(u[self._tau])
        if not tau > 0:
            return math.inf
        primal, dual = self.residual_norms(self.violation(image))
        return max(primal / tau, dual / tau, self.relative_gap(u, abs(tau * image[self._tau])))

    def offer_point(self, u: Floats) -> bool:
        u = u / u[self._tau]
        np.maximum(u[self._cone], 0, out=u[self._cone])
        x, y = self._parts(u)
        return self._judge.accepts_point(self._unscaling.primal(x), self._unscaling.dual(y))

    def near_ray(self, u: Floats) -> bool:
        primal, dual = self.values(u)
        return bool(u[self._tau] < RAY_TAU * max(dual, -primal))

    def ray_leak(self, u: Floats, image: Floats) -> float:
        """The largest violation against the gain, of the better of the two rays in a point with `tau = 0`."""
        (primal, dual), violation = self.values(u), np.abs(self.violation(image))
        leaks = ((violation[: self._tau], -primal), (violation[self._tau + 1 :], dual))
        return min((float(side.max(initial=0)) / gain for side, gain in leaks if gain > 0), default=math.inf)

    def offer_rays(self, u: Floats) -> Status | None:
        """Shows the judge the rays in a point of the cone. Returns what they prove, if anything."""
        (primal, dual), (x, y), tau = self.values(u), self._parts(u), u[self._tau]
        for ray in cleaned(y) if tau < RAY_TAU * dual else ():
            if self._judge.accepts_dual_ray(self._unscaling.dual(ray, ray=True)):
                return Status.INFEASIBLE
        for ray in cleaned(x) if tau < RAY_TAU * -primal else ():
            if self._judge.accepts_primal_ray(self._unscaling.direction(ray)):
                return Status.INFEASIBLE_OR_UNBOUNDED
        return None

    def violation(self, image: Floats) -> Floats:
        violation = image.copy() if self._blocks is None else self._blocks.excess(image)
        np.minimum(violation[self._cone], 0, out=violation[self._cone])
        return violation

    def values(self, u: Floats) -> tuple[float, float]:
        """`c'x` and its dual counterpart, as they stand in the embedding."""
        h, tau = self._form.tau_column, self._tau
        return float(h[tau + 1 :] @ u[tau + 1 :]), -float(h[:tau] @ u[:tau])

    def _parts(self, u: Floats) -> tuple[Floats, Floats]:
        return u[self._tau + 1 :], u[: len(self._form.b)]


def cleaned(ray: Floats) -> list[Floats]:
    """The ray with more and more of its noise set to zero, without repeats."""
    sizes = np.abs(ray)
    masks = {int(mask.sum()): mask for mask in (sizes > level * sizes.max(initial=0) for level in RAY_NOISE)}
    return [np.where(mask, ray, 0.0) for count, mask in masks.items() if count]
