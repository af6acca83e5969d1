"""The sentences that say how a batch was run and scored."""

import json
from collections.abc import Iterable
from contextlib import suppress

from abip.bench.contenders import is_own
from abip.bench.pool import crowding
from abip.bench.record import Run
from abip.bench.report.table import figure
from abip.bench.statistics import Judge, Standings
from abip.text import counted

BUSY_SHARE = 0.9  # of a solve's wall time; on a quiet machine it computes for nearly all of it
TELLING_SECONDS = 1.0  # in less, one hiccup decides that share

TESTS = {Judge.CLAIMED: "claimed", Judge.PAPERS: "papers' test", Judge.GUARDS: "verified"}
_MEANINGS = {
    Judge.GUARDS: "verified on the original model: the papers' test of residuals and gap, and the guards",
    Judge.PAPERS: "passing the papers' test of residuals and gap on the original model, guards off",
    Judge.CLAIMED: "claimed by the solver, and NOT checked",
}


def distinct(values: Iterable[object]) -> str:
    texts = {f"{value:g}" if isinstance(value, float) else str(value) for value in values if value}
    return " / ".join(sorted(texts)) or "-"


def terms(standings: Standings, compared: Standings) -> str:
    runs = standings.runs.values()
    memory = distinct(run.memory_limit for run in runs)
    return (
        f"{counted(len(compared.models), 'model')}, tolerance {distinct(run.tol for run in runs)}, "
        f"time limit {distinct(run.time_limit for run in runs)} s, "
        + ("" if memory == "-" else f"memory limit {memory} GB, ")
        + f"threads per solve {distinct(run.threads for run in runs)}, "
        f"solves at a time {distinct(run.jobs for run in runs)}."
    )


def scoring(standings: Standings) -> list[str]:
    rules = standings.scoring
    charge = "the time limit" if rules.failure_seconds is None else f"{rules.failure_seconds:g} s"
    lines = [
        f"For every solver, solved means {_MEANINGS[rules.judge]}.",
        f"The mean is geometric, shifted by {rules.shift:g} s. A failure is charged {charge}. "
        "Reading is left out; presolve counts.",
    ]
    if standings.memory():
        lines.append("MB is the geometric mean of the memory that a solve added, on the models all solved.")
    return lines + against_best_peer(standings)


def against_best_peer(standings: Standings) -> list[str]:
    """One sentence, or none if the standings have no peer."""
    versus = standings.against_best_peer(standings.scoring.judge)
    if versus is None:
        return []
    peer, ratio = versus
    scope = ""
    if standings.unsupported:
        scope = f", on the {counted(len(standings.models), 'model')} that every solver supports"
    return [f"abip's mean is {figure(ratio)} times that of the best peer, {peer}{scope}."]


def unsupported(standings: Standings, compared: Standings) -> list[str]:
    """Says what the comparison leaves out because a solver does not support it."""
    if not standings.unsupported:
        return []
    total = counted(len(standings.complete), "model")
    facts = "; ".join(
        f"{solver} does not support {len(models)} of the {total}"
        for solver, models in standings.unsupported.items()
    )
    if compared is standings:
        count = len(standings.complete) - len(standings.models)
        left_out = f"{counted(count, 'model')} for every solver"
    else:
        left_out = f"{', '.join(standings.unsupported)}, since no model is supported by every solver"
    return [f"{facts}. The summary's counts, means, ratios and profiles leave out {left_out}."]


def cautions(standings: Standings) -> list[str]:
    runs = standings.runs.values()
    lines = sorted(
        {line for run in runs if run.cores and (line := crowding(run.jobs, run.threads, run.cores))}
    )
    lines = [f"Some runs were {line}." for line in lines[-1:]]
    wall = sum(run.seconds or 0.0 for run in runs if run.cpu_seconds)
    cpu = sum(min(run.cpu_seconds or 0.0, run.seconds or 0.0) for run in runs)
    if wall > TELLING_SECONDS and cpu < BUSY_SHARE * wall:
        lines.append(
            f"The machine was busy: the solves had a processor for only {cpu / wall:.0%} of their time."
        )
    if standings.partial:
        lines.append(
            f"Left out, since not every solver has run there: {counted(len(standings.partial), 'model')}."
        )
    if standings.scoring.judge is Judge.GUARDS:
        lines += [
            f"{solver} ran with guards off, but is judged with them like the others; see --judge papers."
            for solver in sorted({run.solver for run in runs if _unguarded(run)})
        ]
    if len({run.machine for run in runs} - {""}) > 1:
        lines.append("The runs come from different machines, so their times may not compare.")
    if len({(run.tol, run.time_limit, run.threads) for run in runs}) > 1:
        lines.append("The runs differ in tolerance, time limit or threads.")
    return lines


def _unguarded(run: Run) -> bool:
    with suppress(ValueError, TypeError, KeyError):
        return is_own(run.solver) and json.loads(run.options)["guards"] is False
    return False
