"""The log of a solve."""

from collections.abc import Sequence

from abip.cli.culprits import show_culprits
from abip.cli.model_files import counted, size
from abip.cli.screen import Screen
from abip.events import Event, Planned, Presolved, Progress
from abip.io.relaxation import relaxation_remark
from abip.problem import Problem
from abip.result import CONCLUSIONS, Result, Status

# A long run prints its first steps, then one a second.
STEPS_IN_FULL = 60
SECONDS_PER_STEP = 1.0
_HEADER = ("iter", "objective", "dual objective", "primal", "dual", "gap", "mu", "time")
_WIDTHS = (6, 14, 14, 7, 7, 7, 7, 7)


class Log:
    """Listens to a solve, and then shows its result."""

    def __init__(self, screen: Screen) -> None:
        self.screen = screen
        self.steps = 0
        self.shown_at = 0.0
        self.skipped: Progress | None = None

    def __call__(self, event: Event) -> None:
        if isinstance(event, Progress):
            self.skipped = event
            if self.steps < STEPS_IN_FULL or event.seconds >= self.shown_at + SECONDS_PER_STEP:
                self._show_step()
            return
        self._show_step()
        if isinstance(event, Presolved):
            self._show_presolve(event)
        elif isinstance(event, Planned):
            threads = counted(event.threads, "thread")
            strategy = f"{event.strategy} strategy, " if event.strategy else ""
            self.screen.field("Method", f"{event.method}, {strategy}{threads}")
            if event.reason:
                self.screen.field("Chosen", event.reason)
            self.screen.field("System", event.linear_solver)
            self.steps = 0
        else:
            self.screen.field("Note", (event.text, "yellow"))

    def finish(self, problem: Problem, result: Result, written: Sequence[str]) -> None:
        self._show_step()
        screen = self.screen
        colour = (
            "green"
            if result.status is Status.OPTIMAL
            else "yellow"
            if result.status in CONCLUSIONS
            else "red"
        )
        screen.line()
        status = result.status.value + relaxation_remark(problem)
        screen.field("Status", (status, f"bold {colour}"), _remark(result))
        if result.objective is not None and result.status is not Status.UNBOUNDED:
            dual = "" if result.dual_objective is None else f"  (dual {result.dual_objective:.10g})"
            screen.field("Objective", (f"{result.objective:.10g}", "bold"), (dual, "dim"))
        measures = {"primal": result.primal_residual, "dual": result.dual_residual, "gap": result.gap}
        if residuals := [f"{name} {value:.1e}" for name, value in measures.items() if value is not None]:
            screen.field("Residuals", ", ".join(residuals))
        if result.max_violation is not None:
            place = "" if result.max_violation_row is None else f" in row {result.max_violation_row}"
            screen.field("Violation", f"at most {result.max_violation:.1e}{place}")
        show_culprits(problem, result, screen)
        if result.iterations or result.factorizations:
            work = counted(result.iterations, "iteration"), counted(result.factorizations, "factorisation")
            screen.field("Work", ", ".join(work))
        screen.field(
            "Time", f"{result.solve_seconds:.3f} s to solve, {result.read_seconds or 0:.3f} s to read"
        )
        if stages := [f"{stage} {seconds:.3f}" for stage, seconds in result.stage_seconds.items()]:
            for start in range(0, len(stages), 4):
                screen.field("", (", ".join(stages[start : start + 4]), "dim"))
        for path in written:
            screen.field("Wrote", path)

    def _show_presolve(self, event: Presolved) -> None:
        self.screen.field("Presolved", size(event.rows, event.columns, event.nonzeros))
        if rules := [rule for rule in event.rules if rule.rows or rule.columns or rule.nonzeros]:
            width = max(len("removed by"), *(len(rule.rule) for rule in rules))
            self.screen.field(
                "", (f"{'removed by':<{width}} {'rows':>9} {'columns':>9} {'nonzeros':>10}", "dim")
            )
            for rule in rules:
                counts = f"{rule.rows:>9,} {rule.columns:>9,} {rule.nonzeros:>10,}"
                self.screen.field("", f"{rule.rule:<{width}} {counts}")

    def _show_step(self) -> None:
        step, self.skipped = self.skipped, None
        if step is None:
            return
        if self.steps == 0:
            self.screen.line()
            self.screen.line((_aligned(_HEADER), "bold"))
        objectives = (f"{value:.7e}" for value in (step.objective, step.dual_objective))
        small = (f"{value:.1e}" for value in (step.primal_residual, step.dual_residual, step.gap, step.mu))
        self.screen.line(_aligned([str(step.iterations), *objectives, *small, f"{step.seconds:.2f}s"]))
        self.steps, self.shown_at = self.steps + 1, step.seconds


def _aligned(cells: Sequence[str]) -> str:
    return " ".join(cell.rjust(width) for cell, width in zip(cells, _WIDTHS, strict=True))


def _remark(result: Result) -> str:
    if result.status not in CONCLUSIONS:
        return (
            " (no point was reached)" if result.x is None else " (the best point follows; it is not optimal)"
        )
    return {"presolve": " (settled by presolve)", "start": " (the start passes as it is)"}.get(
        result.method, ""
    )
