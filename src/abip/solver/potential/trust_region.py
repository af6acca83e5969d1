"""The trust-region problem in a few dimensions, solved exactly."""

import math

import numpy as np

from abip.arrays import Floats

DEPENDENT = 1e-12  # an eigenvalue of the unit-diagonal metric below this belongs to a repeated direction
NEWTON_STEPS = 30
CLOSE = 1e-3  # to the radius
NUDGE = 1e-12  # gives the gradient a part along the least eigenvector, which settles the hard case


def minimize_model(hessian: Floats, gradient: Floats, metric: Floats, radius: float) -> Floats:
    """Minimises `gradient'a + a'hessian a / 2` over `a'metric a <= radius^2`. It need not be convex."""
    if not np.isfinite(hessian.sum() + gradient.sum() + metric.sum()):
        return np.zeros(len(gradient))
    lengths = np.sqrt(np.maximum(metric.diagonal(), 0))
    unit = np.divide(1.0, lengths, out=np.zeros(len(lengths)), where=lengths > 0)
    sizes, axes = np.linalg.eigh(metric * np.outer(unit, unit))
    kept = sizes > DEPENDENT
    basis = unit[:, None] * axes[:, kept] / np.sqrt(sizes[kept])
    curvatures, axes = np.linalg.eigh(basis.T @ hessian @ basis)
    basis = basis @ axes
    slopes = gradient @ basis
    if not slopes.any():
        return np.zeros(len(gradient))
    slopes[0] = math.copysign(max(abs(slopes[0]), NUDGE * np.abs(slopes).max()), slopes[0])
    step: Floats = basis @ _diagonal_step(curvatures.tolist(), slopes.tolist(), radius)
    return step


def _diagonal_step(curvatures: list[float], slopes: list[float], radius: float) -> list[float]:
    """Newton's method on the secular equation, from a shift that is too small. `curvatures` ascend."""
    gaps = [curvature - curvatures[0] for curvature in curvatures]
    least = max(curvatures[0], abs(slopes[0]) / radius)  # the least curvature, once shifted
    for _ in range(NEWTON_STEPS):
        step = [-slope / (least + gap) for slope, gap in zip(slopes, gaps, strict=True)]
        length = math.hypot(*step)
        if length <= (1 + CLOSE) * radius:
            break
        rate = sum((part / length) ** 2 / (least + gap) for part, gap in zip(step, gaps, strict=True))
        least += (length / radius - 1) / rate
    return step
