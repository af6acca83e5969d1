"""Which attempt follows which, and what a finished series of attempts amounts to. Nothing here solves."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from abip.result import CONCLUSIONS, Answer, Status
from abip.solver.method import Fallback, Outcome
from abip.solver.standard_form import SECOND_SCALING, Scaling
from abip.solver.termination import Candidate

WIDENING_PER_MARGIN = 2.0  # leaves the widened model an interior as thick as the change
MOST_WIDENINGS = 3


@dataclass(frozen=True, eq=False)
class Attempt:
    """One way to solve the model."""

    scaling: Scaling
    presolve: bool
    use_start: bool = False
    feasibility_only: bool = False  # the objective is dropped
    widening: float = 0.0  # the share of their size by which sides and bounds move outwards
    fallback: Fallback | None = None  # goes on with the last attempt's form, instead of making a new one
    notice: str | None = None  # tells the log why it is made


@dataclass(frozen=True, eq=False)
class Trial:
    """An attempt, and how it ended."""

    attempt: Attempt
    outcome: Outcome
    method: str  # "presolve" or "start" if no method was needed
    presolve_changed: bool = False


def next_attempt(trials: Sequence[Trial], tol: float, most_widening: float) -> Attempt | None:
    """What to try after these trials, or `None` if the solve is over."""
    last = trials[-1]
    status = last.outcome.status
    again = replace(last.attempt, use_start=False, fallback=None)
    afresh = replace(trials[0].attempt, use_start=False, widening=last.attempt.widening)
    if status is Status.NUMERICAL_ERROR:
        if remedy := _remedy(last, again):
            return remedy
        best = _best_point(trials)
        if last.attempt.feasibility_only or (best is not None and _is_feasible(best, tol)):
            return None
        notice = "No feasible point was found; looking for a proof that there is none."
        return replace(afresh, feasibility_only=True, notice=notice)
    if status is Status.INFEASIBLE_OR_UNBOUNDED and not last.attempt.feasibility_only:
        notice = "The objective improves without end along a ray; looking for a feasible point."
        return replace(afresh, feasibility_only=True, notice=notice)
    if status is Status.INFEASIBLE and last.outcome.candidate is not None:
        margin = last.outcome.candidate.margin
        widening = min(WIDENING_PER_MARGIN * margin, most_widening)
        tried = {trial.attempt.widening for trial in trials}
        if widening > max(margin, *tried) and len(tried) <= MOST_WIDENINGS:
            notice = f"The model is infeasible by only {margin:.1e} of its sides and bounds; widening them."
            return replace(afresh, widening=widening, notice=notice)
    return None


def _remedy(stalled: Trial, again: Attempt) -> Attempt | None:
    """For an attempt that ended with `numerical_error`."""
    if stalled.outcome.used_start:
        return replace(again, notice="The start led to no answer; starting again without it.")
    if fallback := stalled.outcome.fallback:
        return replace(again, fallback=fallback, notice=fallback.notice)
    if stalled.presolve_changed:
        notice = "The presolved model gave no answer that holds; solving the model as read."
        return replace(again, presolve=False, notice=notice)
    if again.scaling != SECOND_SCALING:
        notice = "Rounding ended that attempt; starting again with another scaling."
        return replace(again, presolve=False, scaling=SECOND_SCALING, notice=notice)
    return None


def conclusion(trials: Sequence[Trial]) -> tuple[Answer, Trial]:
    """The answer, and the trial that finished it."""
    last = trials[-1]
    status, found = last.outcome.status, _answer(last)
    proofs = {trial.outcome.status: trial for trial in trials if trial.outcome.status in CONCLUSIONS}
    ray = proofs.get(Status.INFEASIBLE_OR_UNBOUNDED)
    if status is Status.INFEASIBLE or (status is Status.OPTIMAL and not last.attempt.feasibility_only):
        return found, last
    if ray is not None and status is Status.OPTIMAL:
        return Answer(status=Status.UNBOUNDED, x=found.x, primal_ray=_answer(ray).primal_ray), last
    if ray is not None and status is Status.INTERRUPTED:
        return replace(found, primal_ray=_answer(ray).primal_ray), last
    if status is not Status.INTERRUPTED and (proof := proofs.get(Status.INFEASIBLE) or ray):
        return _answer(proof), proof
    best = _best_point(trials) or last
    return replace(_answer(best), status=Status.NUMERICAL_ERROR if status in CONCLUSIONS else status), best


def _answer(trial: Trial) -> Answer:
    status, candidate = trial.outcome.status, trial.outcome.candidate
    return Answer(status=status) if candidate is None else replace(candidate.answer, status=status)


def _best_point(trials: Sequence[Trial]) -> Trial | None:
    """The trial whose point came nearest to optimal."""
    best, least = None, 0.0
    for trial in trials:
        candidate = trial.outcome.candidate
        has_point = candidate is not None and candidate.answer.x is not None
        if candidate and has_point and not trial.attempt.feasibility_only and (best is None or candidate.error < least):
            best, least = trial, candidate.error
    return best


def _is_feasible(trial: Trial, tol: float) -> bool:
    return trial.outcome.candidate is not None and trial.outcome.candidate.infeasibility <= tol
