"""The proximal term `rho`: the metric off the cone, and its floor on the cone.

It never moves the answer. Too large, and steps towards a distant solution stall; too small, and the
factorisation loses its digits.
"""

from dataclasses import dataclass

START = 1e-8  # about the square root of the rounding unit, where the two dangers balance
SMALLEST = 1e-14
EXACT = 1e-5  # a linear solver with a residual below this has digits to spare
INEXACT = 1e-3  # and one above this has too few


@dataclass
class Proximal:
    rho: float = START
    floor: float = SMALLEST

    @property
    def exhausted(self) -> bool:
        return self.rho > 1

    def after_breakdown(self) -> None:
        self.rho, self.floor = 30 * self.rho, 3 * self.rho

    def adapt(self, linear_error: float, *, stalled: bool) -> None:
        if linear_error > INEXACT and self.rho < START:
            self.rho = min(10 * self.rho, START)
        elif stalled and linear_error < EXACT:
            self.rho = max(self.rho / 10, self.floor)
