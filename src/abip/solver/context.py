"""What the pipeline lends to a method."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from abip.clock import Clock
from abip.events import Event, Listener
from abip.linalg.cholesky.reuse import Orderings
from abip.linalg.linear_solver import LinearSolver
from abip.result import Status
from abip.settings import Settings
from abip.solver.standard_form import StandardForm, Unscaling

# Builds the linear solver for a form whose structure it knows. `None` leaves the choice to the method.
SolverFactory = Callable[[StandardForm, Unscaling, "Context"], LinearSolver | None]


@dataclass
class Context:
    """The settings, the clock, and the account of the work, which outlives a method that is stopped."""

    settings: Settings
    clock: Clock
    threads: int
    listener: Listener | None = None
    sign: float = 1.0  # turns the working objective into the user's
    structured: SolverFactory | None = None
    orderings: Orderings = field(default_factory=Orderings)
    iterations: int = 0
    factorizations: int = 0
    stage_seconds: dict[str, float] = field(default_factory=dict)
    _stages: list[str] = field(default_factory=list)
    _charged: float = 0.0

    @property
    def stop_status(self) -> Status:
        """Why the clock stopped."""
        return Status.INTERRUPTED if self.clock.interrupted else Status.TIME_LIMIT

    def report(self, event: Event) -> None:
        if self.listener is not None:
            self.listener(event)

    @contextmanager
    def stage(self, name: str) -> Iterator[None]:
        """Charges the time inside to `name`, less that of any stage within it."""
        self._charge()
        self._stages.append(name)
        try:
            yield
        finally:
            self._charge()
            self._stages.pop()

    def _charge(self) -> None:
        now = self.clock.seconds
        if self._stages:
            name = self._stages[-1]
            self.stage_seconds[name] = self.stage_seconds.get(name, 0.0) + now - self._charged
        self._charged = now
