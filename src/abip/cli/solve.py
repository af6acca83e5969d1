"""`abip solve`."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import click

from abip import pipeline
from abip.cli import EXIT_BAD_INPUT, EXIT_INTERRUPTED, EXIT_NO_CONCLUSION
from abip.cli.log import Log
from abip.cli.model_files import FILE, load, plan_output, read_limit_option, show_model, title
from abip.cli.screen import Screen, Silent, complain, open_screen
from abip.errors import FileError
from abip.events import Listener
from abip.io.atomic import is_standard_output, same_file
from abip.io.endings import split_ending
from abip.io.limits import Limits
from abip.io.relaxation import relaxation_remark
from abip.io.solutions import SOLUTION_WRITERS, json_object, read_solution, write_solution
from abip.result import CONCLUSIONS, Status
from abip.settings import LINEAR_SOLVERS, METHODS, STRATEGIES, Settings, describe, parse_assignments

PLOT_FORMATS = ("png", "svg", "pdf")


class _Solve(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Keys of --set, with their defaults"):
            formatter.write_dl([(f"{key}={default}", meaning) for key, default, meaning in describe()])


def _complete_assignment(context: click.Context, option: click.Parameter, incomplete: str) -> list[Any]:
    from abip.cli.completion import assignments

    return assignments(incomplete)


@click.command("solve", cls=_Solve)
@click.argument("model", type=FILE)
@click.option("--tol", type=float, help=f"Relative residuals and gap to reach.  [default: {Settings.tol:g}]")
@click.option(
    "--time-limit",
    "--time_limit",
    type=float,
    metavar="SECONDS",
    help="Stop after this long, reading left out.",
)
@click.option("--threads", type=int, metavar="N", help="Use at most N threads.  [default: every core]")
@click.option("--no-presolve", is_flag=True, help="Solve the model as it is.")
@click.option("--presolve", type=click.Choice(["on", "off", "choose"]), help="As in HiGHS; choose is on.")
@click.option("--method", type=click.Choice(METHODS), help=f"The algorithm.  [default: {Settings.method}]")
@click.option("--strategy", type=click.Choice(STRATEGIES), help="The variant of ABIP.")
@click.option("--linear-solver", type=click.Choice(LINEAR_SOLVERS), help="How linear systems are solved.")
@click.option(
    "--set",
    "assignments",
    metavar="KEY=VALUE",
    multiple=True,
    shell_complete=_complete_assignment,
    help="Change a setting; see below.",
)
@click.option("--start", type=FILE, metavar="FILE", help="Start from a solution file.")
@click.option(
    "-o",
    "--output",
    "outputs",
    type=FILE,
    metavar="FILE",
    multiple=True,
    help="Write the solution as .json, .sol, .csv or .highs. May be repeated; - is standard output.",
)
@click.option(
    "--solution_file",
    "--solution-file",
    type=FILE,
    metavar="FILE",
    help="As -o, but in HiGHS's format unless FILE ends in .json or .csv.",
)
@click.option("--output-format", type=click.Choice(SOLUTION_WRITERS), help="Overrule the endings of -o.")
@click.option(
    "--plot", "picture", type=FILE, metavar="FILE", help="Draw the convergence as .png, .svg or .pdf."
)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of the log.")
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@read_limit_option
@click.pass_context
def command(
    context: click.Context,
    /,
    model: str,
    assignments: Sequence[str],
    start: str | None,
    outputs: Sequence[str],
    solution_file: str | None,
    output_format: str | None,
    picture: str | None,
    as_json: bool,
    quiet: bool,
    limits: Limits,
    **options: Any,
) -> None:
    """Solve the model in a file, or on standard input if MODEL is -.

    The exit code is 0 for a conclusion (optimal, infeasible, unbounded), 1 for none, 2 for bad input and 130
    after Ctrl-C, which still writes the best point.
    """
    settings = _settings(options, assignments)
    plans = _plan_solutions(outputs, solution_file, output_format, model)
    drawing = None if picture is None else _plan_picture(picture, model, plans)
    piped = any(is_standard_output(path) for path, _ in plans)
    if as_json and piped:
        raise click.UsageError("--json and -o cannot both write to standard output")
    screen = Silent() if quiet or as_json or piped else open_screen(outlive_reader=bool(plans or drawing))
    problem = load(model, limits, screen)
    answer = None if start is None else read_solution(problem, start, limits).answer
    show_model(problem, model, screen)
    log = Log(screen)
    listener: Listener | None = None if isinstance(screen, Silent) else log
    if drawing:
        from abip.cli.plot import Plot

        listener = plot = Plot(listener)
    with screen.busy("solving"):
        result = pipeline.run(problem, settings, listener, start=answer)
    writers = [(partial(write_solution, problem, result), plan) for plan in plans]
    if drawing:
        draw = partial(plot.write, title(problem, model), relaxation_remark(problem), result, settings.tol)
        writers.append((draw, drawing))
    written = [path for write, (path, kind) in writers if _saved(write, path, kind)]
    for warning in result.warnings:
        if warning not in problem.warnings:
            screen.warn(warning)
    log.finish(problem, result, written)
    if as_json:
        Screen().line(json_object.summary(problem, result))
    context.exit(EXIT_BAD_INPUT if len(written) < len(writers) else _exit_code(result.status))


def _settings(options: dict[str, Any], assignments: Sequence[str]) -> Settings:
    options["presolve"] = {"on": True, "choose": True, "off": False}.get(options["presolve"])
    if options.pop("no_presolve"):
        if options["presolve"]:
            raise click.UsageError("--presolve and --no-presolve contradict each other")
        options["presolve"] = False
    flags = {key: value for key, value in options.items() if value is not None}
    changes = parse_assignments(assignments)
    for key, value in flags.items():
        if key in changes and changes[key] != value:
            raise click.UsageError(f"{key} is given two values, by its own option and by --set")
    return Settings(**changes | flags)


def _plan_solutions(
    outputs: Sequence[str], solution_file: str | None, kind: str | None, model: str
) -> list[tuple[str, str]]:
    plans = [plan_output(path, kind, SOLUTION_WRITERS, model) for path in outputs]
    if solution_file is not None:
        # HiGHS writes its own format whatever the ending, and its users call that file .sol or .txt.
        if kind is None and split_ending(solution_file)[0] not in (".json", ".csv"):
            kind = "highs"
        plans.append(plan_output(solution_file, kind, SOLUTION_WRITERS, model))
    return plans


def _plan_picture(path: str, model: str, solutions: Sequence[tuple[str, str]]) -> tuple[str, str]:
    if is_standard_output(path) or any(same_file(path, other) for other, _ in solutions):
        raise FileError(path, "is taken by another output; --plot needs a file of its own")
    return plan_output(path, None, PLOT_FORMATS, model, advice="")


def _saved(write: Callable[[str, str], None], path: str, kind: str) -> bool:
    """One file that fails must cost neither the other files nor the log."""
    try:
        write(path, kind)
    except BrokenPipeError:
        pass  # its reader has seen enough
    except FileError as error:
        complain("error", error)
        return False
    return True


def _exit_code(status: Status) -> int:
    if status is Status.INTERRUPTED:
        return EXIT_INTERRUPTED
    return 0 if status in CONCLUSIONS else EXIT_NO_CONCLUSION
