"""The gate for CI: has abip lost a model, or slowed down, since an earlier runs.csv?"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from abip.bench import store
from abip.bench.contenders import is_own
from abip.bench.record import Run
from abip.bench.statistics import LEAST_SECONDS, Scoring, shifted_geometric_mean
from abip.errors import FileError
from abip.text import counted

NOISE_SECONDS = 0.001  # a mean that grew by less has not been shown to grow


@dataclass(frozen=True)
class Pace:
    """One solver's mean over the models that it solved both times."""

    solver: str
    models: int
    before: float
    now: float
    most: float

    @property
    def too_slow(self) -> bool:
        return self.now > max(self.most * self.before, self.before + NOISE_SECONDS)

    def __str__(self) -> str:
        ratio = self.now / max(self.before, LEAST_SECONDS)
        remark = "" if self.too_slow or ratio <= self.most else ", but within a millisecond"
        return (
            f"{self.solver} {'is too slow' if self.too_slow else 'keeps pace'}: its mean over "
            f"{counted(self.models, 'model')} went from {self.before:.4g} s to {self.now:.4g} s "
            f"({ratio:.2f} times; {self.most:g} allowed{remark})"
        )


@dataclass
class Comparison:
    lost: list[Run] = field(default_factory=list)
    paces: list[Pace] = field(default_factory=list)
    cautions: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.lost and not any(pace.too_slow for pace in self.paces)

    def lines(self) -> list[str]:
        losses = [f"{run.solver} no longer solves {run.model}: {why_unsolved(run)}" for run in self.lost]
        verdict = f"The baseline check {'passed' if self.passed else 'FAILED'}."
        return [*self.cautions, *losses, *map(str, self.paces), verdict]


def why_unsolved(run: Run) -> str:
    return f"{run.status} ({run.note})" if run.note else run.status


class Baseline:
    """Only abip and its variants are gated. Peers are there to be compared with."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._path = path
        self._warnings: list[str] = []  # the reports repeat them, since they weaken the gate
        self._runs = [run for run in store.load(path, self._warnings.append) if is_own(run.solver)]
        for warning in self._warnings:
            warn(warning)

    def pairs(self, runs: Sequence[Run]) -> list[tuple[Run, Run]]:
        """Each earlier row with its new one, matched by content, else by name. Refuses an unfair match."""
        by_name = {(run.solver, run.model): run for run in runs}
        by_content = {(run.solver, run.sha256): run for run in runs if run.sha256}
        pairs = []
        for before in self._runs:
            now = by_name.get((before.solver, before.model))
            if now is None or now.sha256 != before.sha256:
                now = by_content.get((before.solver, before.sha256), now)
            if now is None:
                continue
            for key in ("tol", "threads"):
                if (old := getattr(before, key)) != (new := getattr(now, key)):
                    raise FileError(self._path, f"the baseline was made with {key} {old}, not {new}")
            pairs.append((before, now))
        if not pairs:
            raise FileError(self._path, "the baseline has no run of abip on any of these models")
        return pairs

    def compare(self, runs: Sequence[Run], scoring: Scoring, most: float) -> Comparison:
        pairs, solved = self.pairs(runs), scoring.judge.passes
        result = Comparison(lost=[now for before, now in pairs if solved(before) and not solved(now)])
        result.cautions += [f"In the baseline {warning}." for warning in self._warnings]
        for solver in sorted({now.solver for _, now in pairs}):
            times = [
                (a.seconds, b.seconds) for a, b in pairs if b.solver == solver and solved(a) and solved(b)
            ]
            if times:
                before, now = (
                    shifted_geometric_mean(side, scoring.shift) for side in zip(*times, strict=True)
                )
                result.paces.append(Pace(solver, len(times), before, now, most))
        if absent := len(self._runs) - len(pairs):
            result.cautions.append(f"This batch does not repeat {counted(absent, 'run')} of the baseline.")
        if changed := sorted({now.model for before, now in pairs if before.sha256 != now.sha256}):
            result.cautions.append(f"These files have changed since the baseline: {', '.join(changed)}.")
        if any(a.machine and b.machine and a.machine != b.machine for a, b in pairs):
            result.cautions.append("The baseline was made on another machine, so times may not compare.")
        if all(before == now for before, now in pairs):
            result.cautions.append("These are the baseline's own rows: nothing was measured anew.")
        return result
