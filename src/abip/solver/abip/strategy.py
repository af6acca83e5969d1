"""ABIP's strategies: when to reset the metric, and how fast to lower `mu`.

`worth` is the number of ADMM steps that cost as much as one factorisation.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Strategy:
    name: str
    mu_factor: float = 0.2
    target: float = 0.4  # the splitting's error at which a barrier step ends
    accept: float = 0.4
    relaxation: float = 1.8
    memory: int = 5  # of Anderson acceleration
    largest_move: float = 30.0
    patience: float = 1.0  # a stalled metric is reset once the steps in it cost this many factorisations
    least_steps: int = 4  # but no sooner than this
    keep: float = 0.0  # it is kept for the next `mu` while they have cost less than this many
    easy: float = 1.0
    hard: float = 1.0
    fastest: float = 0.03
    slowest: float = 0.4
    growth: float = 0.0

    def step_budget(self, spent: int, worth: float) -> int:
        return max(self.least_steps, round(self.patience * worth) - spent)

    def keeps_metric(self, spent: int, steps: int, worth: float) -> bool:
        return spent + self.growth * steps < self.keep * worth

    def next_factor(self, factor, runs, steps, error):
        if runs > 1:
            return min(self.slowest, max(factor, self.mu_factor) ** self.hard)
        if steps == 1:
            return max(self.fastest, min(factor, self.mu_factor) ** self.easy)
        return (factor * self.mu_factor) ** 0.5


ADAPTIVE = Strategy("adaptive")
FRUGAL = Strategy("frugal", memory=10, patience=1.0, keep=0.4)
STRATEGIES = {strategy.name: strategy for strategy in (ADAPTIVE, FRUGAL)}

FRUGAL_FROM = 10.0  # steps that cost as much as one factorisation


def select(name: str, worth: float) -> Strategy:
    if name != "auto":
        return STRATEGIES[name]
    return FRUGAL if worth >= FRUGAL_FROM else ADAPTIVE
