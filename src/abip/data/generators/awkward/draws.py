"""The random numbers from which awkward models are made."""

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

Item = TypeVar("Item")


class Draws:
    """Each `purpose` has its own stream, so that leaving one change out does not alter the others' numbers.

    `severity` multiplies the exponent of every extreme magnitude.
    """

    def __init__(self, seed: int, purpose: str, severity: float = 1.0) -> None:
        self._rng = np.random.default_rng([seed, *purpose.encode()])
        self._severity = severity

    def chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def uniform(self, low: float, high: float) -> float:
        return low + (high - low) * self._rng.random()

    def log_uniform(self, low: float, high: float) -> float:
        return float(low * (high / low) ** self._rng.random())

    def integer(self, low: int, high: int) -> int:
        """Both ends are included."""
        return int(self._rng.integers(low, high + 1))

    def sign(self, negative: float = 0.5) -> int:
        """-1 with the probability `negative`, and otherwise 1."""
        return -1 if self.chance(negative) else 1

    def choice(self, items: Sequence[Item]) -> Item:
        return items[self.integer(0, len(items) - 1)]

    def weighted(self, shares: dict[Item, float]) -> Item:
        return list(shares)[self._rng.choice(len(shares), p=list(shares.values()))]

    def sample(self, items: Sequence[Item], count: int) -> list[Item]:
        """`count` different items, or all if there are fewer."""
        return [items[index] for index in self._rng.choice(len(items), min(count, len(items)), replace=False)]

    def amount(self) -> float:
        """An ordinary positive value of a column."""
        return self.uniform(0.5, 5)

    def price(self) -> float:
        """An ordinary positive multiplier."""
        return self.uniform(0.2, 2)

    def coefficient(self) -> float:
        """An ordinary entry of the matrix. As in real models, many are 1 or -1."""
        return self.sign() * (1.0 if self.chance(0.4) else round(self.uniform(0.2, 2), 2))

    def extreme(self, span: tuple[float, float]) -> float:
        """A magnitude that is log-uniform within `span` at full severity, and 1 at none."""
        return float(self.log_uniform(*span) ** self._severity)
