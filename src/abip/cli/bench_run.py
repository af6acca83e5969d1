"""What `abip bench` does with its options."""

from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path

from abip.bench import batch, outputs, report, store
from abip.bench.baseline import Baseline
from abip.bench.contenders import Terms, line_up
from abip.bench.record import Run
from abip.bench.report import junit
from abip.bench.report.tables import Report
from abip.bench.statistics import Judge, Scoring, Standings
from abip.cli.bench_view import View
from abip.errors import FileError, SettingsError
from abip.io.atomic import atomic_write


@dataclass(frozen=True, kw_only=True)
class Options:
    paths: Sequence[str]
    compare: Sequence[str]
    assignments: Sequence[str]
    tol: float
    time_limit: float
    memory_limit: float | None
    threads: int
    jobs: int
    scheduler: str | None
    out: Path | None
    rerun: Sequence[str]
    report_only: bool
    shift: float
    failure_seconds: float | None
    judge: str
    latex: bool
    junit: Path | None
    baseline: Path | None
    max_slowdown: float


def bench(options: Options) -> bool:
    """Returns whether the baseline, if any, is met. Whatever can be refused is refused before any solve."""
    scoring = Scoring(Judge(options.judge), options.shift, options.failure_seconds)
    if not options.max_slowdown >= 1:
        raise SettingsError(f"--max-slowdown must be a ratio of 1 or more, not {options.max_slowdown:g}")
    view = View()
    baseline = None if options.baseline is None else Baseline(options.baseline, view.warn)
    with ExitStack() as stack:
        if options.report_only:
            folder, runs = _stored(options, view)
        else:
            scoring.require_fair(options.time_limit)
            work = stack.enter_context(batch.opened(_request(options, view), view.warn))
            planned = [trial.row({"status": ""}) for trial in work.trials]
            _check_outputs(
                options, work.folder, [*work.store.runs, *planned], replaces_rows=bool(work.replaced)
            )
            if baseline is not None:
                baseline.pairs(planned)
            view.follow(work, scoring.judge)
            folder, runs = work.folder, work.store.runs
        standings = Standings(runs, scoring)
        comparison = baseline.compare(runs, scoring, options.max_slowdown) if baseline else None
        tables = Report(standings, comparison.lines() if comparison else ())
        written = report.write(tables, folder, with_latex=options.latex)
        if options.junit is not None:
            with atomic_write(options.junit) as file:
                file.write(junit.render(standings, comparison))
            written.append(options.junit)
    view.show(tables, [folder / batch.RUNS_FILE, *written])
    return comparison is None or comparison.passed


def _request(options: Options, view: View) -> batch.Request:
    terms = Terms(options.tol, options.time_limit, options.threads, options.memory_limit)
    contenders = line_up(terms, options.assignments, options.compare)
    if not options.paths:
        view.tell("No PATH is given, so the packaged examples are used. `abip data list` shows larger sets.")
    return batch.Request(
        paths=options.paths or ["examples"],
        contenders=contenders,
        terms=terms,
        out=options.out,
        jobs=options.jobs,
        scheduler=options.scheduler,
        rerun=options.rerun,
    )


def _stored(options: Options, view: View) -> tuple[Path, list[Run]]:
    if options.out is None:
        raise SettingsError("--report-only needs --out, the folder that holds runs.csv")
    runs = store.load(options.out / batch.RUNS_FILE, view.warn)
    if not runs:
        raise FileError(options.out / batch.RUNS_FILE, "it has no rows yet")
    _check_outputs(options, options.out, runs, replaces_rows=False)
    return options.out, runs


def _check_outputs(options: Options, folder: Path, runs: Sequence[Run], *, replaces_rows: bool) -> None:
    outputs.require_harmless(
        folder,
        junit=options.junit,
        baseline=options.baseline,
        models={Path(run.path) for run in runs if run.path},
        replaces_rows=replaces_rows,
    )
