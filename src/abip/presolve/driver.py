"""The order in which the rules run."""

from collections.abc import Callable, Collection
from time import perf_counter

from abip.clock import Clock
from abip.events import RuleTally
from abip.lp import LinearProgram
from abip.presolve.export import export
from abip.presolve.model import Infeasible, Model, Unbounded
from abip.presolve.reduction import Reduction, signed_dual_ray, signed_primal_ray
from abip.presolve.rules import (
    doubleton_equations,
    dual_fixing,
    free_columns,
    row_activity,
    singleton_rows,
    slack_columns,
)

RULES: dict[str, Callable[[Model], None]] = {
    "singleton rows": singleton_rows.apply,
    "dual fixing": dual_fixing.apply,
    "row activity": row_activity.apply,
    "doubleton equations": doubleton_equations.apply,
    "free columns": free_columns.apply,
    "slack columns": slack_columns.apply,
}
# These follow the queues of changed lines. The others sweep the whole model.
LOCAL = ("singleton rows", "dual fixing", "row activity", "doubleton equations")
PROGRESS = 0.01  # a round that shrinks the model by less is the last
MAX_ROUNDS = 20


def presolve(lp: LinearProgram, clock: Clock, only: Collection[str] = RULES.keys()) -> Reduction:
    """Simplifies a model whose bounds are not crossed. Raises `Stopped` when the clock runs out."""
    run = _Run(Model(lp, clock), only)
    dual_ray = primal_ray = None
    try:
        _reduce(run)
    except Infeasible as proof:
        dual_ray = signed_dual_ray(lp, proof.args[0])
    except Unbounded as proof:
        primal_ray = signed_primal_ray(lp, proof.args[0])
    return Reduction(lp, *export(run.model), run.model.journal, run.tallies(), dual_ray, primal_ray)


def _reduce(run: "_Run") -> None:
    run.settle()
    run.repeat("free columns")
    run.repeat("slack columns", "free columns")


class _Run:
    """Applies rules by name, and keeps their accounts."""

    def __init__(self, model: Model, enabled: Collection[str]) -> None:
        self.model = model
        self.enabled = enabled
        self.accounts: dict[str, tuple[int, int, int, float]] = {}

    @property
    def size(self) -> int:
        return self.model.rows + self.model.columns + self.model.nonzeros

    def apply(self, rule: str) -> None:
        model = self.model
        rows, columns, nonzeros, seconds = self.accounts.get(rule, (0, 0, 0, 0.0))
        rows, columns, nonzeros = rows + model.rows, columns + model.columns, nonzeros + model.nonzeros
        seconds -= perf_counter()
        try:
            RULES[rule](model)
        finally:
            seconds += perf_counter()
            self.accounts[rule] = (
                rows - model.rows,
                columns - model.columns,
                nonzeros - model.nonzeros,
                seconds,
            )

    def settle(self) -> None:
        self.model.allow()
        self.model.wake()
        while self.model.pending:
            for rule in LOCAL:
                self.apply(rule)

    def repeat(self, *sweeps: str) -> None:
        for _ in range(MAX_ROUNDS):
            before = self.size
            for rule in sweeps:
                self.model.allow()
                self.apply(rule)
                self.settle()
            if self.size >= (1 - PROGRESS) * before:
                break

    def tallies(self) -> tuple[RuleTally, ...]:
        return tuple(RuleTally(rule, *account) for rule, account in self.accounts.items())
