"""What a solve returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from enum import StrEnum

from abip.arrays import Floats


class Status(StrEnum):
    """How a solve ended. docs/statuses.md says what each one promises."""

    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    INFEASIBLE_OR_UNBOUNDED = "infeasible_or_unbounded"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    NUMERICAL_ERROR = "numerical_error"


CONCLUSIONS = frozenset({Status.OPTIMAL, Status.INFEASIBLE, Status.UNBOUNDED, Status.INFEASIBLE_OR_UNBOUNDED})


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """A claim about a model and its evidence, in the model's order and signs, from any solver."""

    status: Status
    x: Floats | None = field(default=None, repr=False)
    y: Floats | None = field(default=None, repr=False)
    primal_ray: Floats | None = field(default=None, repr=False)
    dual_ray: Floats | None = field(default=None, repr=False)


@dataclass(frozen=True, eq=False, kw_only=True)
class Result(Answer):
    """An answer, measured on the model as read. What was not computed is `None`."""

    objective: float | None = None
    dual_objective: float | None = None
    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None
    method: str
    strategy: str | None = None
    iterations: int = 0
    factorizations: int = 0
    read_seconds: float | None = None
    solve_seconds: float
    stage_seconds: Mapping[str, float] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = ()
    column_names: Sequence[str] = field(repr=False)
    row_names: Sequence[str] = field(repr=False)
    reduced_costs: Floats | None = field(default=None, repr=False)
