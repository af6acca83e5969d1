"""ABIP's strategies: when to reset the metric, and how fast to lower `mu`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    name: str
    mu_factor: float = 0.2
    target: float = 0.4  # the splitting's error at which a barrier step ends
    relaxation: float = 1.8
    memory: int = 5  # of Anderson acceleration
    patience: float = 1.0  # a stalled metric is reset once the steps in it cost this many factorisations
    least_steps: int = 4  # but no sooner than this
    keep: float = 0.0  # it is kept for the next `mu` while they have cost less than this many

    def step_budget(self, steps_per_factorization: float) -> int:
        return max(self.least_steps, round(self.patience * steps_per_factorization))

    def keeps_metric(self, steps: int, steps_per_factorization: float) -> bool:
        return steps < self.keep * steps_per_factorization


ADAPTIVE = Strategy("adaptive")
FRUGAL = Strategy("frugal", memory=10, patience=1.0, keep=0.4)
STRATEGIES = {strategy.name: strategy for strategy in (ADAPTIVE, FRUGAL)}

FRUGAL_FROM = 10.0  # steps that cost as much as one factorisation


def select(name: str, steps_per_factorization: float) -> Strategy:
    if name != "auto":
        return STRATEGIES[name]
    return FRUGAL if steps_per_factorization >= FRUGAL_FROM else ADAPTIVE
