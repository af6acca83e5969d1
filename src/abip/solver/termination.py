"""When a method may stop. It only proposes: a judge, who knows the user's model, decides."""

import math
from typing import Protocol

import numpy as np

from abip.arrays import Floats
from abip.result import Status
from abip.solver.standard_form import StandardForm, Unscaling

# A point is shown to the judge once its own gap is within this factor of the tolerance.
PROMISING = 30.0
# An interior ray is never exactly zero anywhere. Entries below these fractions of its largest are dropped.
RAY_NOISE = (0.0, 1e-12, 1e-9, 1e-6)
RAY_TAU = 1e-6  # `tau` against a ray's gain, below which the ray is worth showing


class Judge(Protocol):
    """Takes vectors of the linear program that the method was given, and keeps the best that it has seen."""

    def accepts_point(self, x: Floats, y: Floats) -> bool: ...
    def accepts_dual_ray(self, y: Floats) -> bool: ...
    def accepts_primal_ray(self, x: Floats) -> bool: ...


class Termination:
    """Reads points `u = (y, z, tau, x)` of the embedding."""

    def __init__(self, form: StandardForm, unscaling: Unscaling, judge: Judge, tol: float) -> None:
        self._form, self._unscaling, self._judge, self.tol = form, unscaling, judge, tol
        self._tau = len(form.b) + len(form.bound_limit)
        self._units = unscaling.primal_scale * unscaling.dual_scale

    def objectives(self, u: Floats) -> tuple[float, float]:
        primal, dual = self._values(u)
        scale = self._units / float(u[self._tau])
        return scale * primal + self._unscaling.offset, scale * dual + self._unscaling.offset

    def relative_gap(self, u: Floats, products: float) -> float:
        """The gap that a sum of complementary products at `u` stands for."""
        tau = float(u[self._tau])
        if not tau * tau > 0:
            return math.inf
        return products * self._units / (tau * tau) / (1 + 2 * abs(self.objectives(u)[0]))

    def residual_norms(self, residual: Floats) -> tuple[float, float]:
        """The relative primal and dual residuals that an error in `Q u` stands for, at `tau = 1`."""
        form, back = self._form, self._unscaling
        rows = residual[: len(form.b)] / back.row_factor
        bounds = residual[len(form.b) : self._tau] * back.column_factor[form.bound_column]
        columns = residual[self._tau + 1 :] / back.column_factor
        b, c = form.b / back.row_factor, form.c / back.column_factor
        return (
            math.sqrt(rows @ rows + bounds @ bounds) / (1 / back.primal_scale + math.sqrt(b @ b)),
            math.sqrt(columns @ columns) / (1 / back.dual_scale + math.sqrt(c @ c)),
        )

    def offer_point(self, u: Floats) -> bool:
        tau = u[self._tau]
        x, y = self._parts(u / tau)
        return bool(tau > 0) and self._judge.accepts_point(self._unscaling.primal(x), self._unscaling.dual(y))

    def conclude(self, u: Floats, products: float) -> Status | None:
        """What `u` proves, if anything. `products` is its sum of complementary products."""
        if self.relative_gap(u, products) <= PROMISING * self.tol and self.offer_point(u):
            return Status.OPTIMAL
        (primal, dual), tau = self._values(u), abs(u[self._tau])
        if tau < RAY_TAU * max(dual, -primal):
            x, y = self._parts(u.copy())
            if tau < RAY_TAU * dual and any(
                self._judge.accepts_dual_ray(self._unscaling.dual(ray)) for ray in cleaned(y)
            ):
                return Status.INFEASIBLE
            if tau < RAY_TAU * -primal and any(
                self._judge.accepts_primal_ray(self._unscaling.direction(ray)) for ray in cleaned(x)
            ):
                return Status.INFEASIBLE_OR_UNBOUNDED
        return None

    def _values(self, u: Floats) -> tuple[float, float]:
        h, tau = self._form.tau_column, self._tau
        return float(h[tau + 1 :] @ u[tau + 1 :]), -float(h[:tau] @ u[:tau])

    def _parts(self, u: Floats) -> tuple[Floats, Floats]:
        """`x` and `y`, after moving `u` into the cone in place."""
        cone = u[self._form.equalities : self._tau + 1 + self._form.nonnegatives]
        np.maximum(cone, 0, out=cone)
        return u[self._tau + 1 :], u[: len(self._form.b)]


def cleaned(ray: Floats) -> list[Floats]:
    """The ray with more and more of its noise set to zero, without repeats."""
    sizes = np.abs(ray)
    masks = {int(mask.sum()): mask for mask in (sizes > level * sizes.max(initial=0) for level in RAY_NOISE)}
    return [np.where(mask, ray, 0.0) for count, mask in masks.items() if count]
