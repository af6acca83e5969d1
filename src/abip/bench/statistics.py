"""Counts, shifted geometric means and profiles over the rows of a batch."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from enum import StrEnum

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from abip.arrays import Floats
from abip.bench.contenders import MAIN, is_own
from abip.bench.record import Run
from abip.errors import SettingsError

LEAST_SECONDS = 1e-9  # keeps a logarithm or a ratio finite
LEAST_MB = 0.1  # memory is counted in pages, and a small solve may need no new one


class Judge(StrEnum):
    """The test that a run must pass, within the time limit, to count as solved."""

    GUARDS = "guards"
    PAPERS = "papers"
    CLAIMED = "claimed"

    @property
    def column(self) -> str:
        return {"guards": "solved", "papers": "solved_papers", "claimed": "claimed"}[self]

    def passes(self, run: Run) -> bool:
        return bool(getattr(run, self.column))


@dataclass(frozen=True)
class Scoring:
    """`failure_seconds` is what a failure is charged; `None` means its time limit."""

    judge: Judge = Judge.GUARDS
    shift: float = 10.0
    failure_seconds: float | None = None

    def __post_init__(self) -> None:
        if not 0 <= self.shift < math.inf:
            raise SettingsError(f"--shift must be a number of seconds, 0 or more, not {self.shift}")

    def require_fair(self, time_limit: float) -> None:
        if self.failure_seconds is not None and not time_limit <= self.failure_seconds < math.inf:
            raise SettingsError(
                f"--failure-seconds must be finite, and at least the time limit of {time_limit:g} s: "
                "otherwise failing would beat solving"
            )


def shifted_geometric_mean(values: ArrayLike, shift: float) -> float:
    return float(np.exp(np.log(np.maximum(np.add(values, shift), LEAST_SECONDS)).mean())) - shift


class Standings:
    """Solvers are compared on `models`: those that all of them have run, and that all of them support.

    `complete` lists the models that all have run, and `partial` the others. `unsupported` gives the complete
    models that a solver does not support, for each solver that has any.
    """

    def __init__(self, runs: Sequence[Run], scoring: Scoring) -> None:
        scoring.require_fair(max(run.time_limit for run in runs))
        self.scoring = scoring
        self.runs = {(run.model, run.solver): run for run in runs}
        self.solvers = sorted({run.solver for run in runs}, key=lambda name: (not is_own(name), name))
        frame = pd.DataFrame([vars(run) for run in runs])
        complete = frame.groupby("model")["solver"].transform("size") == len(self.solvers)
        self.complete: list[str] = sorted(set(frame.loc[complete, "model"]))
        self.partial: list[str] = sorted(set(frame.loc[~complete, "model"]))
        self.unsupported: dict[str, list[str]] = {}
        for solver in self.solvers:
            if models := [model for model in self.complete if self.runs[model, solver].unsupported]:
                self.unsupported[solver] = models
        # They are left out for every solver, since means over different models do not compare.
        self.models: list[str] = sorted(set(self.complete).difference(*self.unsupported.values()))
        self._frame = frame[frame["model"].isin(self.models)]

    def on_all_models(self) -> "Standings | None":
        """The standings of the solvers that support every complete model, unless that is all or none."""
        complete = set(self.complete)
        runs = [
            run for run in self.runs.values() if run.model in complete and run.solver not in self.unsupported
        ]
        return Standings(runs, self.scoring) if self.unsupported and runs else None

    def _grid(self, column: str, kind: type) -> pd.DataFrame:
        grid = self._frame.pivot(index="model", columns="solver", values=column)
        return grid.reindex(columns=self.solvers).astype(kind)

    def counts(self, judge: Judge) -> dict[str, int]:
        solved = self._grid(judge.column, bool)
        return {solver: int(solved[solver].sum()) for solver in self.solvers}

    def means(self, judge: Judge) -> dict[str, float]:
        """Empty if there is no model to compare on."""
        charge = self.scoring.failure_seconds or self._grid("time_limit", float)
        charged = self._grid("seconds", float).where(self._grid(judge.column, bool), charge)
        solvers = self.solvers if self.models else []
        shift = self.scoring.shift
        return {
            solver: max(LEAST_SECONDS, shifted_geometric_mean(charged[solver], shift)) for solver in solvers
        }

    def against_best_peer(self, judge: Judge) -> tuple[str, float] | None:
        """The peer with the least mean, and abip's mean over that."""
        means = self.means(judge)
        peers = [solver for solver in means if not is_own(solver)]
        if MAIN not in means or not peers:
            return None
        best = min(peers, key=means.__getitem__)
        return best, means[MAIN] / means[best]

    def memory(self) -> dict[str, float]:
        """The geometric mean of `added_mb` over the models that all have solved. Empty if there are none."""
        everyone = self._grid(self.scoring.judge.column, bool).all(axis=1)
        added = self._grid("added_mb", float)[everyone].dropna().clip(lower=LEAST_MB)
        return {solver: shifted_geometric_mean(added[solver], 0.0) for solver in self.solvers if len(added)}

    def solve_times(self) -> dict[str, Floats]:
        """Each solver's times on the models that it solved, ascending."""
        return self._ascending(self._solved_seconds())

    def performance_ratios(self) -> dict[str, Floats]:
        """The same, each over the best time on its model: the steps of a Dolan-More profile."""
        seconds = self._solved_seconds()
        return self._ascending(seconds.div(seconds.min(axis=1), axis=0))

    def _solved_seconds(self) -> pd.DataFrame:
        solved = self._grid(self.scoring.judge.column, bool)
        return self._grid("seconds", float).clip(lower=LEAST_SECONDS).where(solved)

    def _ascending(self, grid: pd.DataFrame) -> dict[str, Floats]:
        return {solver: np.sort(grid[solver].dropna().to_numpy(dtype=np.float64)) for solver in self.solvers}
