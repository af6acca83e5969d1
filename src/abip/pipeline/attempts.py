"""Which attempt follows which, and what a finished series of attempts amounts to. Nothing here solves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from abip.result import CONCLUSIONS, Answer, Status
from abip.solver.method import Fallback, Outcome
from abip.solver.scales import LARGE_DATA_SCALING, LARGE_DUALS_SCALING, Scaling
from abip.solver.termination import Candidate
from abip.transforms.widening import Widening, in_conflict

# A ray shows the least widening that could help. A little more leaves the widened model an interior.
# Much more would improve its objective by enough to show in the gap.
WIDENING_PER_MARGIN = 1.2
WIDENING_PER_RESIDUAL = 2.0  # a residual is a rougher guide
WIDENING_GROWTH = 10.0  # after a widening that was too small
LEAST_WIDENING = 1e-13  # a smaller residual is rounding in the method, and not in the data


@dataclass(frozen=True, eq=False)
class Attempt:
    """One way to solve the model."""

    scaling: Scaling
    presolve: bool
    use_start: bool = False
    feasibility_only: bool = False  # the objective is dropped
    widening: Widening | None = None
    fallback: Fallback | None = None  # goes on with the last attempt's form, instead of making a new one
    notice: str | None = None  # tells the log why it is made


@dataclass(frozen=True, eq=False)
class Trial:
    """An attempt, and how it ended."""

    attempt: Attempt
    outcome: Outcome
    method: str  # "presolve" or "start" if no method was needed
    presolve_changed: bool = False  # after a failure: whether presolve had changed the model


def next_attempt(trials: Sequence[Trial], tol: float, most_widening: float) -> Attempt | None:
    """What to try after these trials, or `None` if the solve is over."""
    last = trials[-1]
    status, attempt = last.outcome.status, last.attempt
    afresh = replace(trials[0].attempt, use_start=False, widening=attempt.widening)
    if status is Status.INFEASIBLE and last.outcome.candidate is not None:
        return _after_proof(last.outcome.candidate, afresh, most_widening)
    if status is Status.INFEASIBLE_OR_UNBOUNDED and not attempt.feasibility_only:
        notice = "The objective improves without end along a ray; looking for a feasible point."
        return replace(afresh, feasibility_only=True, notice=notice)
    if status is not Status.NUMERICAL_ERROR:
        return None
    if (remedy := _remedy(last)) or attempt.feasibility_only:
        return remedy
    infeasibility = _least_infeasibility(trials)
    if infeasibility > tol:
        notice = "No feasible point was found; looking for a proof that there is none."
        return replace(afresh, feasibility_only=True, notice=notice)
    # A model that is infeasible by less than the method can prove has duals that grow without end.
    share = most_widening * min(1.0, WIDENING_PER_RESIDUAL * infeasibility / tol)
    if attempt.widening is None and share > LEAST_WIDENING:
        notice = "The model may be slightly infeasible; widening its sides and bounds."
        return replace(afresh, widening=Widening(share), notice=notice)
    return None


def _remedy(stalled: Trial) -> Attempt | None:
    """Another way to solve the same model, after `numerical_error`."""
    again = replace(stalled.attempt, use_start=False, fallback=None)
    if stalled.outcome.used_start:
        return replace(again, notice="The start led to no answer; starting again without it.")
    if fallback := stalled.outcome.fallback:
        return replace(again, fallback=fallback, notice=fallback.notice)
    again = replace(again, presolve=False)
    if stalled.presolve_changed:
        return replace(
            again, notice="The presolved model gave no answer that holds; solving the model as read."
        )
    if again.scaling is LARGE_DATA_SCALING:
        return None
    if again.scaling is LARGE_DUALS_SCALING or again.feasibility_only:
        notice = "That attempt stalled; starting again with a scaling for large values."
        return replace(again, scaling=LARGE_DATA_SCALING, notice=notice)
    notice = "That attempt stalled; starting again with a scaling for large duals."
    return replace(again, scaling=LARGE_DUALS_SCALING, notice=notice)


def _after_proof(proof: Candidate, afresh: Attempt, most_widening: float) -> Attempt | None:
    """A model that is infeasible by less than the tolerance is widened: first in the rows of the conflict."""
    assert proof.answer.dual_ray is not None
    earlier, share = afresh.widening, WIDENING_PER_MARGIN * proof.margin
    if earlier is None:
        widening = Widening(min(share, most_widening), in_conflict(proof.answer.dual_ray))
    elif earlier.rows is not None or earlier.share < most_widening:
        widening = Widening(min(max(share, WIDENING_GROWTH * earlier.share), most_widening))
    else:
        return None
    if widening.share <= proof.margin:
        return None
    notice = f"The model is infeasible by only {proof.margin:.1e} of its sides and bounds; widening them."
    return replace(afresh, widening=widening, notice=notice)


def conclusion(trials: Sequence[Trial], tol: float) -> tuple[Answer, Trial]:
    """The answer, and the trial that finished it."""
    last = trials[-1]
    status, found = last.outcome.status, _answer(last)
    if status is Status.INFEASIBLE or (status is Status.OPTIMAL and not last.attempt.feasibility_only):
        return found, last
    latest = {trial.outcome.status: trial for trial in trials}  # the last trial with each status
    if ray := latest.get(Status.INFEASIBLE_OR_UNBOUNDED):
        if status is Status.OPTIMAL:
            return Answer(status=Status.UNBOUNDED, x=found.x, primal_ray=_answer(ray).primal_ray), last
        if status is Status.INTERRUPTED:
            return replace(found, primal_ray=_answer(ray).primal_ray), last
        return _answer(ray), ray
    # A narrow proof stands if the widened attempts failed, unless they found a point within the tolerance.
    proof = latest.get(Status.INFEASIBLE)
    if proof and status is Status.NUMERICAL_ERROR and _least_infeasibility(trials) > tol:
        return _answer(proof), proof
    with_point = [trial for trial in trials if _point(trial) and not trial.attempt.feasibility_only]
    status = Status.NUMERICAL_ERROR if status in CONCLUSIONS else status
    if not with_point:
        return Answer(status=status), last
    best = min(with_point, key=_error)
    return replace(_answer(best), status=status), best


def _answer(trial: Trial) -> Answer:
    status, candidate = trial.outcome.status, trial.outcome.candidate
    return Answer(status=status) if candidate is None else replace(candidate.answer, status=status)


def _point(trial: Trial) -> Candidate | None:
    candidate = trial.outcome.candidate
    return candidate if candidate is not None and candidate.answer.x is not None else None


def _error(trial: Trial) -> float:
    return point.error if (point := _point(trial)) else np.inf


def _least_infeasibility(trials: Sequence[Trial]) -> float:
    return min((point.infeasibility for trial in trials if (point := _point(trial))), default=np.inf)
