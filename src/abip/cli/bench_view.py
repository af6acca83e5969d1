"""`abip bench` in the terminal: progress on standard error, tables on standard output."""

import io
import re
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from rich import box
from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Column
from rich.table import Table as RichTable
from rich.text import Text

from abip.bench.baseline import why_unsolved
from abip.bench.batch import Batch
from abip.bench.record import Run
from abip.bench.report.table import Table, figure
from abip.bench.report.tables import Report
from abip.bench.statistics import Judge
from abip.text import counted, printable

REFRESHES_PER_SECOND = 1  # the bar must not take time from the solves
FILE_WIDTH = 1000  # a file or a pipe has no edge to wrap a table at
_STYLES = {"": "", "best": "bold green", "failed": "red"}


class View:
    def __init__(self) -> None:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the encoding
        self._errors = Console(stderr=True, markup=False, highlight=False, emoji=False, soft_wrap=True)
        self._output = Console(markup=False, highlight=False, emoji=False)
        if not self._output.is_terminal:
            self._output.width = FILE_WIDTH

    def tell(self, text: str, style: str = "") -> None:
        self._errors.print(printable(text), style=style)

    def warn(self, text: str) -> None:
        self.tell(f"warning: {text}", "yellow")

    def follow(self, batch: Batch, judge: Judge) -> None:
        """Runs the batch. A terminal gets a bar and a line per failure; a log gets a line per run."""
        total, done = len(batch.trials), len(batch.trials) - len(batch.todo)
        if done:
            advice = "" if batch.todo else " To measure again, add --rerun abip."
            self.tell(f"{batch.store.path} already holds {done} of {counted(total, 'run')}.{advice}")
        live = self._errors.is_interactive
        columns = (
            BarColumn(),
            MofNCompleteColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
        )
        progress = Progress(
            *columns, console=self._errors, transient=True, refresh_per_second=REFRESHES_PER_SECOND
        )
        waiting = dict.fromkeys((trial.model.label, trial.contender.label) for trial in batch.todo)

        def current() -> str:
            return next((f"{solver} on {model}" for model, solver in waiting), "")

        task = progress.add_task(current(), total=total, completed=done)
        try:
            with progress if live else nullcontext():
                for run in batch.run():
                    done += 1
                    del waiting[run.model, run.solver]
                    progress.update(task, completed=done, description=current())
                    if not (live and judge.passes(run)):
                        self.tell(f"[{done}/{total}] {_line(run, judge, brief=live)}")
        except KeyboardInterrupt:
            self.tell(
                f"{done} of {counted(total, 'run')} are in {batch.store.path}; the same command resumes."
            )
            raise

    def show(self, report: Report, files: Sequence[Path]) -> None:
        for table in (report.per_model(), *reversed(report.headline())):  # the summary stays on the screen
            self._output.print(Text(f"\n{table.title}", "bold"))
            self._output.print(_drawn(table, self._output.width))
            for note in table.notes:
                self._output.print(note, style="dim")
        self._output.print(report.terms, style="dim")
        for line in report.cautions:
            self._output.print(f"Caution: {line}", style="yellow")
        self._output.print("", *(printable(str(file)) for file in files), sep="\n", soft_wrap=True)
        if report.gate:
            self._output.print("", *report.gate, sep="\n")


def _line(run: Run, judge: Judge, *, brief: bool) -> str:
    """A brief line leaves the checker's reason to the reports."""
    outcome = run.status
    if run.unsupported:
        outcome = f"{why_unsolved(run)}, not charged"
    elif not judge.passes(run):
        checked = brief and run.solver_status
        outcome = f"{run.status}, not solved" if checked else f"not solved: {why_unsolved(run)}"
    return f"{run.model}, {run.solver}: {outcome}" + (f", {figure(run.seconds)} s" if run.seconds else "")


def _drawn(table: Table, width: int) -> RichTable:
    header = table.header
    texts = zip(header, *([cell.text for cell in row] for row in table.rows), strict=True)
    if sum(max(map(len, column)) + 2 for column in texts) - 2 > width:
        header = [re.sub("[-:]", "\\g<0>\n", name) for name in header]  # rather than inside a word
    columns = (
        Column(Text(name), justify="right" if index in table.numeric else "left", overflow="fold")
        for index, name in enumerate(header)
    )
    drawn = RichTable(*columns, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for row in table.rows:
        drawn.add_row(*(Text(cell.text, _STYLES[cell.tone]) for cell in row))
    return drawn
