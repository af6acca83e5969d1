"""Every table of a report, built once for the terminal, Markdown, LaTeX and HTML."""

import math
from collections.abc import Sequence
from dataclasses import replace

from abip.bench.disputes import ALLOWANCE, disputes, matches_reference, reference
from abip.bench.record import Run
from abip.bench.report import wording
from abip.bench.report.table import Cell, Table, figure, number
from abip.bench.statistics import Judge, Standings
from abip.result import CONCLUSIONS

DATE_LENGTH = len("2026-01-31")
_FAILURES = {
    "time_limit": "time",
    "iteration_limit": "steps",
    "numerical_error": "numeric",
    "memory_limit": "memory",
    "inaccurate": "inexact",
    "unreadable": "file",
    "unsupported": "n/a",
}
_LEGEND = {
    "time": "time limit",
    "steps": "iteration limit",
    "numeric": "numerical failure",
    "memory": "memory limit",
    "inexact": "the solver gave up short of the tolerance",
    "file": "unreadable file",
    "n/a": "the solver does not support this kind of model, and is not charged for it",
    "killed": "killed past the limit",
    "guards": "passes the papers' test, but not the guards",
    "refused": "claimed, but the checker refuses the evidence",
    "-": "not run",
}


class Report:
    """`gate` holds the lines of a comparison with a baseline.

    `standings` holds every run, and `compared` those behind the summary and the charts. They differ only if
    no model is supported by every solver: the solvers that support all models are then compared alone.
    """

    def __init__(self, standings: Standings, gate: Sequence[str] = ()) -> None:
        self.standings = standings
        self.gate = gate
        self._on_all_models = standings.on_all_models()
        self.compared = standings if standings.models else self._on_all_models or standings
        self.terms = wording.terms(standings, self.compared)
        self.cautions = [*wording.unsupported(standings, self.compared), *wording.cautions(standings)]
        self._disputes = list(disputes(standings.runs.values()))
        self._flagged = {(each.run.model, each.run.solver) for each in self._disputes}

    def headline(self) -> list[Table]:
        tables = self.summary(), self.all_models(), self.by_test(), self.references(), self.disagreements()
        return [table for table in tables if table.rows]

    def summary(self) -> Table:
        return _summary("Summary", self.compared, wording.scoring(self.compared))

    def all_models(self) -> Table:
        """Has rows only if the summary leaves out unsupported models, whose failures must still show."""
        title = "Summary of all models"
        standings = self._on_all_models
        if standings is None or standings is self.compared:
            return Table(title, [], [])
        note = f"The solvers that support all {len(standings.models)} models, scored as in the summary."
        return _summary(title, standings, [note, *wording.against_best_peer(standings)])

    def by_test(self) -> Table:
        """Has rows only if the choice of test changes some mean."""
        means = [self.compared.means(judge) for judge in wording.TESTS]
        rows = [
            [Cell(solver), *(_scaled(column[solver], min(column.values())) for column in means)]
            for solver in means[0]
            if not means[0] == means[1] == means[2]
        ]
        note = "Mean in seconds (and scaled to the best) if that test decided what counts as solved."
        return Table("Means under each test", ["solver", *wording.TESTS.values()], rows, range(1, 4), [note])

    def references(self) -> Table:
        """Has rows only if some model has a reference."""
        standings, rows = self.standings, []
        for solver in standings.solvers:
            runs = [standings.runs[model, solver] for model in standings.complete]
            runs = [run for run in runs if not run.unsupported]
            matches = [(run, match) for run in runs if (match := matches_reference(run)) is not None]
            solved = [standings.scoring.judge.passes(run) for run, match in matches if match]
            if matches:
                counts = [number(count, "d") for count in (len(matches), sum(solved))]
                share, unsolved = sum(solved) / len(matches), solved.count(False)
                rows.append([Cell(solver), *counts, number(share, ".0%"), number(unsolved, "d")])
        note = (
            f"Matched: solved, and within {ALLOWANCE:g} tolerances of the reference, relatively, plus half a "
            "unit in its last published digit. The last column counts points that close which are not solved."
        )
        header = ["solver", "references", "matched", "share", "close"]
        return Table("Reference values", header, rows, range(1, len(header)), [note])

    def disagreements(self) -> Table:
        rows = [
            [
                *map(Cell, (each.run.model, each.run.solver, "yes" if each.run.solved else "no")),
                *(Cell(str(finding), finding.objective) for finding in (each.said, each.against)),
                Cell(each.against.source),
            ]
            for each in self._disputes
        ]
        note = f"Statuses that differ, and objectives more than {ALLOWANCE:g} tolerances apart, relatively."
        header = ["model", "solver", "verified", "says", "against", "of"]
        return Table("Disagreements", header, rows, range(3, 5), [note])

    def per_model(self) -> Table:
        standings, rows = self.standings, []
        for model in sorted(standings.complete + standings.partial):
            runs = [standings.runs.get((model, solver)) for solver in standings.solvers]
            cells = [self._time(run) if run else Cell("-", math.inf) for run in runs]
            least = min(cell.order or 0.0 for cell in cells)
            if len(cells) > 1 and least < math.inf:
                cells = [replace(cell, tone="best") if cell.order == least else cell for cell in cells]
            rows.append([Cell(model), *cells])
        used = {cell.text.rstrip("!") for row in rows for cell in row[1:]}
        legend = [f"{word}: {meaning}" for word, meaning in _LEGEND.items() if word in used]
        legend += ["!: the answer is disputed"] if self._flagged else []
        header = ["model", *standings.solvers]
        notes = ["; ".join(legend) + "."] if legend else []
        return Table("Seconds per model", header, rows, range(1, len(header)), notes)

    def _time(self, run: Run) -> Cell:
        mark = "!" if (run.model, run.solver) in self._flagged else ""
        if run.seconds is not None and self.standings.scoring.judge.passes(run):
            return Cell(figure(run.seconds) + mark, run.seconds, detail=run.note)
        if run.solved_papers and self.standings.scoring.judge is Judge.GUARDS:
            word = "guards"
        elif run.status in CONCLUSIONS:
            word = "refused" if run.claimed else "time"
        else:
            word = _FAILURES.get(run.status, run.status)
        return Cell(word + mark, math.inf, "" if run.unsupported else "failed", run.note)

    def _solved(self, run: Run) -> Cell:
        if run.unsupported:
            return Cell("n/a")
        return Cell("yes") if self.standings.scoring.judge.passes(run) else Cell("no", tone="failed")

    def every_run(self) -> Table:
        rows = []
        for _, run in sorted(self.standings.runs.items()):
            known = reference(run)
            rows.append(
                [
                    *map(Cell, (run.model, run.solver, run.status)),
                    self._solved(run),
                    number(run.seconds),
                    *(number(value, ".9g") for value in (run.objective, known.objective if known else None)),
                    *(number(value, ".0e") for value in (run.primal_residual, run.dual_residual, run.gap)),
                    *(number(value, "d") for value in (run.iterations, run.nonzeros)),
                    number(run.added_mb, ".1f"),
                    Cell(run.note),
                ]
            )
        header = ["model", "solver", "status", "solved", "seconds", "objective", "reference"]
        header += ["primal", "dual", "gap", "iterations", "nonzeros", "MB", "note"]
        return Table("Every run", header, rows, range(4, len(header) - 1))

    def setup(self) -> Table:
        runs = self.standings.runs.values()
        rows = []
        for solver in self.standings.solvers:
            own = [run for run in runs if run.solver == solver]
            options = wording.distinct(run.options.strip("{}").replace('"', "") for run in own)
            rows.append([Cell(solver), Cell(wording.distinct(run.version for run in own)), Cell(options)])
        machines = {f"{run.machine}, {run.cores} usable cores" for run in runs if run.machine}
        notes = [f"Machine: {machine}." for machine in sorted(machines)]
        # A kill may have cut `finished`, the last cell of a row that is otherwise whole.
        if days := sorted(run.finished[:DATE_LENGTH] for run in runs if len(run.finished) >= DATE_LENGTH):
            notes.append(
                f"Run on {days[0]}." if days[0] == days[-1] else f"Run from {days[0]} to {days[-1]}."
            )
        return Table("Solvers", ["solver", "version", "options"], rows, notes=notes)


def _summary(title: str, standings: Standings, notes: Sequence[str]) -> Table:
    counts = [standings.counts(judge) for judge in wording.TESTS]
    means, memory = standings.means(standings.scoring.judge), standings.memory()
    least = min(means.values(), default=1.0)
    rows = [
        [
            Cell(solver),
            *(number(count[solver], "d") for count in counts),
            number(mean, best=mean == least),
            number(mean / least, ".2f", best=mean == least),
            number(memory.get(solver)),
        ]
        for solver, mean in means.items()
    ]
    header = ["solver", *wording.TESTS.values(), "mean (s)", "scaled", "MB"]
    return Table(title, header, rows, range(1, len(header)), notes)


def _scaled(mean: float, least: float) -> Cell:
    return Cell(f"{figure(mean)} ({mean / least:.2f})", mean, "best" if mean == least else "")
