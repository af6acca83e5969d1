"""The solvers of a batch, each with the options that hold it to the batch's terms."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

from abip.errors import SettingsError
from abip.settings import Settings, parse_assignments
from abip.text import printable

MAIN = "abip"
HIGHS_SOLVERS = {"highs": "choose", "highs-ipx": "ipx", "highs-hipo": "hipo", "highs-pdlp": "hipdlp"}
NAMES = (MAIN, *HIGHS_SOLVERS, "scs", "clarabel")

HIGHS_LEAST_TOL = 1e-10  # it refuses anything tighter
CLARABEL_RAY_TOL = 1e-13  # at its default it stops before its rays are exact enough for the checker
ENDLESS = 2**31 - 1  # an iteration limit that leaves the stopping to the clock


@dataclass(frozen=True)
class Terms:
    """What all solvers of a batch are held to. `memory_limit` is in GB."""

    tol: float = 1e-6
    time_limit: float = 60.0
    threads: int = 1
    memory_limit: float | None = None

    def __post_init__(self) -> None:
        if not 0 < self.time_limit < math.inf:
            raise SettingsError(f"time_limit must be a positive number of seconds, not {self.time_limit}")
        Settings(**asdict(self))


@dataclass(frozen=True)
class Contender:
    """`adapter` names the module that drives the solver; see `abip.bench.solvers`."""

    label: str
    adapter: str
    threads: int
    options: Mapping[str, Any]

    @property
    def options_text(self) -> str:
        return json.dumps(self.options, sort_keys=True)


def is_own(label: str) -> bool:
    return label.partition(":")[0] == MAIN


def line_up(terms: Terms, assignments: Sequence[str], compare: Iterable[str]) -> list[Contender]:
    """abip with `assignments`, then each `NAME[:KEY=VALUE]...` of the comma-separated lists."""
    for key in parse_assignments(assignments).keys() & {"tol", "time_limit", "threads"}:
        raise SettingsError(f"{key} is the same for all solvers: use --{key.replace('_', '-')}, not --set")
    contenders = {MAIN: _contender(MAIN, MAIN, assignments, terms)}
    for spec in filter(None, (spec.strip() for specs in compare for spec in specs.split(","))):
        name, *changes = (part.strip() for part in spec.split(":"))
        if name not in NAMES:
            hint = "join settings with colons: abip:presolve=false:guards=false" if "=" in name else ""
            raise SettingsError(f"unknown solver {name!r}; {hint or 'the solvers are ' + ', '.join(NAMES)}")
        label = printable(":".join([name, *changes]))
        if label == MAIN and assignments:
            raise SettingsError("abip already runs with --set; name the other one, as in abip:presolve=true")
        contenders[label] = _contender(label, name, changes, terms)
    return list(contenders.values())


def _contender(label: str, name: str, changes: Sequence[str], terms: Terms) -> Contender:
    tol, limit = terms.tol, terms.time_limit
    options: dict[str, Any]
    if name == MAIN:
        settings = Settings(tol=tol, time_limit=limit, threads=terms.threads)._with(
            parse_assignments(changes)
        )
        if settings.threads is None:
            raise SettingsError(f"{label}: a benchmark needs a definite number of threads")
        return Contender(label, "abip.bench.solvers.own", settings.threads, asdict(settings))
    chosen = dict(map(_peer_option, changes))
    threads = chosen.pop("threads", terms.threads)
    Settings(threads=threads)
    if name in HIGHS_SOLVERS:
        options = {"solver": HIGHS_SOLVERS[name], "run_crossover": "off", "threads": threads}
        options |= {"kkt_tolerance": max(tol, HIGHS_LEAST_TOL), "time_limit": limit}
    elif name == "scs":
        options = {"eps_abs": tol, "eps_rel": tol, "time_limit_secs": limit, "max_iters": ENDLESS}
    else:
        options = dict.fromkeys(("tol_feas", "tol_gap_abs", "tol_gap_rel"), tol)
        options["tol_infeas_rel"] = CLARABEL_RAY_TOL
        options |= {"time_limit": limit, "max_iter": ENDLESS, "max_threads": threads}
    return Contender(label, f"abip.bench.solvers.{name.partition('-')[0]}", threads, options | chosen)


def _peer_option(assignment: str) -> tuple[str, Any]:
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not equals:
        raise SettingsError(f"expected KEY=VALUE, not {assignment!r}")
    try:
        return key, json.loads(text)
    except ValueError:
        return key, text
