"""Looks for an answer in ADMM's own iterate, for the strategies that cannot afford a projection."""

from abip.arrays import Floats
from abip.result import Status
from abip.solver.abip.strategy import Engine

RAY_LEAK = 1e-8  # a ray's violations against its gain, at which it is worth the judge's time


def examine(engine: Engine) -> tuple[Status | None, float]:
    """Returns a conclusion that the judge accepted, and an estimate of the tolerance that the point meets."""
    embedding, termination, u = engine.embedding, engine.termination, engine.path.point
    image = embedding.image(u)
    if engine.watch.has_listener:
        engine.watch.report(u, termination.violation(image), engine.path.mu)
    error = termination.error(u, image)
    if engine.watch.accepts(u, error):
        return Status.OPTIMAL, error
    if termination.near_ray(u) and ray_leak(engine) < RAY_LEAK:
        return engine.watch.offer_rays(_ray(engine)), error
    return None, error


def ray_leak(engine: Engine) -> float:
    ray = _ray(engine)
    return engine.termination.ray_leak(ray, engine.embedding.image(ray))


def _ray(engine: Engine) -> Floats:
    ray = engine.path.point.copy()
    ray[engine.embedding.tau] = 0
    return ray
