"""What a model is made of: the caller's choices, checked, and the seed's for the rest."""

from collections.abc import Collection
from dataclasses import dataclass

from abip.data.generators.awkward.draws import Draws
from abip.data.generators.instance import require_count
from abip.errors import SettingsError
from abip.result import Status

KIND_SHARES = {"lp": 0.35, "qp": 0.22, "socp": 0.28, "chain": 0.15}
STATUS_SHARES = {Status.OPTIMAL: 0.9, Status.INFEASIBLE: 0.05, Status.UNBOUNDED: 0.05}
# The probability of each change. A model gets about three.
CHANGE_SHARES = {
    "traces": 0.2,
    "big-m": 0.25,
    "crossed-bounds": 0.08,
    "penalties": 0.35,
    "float32-marginals": 0.1,
    "rounded-covariance": 0.25,
    "idle-bounds": 0.4,
    "row-units": 0.35,
    "column-units": 0.35,
    "cost-units": 0.4,
    "amount-units": 0.4,
}
KINDS = tuple(KIND_SHARES)
STATUSES = tuple(str(status) for status in STATUS_SHARES)
CHANGES = tuple(CHANGE_SHARES)

LEAST_SIZE = 5  # leaves room for a basic, a superbasic and a nonbasic column
LARGEST_SIZE = 10_000  # the builder works entry by entry, and takes seconds at this size
LARGEST_DRAWN_SIZE = 200  # such models solve in milliseconds
LONG_CHAIN_PERIODS = 200, 2000
LONG_CHAIN_SHARE = 0.1  # of the chains


@dataclass(frozen=True)
class Recipe:
    kind: str
    size: int
    status: Status
    changes: tuple[str, ...]


def choose_recipe(
    draws: Draws, kind: str | None, size: int | None, status: str | None, changes: Collection[str] | None
) -> Recipe:
    """Every choice is drawn even if it is given, so that giving one leaves the others as they were."""
    _check(kind, size, status, changes)
    drawn_kind = draws.weighted(KIND_SHARES)
    drawn_status = draws.weighted(STATUS_SHARES)
    drawn_changes = {name for name, share in CHANGE_SHARES.items() if draws.chance(share)}
    drawn_size = draws.log_uniform(LEAST_SIZE, LARGEST_DRAWN_SIZE)
    if kind is None:
        kind = "qp" if "rounded-covariance" in (changes or ()) else drawn_kind
    if kind == "chain" and draws.chance(LONG_CHAIN_SHARE):
        drawn_size = draws.log_uniform(*LONG_CHAIN_PERIODS)
    outcome = Status(status or drawn_status)
    if changes is None:
        changes = drawn_changes - _unsuitable(kind, outcome)
    return Recipe(
        kind, size or round(drawn_size), outcome, tuple(name for name in CHANGES if name in changes)
    )


def _unsuitable(kind: str, status: Status) -> set[str]:
    """A covariance needs a QP. An unbounded model must be feasible exactly, not just within rounding."""
    names = set() if kind == "qp" else {"rounded-covariance"}
    return names | {"crossed-bounds", "float32-marginals"} if status is Status.UNBOUNDED else names


def _check(kind: str | None, size: int | None, status: str | None, changes: Collection[str] | None) -> None:
    if kind is not None:
        _require_one_of("kind", kind, KINDS)
    if size is not None:
        require_count("size", size, LEAST_SIZE, LARGEST_SIZE)
    if status is not None:
        _require_one_of("status", status, STATUSES)
    if isinstance(changes, str):
        raise SettingsError(f"changes must be a list of names, such as [{changes!r}]")
    for name in changes or ():
        _require_one_of("a change", name, CHANGES)
        if name == "rounded-covariance" and kind not in (None, "qp"):
            raise SettingsError(f"the change rounded-covariance needs the kind qp, not {kind}")


def _require_one_of(what: str, given: str, allowed: tuple[str, ...]) -> None:
    if given not in allowed:
        raise SettingsError(f"{what} must be one of {', '.join(allowed)}, not {given!r}")
