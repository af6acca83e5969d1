"""The settings of a solve, each beside its meaning and its range."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Integral, Real
from typing import Any, Self

import numpy as np

from abip.errors import SettingsError

METHODS = ("abip", "newton", "potential")
STRATEGIES = ("auto", "adaptive", "frugal", "matrix-free", "plus", "original")
LINEAR_SOLVERS = ("auto", "cholesky", "cg", "cgne", "mrne", "abgmres")
_LINEAR_SOLVERS_OF = {
    "abip": ("auto", "cholesky", "cg"),
    "newton": ("auto", "cholesky", "cgne", "mrne", "abgmres"),
    "potential": ("auto",),
}
_PUBLISHED = ("original", "plus")
_STRATEGIES_OF = {
    "cg": ("auto", "matrix-free", *_PUBLISHED),
    "cholesky": ("auto", "adaptive", "frugal", *_PUBLISHED),
}

_TRUTH = dict.fromkeys(("true", "on", "yes", "1"), True) | dict.fromkeys(("false", "off", "no", "0"), False)


@dataclass(frozen=True)
class _Range:
    wanted: str
    parse: Callable[[str], object]
    accepts: Callable[[Any], bool]


def _number(wanted: str, accepts: Callable[[Any], bool], *, whole: bool = False) -> _Range:
    def parse(text: str) -> float:
        value = float(text)
        return int(value) if whole and value.is_integer() else value

    kind = Integral if whole else Real
    return _Range(wanted, parse, lambda v: isinstance(v, kind) and not isinstance(v, bool) and accepts(v))


def _choice(*names: str) -> _Range:
    return _Range("one of " + ", ".join(names), str, lambda value: value in names)


_SWITCH = _Range(
    "true or false", lambda text: _TRUTH[text.lower()], lambda value: isinstance(value, bool | np.bool_)
)
_FRACTION = _number("a number between 0 and 1", lambda value: 0 < value < 1)
_SECONDS = _number("a number of seconds, 0 or more", lambda value: value >= 0)
_SIZE = _number("a positive number", lambda value: 0 < value < math.inf)
_COUNT = _number("a whole number, 0 or more", lambda value: 0 <= value < 2**62, whole=True)
_THREADS = _number("a whole number from 1 to 1024", lambda value: 1 <= value <= 1024, whole=True)


def _about(allowed: _Range, meaning: str) -> dict[str, object]:
    return {"range": allowed, "meaning": meaning}


def _feature(meaning: str) -> dict[str, object]:
    """One of the papers' features. Left at `None`, it is as the strategy has it."""
    return _about(_SWITCH, f"original, plus: {meaning}") | {"published": True}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """Every field is a keyword of `abip.solve` and a key of `--set`."""

    tol: float = field(default=1e-6, metadata=_about(_FRACTION, "relative residuals and gap to reach"))
    time_limit: float | None = field(default=None, metadata=_about(_SECONDS, "seconds, reading left out"))
    iteration_limit: int = field(default=100_000, metadata=_about(_COUNT, "most steps of the method"))
    memory_limit: float | None = field(
        default=None, metadata=_about(_SIZE, "most GB for a factor or basis; none goes by what is free")
    )
    threads: int | None = field(
        default=None, metadata=_about(_THREADS, "most threads; none means every core")
    )
    presolve: bool = field(default=True, metadata=_about(_SWITCH, "simplify the model first"))
    guards: bool = field(
        default=True, metadata=_about(_SWITCH, "also bound the objective's error and each single violation")
    )
    method: str = field(default="abip", metadata=_about(_choice(*METHODS), "the algorithm"))
    strategy: str = field(
        default="auto", metadata=_about(_choice(*STRATEGIES), "how ABIP chooses its metric and its steps")
    )
    linear_solver: str = field(
        default="auto", metadata=_about(_choice(*LINEAR_SOLVERS), "how each step's linear system is solved")
    )
    spectral_beta: bool | None = field(default=None, metadata=_feature("the Barzilai-Borwein penalty"))
    hybrid_mu: bool | None = field(default=None, metadata=_feature("lower mu aggressively, then as LOQO"))
    restarts: bool | None = field(default=None, metadata=_feature("restart ADMM from its average"))
    averaged_stop: bool | None = field(default=None, metadata=_feature("the average can end a barrier step"))
    early_check: bool | None = field(
        default=None, metadata=_feature("test for an answer within a barrier step")
    )
    half_update: bool | None = field(default=None, metadata=_feature("update the multiplier twice a step"))
    rescale: bool | None = field(default=None, metadata=_feature("scale by ten Ruiz passes, not two"))
    null_objective: bool | None = field(default=None, metadata=_feature("no dual test for a zero objective"))
    rebalance: bool | None = field(default=None, metadata=_feature("adapt the weight of c against b"))

    def __post_init__(self) -> None:
        for key, spec in _FIELDS.items():
            value, allowed = getattr(self, key), spec.metadata["range"]
            if not ((value is None and spec.default is None) or allowed.accepts(value)):
                raise SettingsError(f"{key} must be {allowed.wanted}, not {value!r}")
            if value is not None and "published" in spec.metadata and self.strategy not in _PUBLISHED:
                raise SettingsError(f"{key} needs strategy original or plus, not {self.strategy}")
        if self.linear_solver not in _LINEAR_SOLVERS_OF[self.method]:
            able = " or ".join(name for name in METHODS if self.linear_solver in _LINEAR_SOLVERS_OF[name])
            raise SettingsError(f"linear_solver {self.linear_solver} needs method {able}, not {self.method}")
        if self.strategy != "auto" and self.method != "abip":
            raise SettingsError(f"strategy {self.strategy} needs method abip, not {self.method}")
        if self.strategy not in _STRATEGIES_OF.get(self.linear_solver, STRATEGIES):
            raise SettingsError(f"strategy {self.strategy} cannot use linear_solver {self.linear_solver}")

    def _with(self, changes: Mapping[str, Any]) -> Self:
        for key in changes:
            _require_known(key)
        return replace(self, **changes) if changes else self


_FIELDS = {spec.name: spec for spec in fields(Settings)}


def parse_assignments(assignments: Iterable[str]) -> dict[str, Any]:
    """Turns `KEY=VALUE` texts into keywords for `Settings`."""
    changes: dict[str, Any] = {}
    for assignment in assignments:
        key, equals, text = (part.strip() for part in assignment.partition("="))
        key = key.replace("-", "_")
        if not equals:
            raise SettingsError(f"expected KEY=VALUE, not {assignment!r}")
        _require_known(key)
        allowed = _FIELDS[key].metadata["range"]
        try:
            changes[key] = None if text.lower() == "none" else allowed.parse(text)
        except (KeyError, ValueError):
            raise SettingsError(f"{key} must be {allowed.wanted}, not {text!r}") from None
    return changes


def describe() -> list[tuple[str, str, str]]:
    """The key, default and meaning of every setting."""
    return [(key, str(spec.default).lower(), spec.metadata["meaning"]) for key, spec in _FIELDS.items()]


def _require_known(key: str) -> None:
    if key not in _FIELDS:
        from difflib import get_close_matches

        close = get_close_matches(key, _FIELDS, n=1)
        hint = f"did you mean {close[0]!r}?" if close else "the settings are " + ", ".join(_FIELDS)
        raise SettingsError(f"unknown setting {key!r}; {hint}")
