"""The order in which the rules run."""

from collections.abc import Callable, Collection
from math import inf
from time import perf_counter

from abip.clock import Clock
from abip.events import RuleTally
from abip.lp import LinearProgram
from abip.presolve.export import export
from abip.presolve.model import Infeasible, Model, Unbounded
from abip.presolve.reduction import Reduction, signed_dual_ray, signed_primal_ray
from abip.presolve.rules import (
    bound_propagation,
    dependent_rows,
    dominated_columns,
    doubleton_equations,
    dual_fixing,
    free_columns,
    implied_bounds,
    parallel_columns,
    parallel_rows,
    row_activity,
    singleton_rows,
    slack_columns,
    sparsification,
)

RULES: dict[str, Callable[[Model], None]] = {
    "singleton rows": singleton_rows.apply,
    "dual fixing": dual_fixing.apply,
    "row activity": row_activity.apply,
    "doubleton equations": doubleton_equations.apply,
    "free columns": free_columns.apply,
    "slack columns": slack_columns.apply,
    "bound propagation": bound_propagation.apply,
    "dependent rows": dependent_rows.apply,
    "parallel rows": parallel_rows.apply,
    "parallel columns": parallel_columns.apply,
    "dominated columns": dominated_columns.apply,
    "implied bounds": implied_bounds.apply,
    "sparsification": sparsification.apply,
}
# These follow the queues of changed lines. The others sweep the whole model.
LOCAL = ("singleton rows", "dual fixing", "row activity", "doubleton equations")
SWEEPS = ("parallel rows", "parallel columns", "dominated columns", "bound propagation", "free columns")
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
    run.repeat(*SWEEPS, "sparsification")
    run.repeat("slack columns", "implied bounds", *SWEEPS)
    run.repeat("dependent rows", rounds=1)


class _Run:
    """Applies rules by name, and keeps their accounts."""

    def __init__(self, model: Model, enabled: Collection[str]) -> None:
        self.model = model
        self.enabled = enabled
        self.began: dict[str, int] = {}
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

    def repeat(self, *sweeps: str, rounds: int = MAX_ROUNDS) -> None:
        """Takes turns among the rules for as long as the model has changed enough since one of them began."""
        for _ in range(rounds):
            idle = True
            for rule in sweeps:
                if self.began.get(rule, inf) * (1 - PROGRESS) > self.size:
                    self.began[rule], idle = self.size, False
                    self.model.allow()
                    self.apply(rule)
                    self.settle()
            if idle:
                break

    def tallies(self) -> tuple[RuleTally, ...]:
        return tuple(RuleTally(rule, *account) for rule, account in self.accounts.items())
