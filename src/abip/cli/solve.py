"""`abip solve`."""

from collections.abc import Sequence
from typing import Any

import click

from abip import pipeline
from abip.cli import EXIT_BAD_INPUT, EXIT_INTERRUPTED, EXIT_NO_CONCLUSION
from abip.cli.log import Log
from abip.cli.model_files import load, plan_output, read_limit_option, show_model
from abip.cli.screen import Screen, Silent, complain, open_screen
from abip.errors import FileError
from abip.io.atomic import is_standard_output
from abip.io.limits import Limits
from abip.io.solutions import SOLUTION_WRITERS, json_object, write_solution
from abip.problem import Problem
from abip.result import CONCLUSIONS, Result, Status
from abip.settings import LINEAR_SOLVERS, METHODS, STRATEGIES, Settings, describe, parse_assignments


class _Solve(click.Command):
    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Keys of --set, with their defaults"):
            formatter.write_dl([(f"{key}={default}", meaning) for key, default, meaning in describe()])


@click.command("solve", cls=_Solve)
@click.argument("model")
@click.option("--tol", type=float, help=f"Relative residuals and gap to reach.  [default: {Settings.tol:g}]")
@click.option("--time-limit", type=float, metavar="SECONDS", help="Stop after this long, reading left out.")
@click.option("--threads", type=int, metavar="N", help="Use at most N threads.  [default: every core]")
@click.option("--no-presolve", is_flag=True, help="Solve the model as it is.")
@click.option("--method", type=click.Choice(METHODS), help=f"The algorithm.  [default: {Settings.method}]")
@click.option("--strategy", type=click.Choice(STRATEGIES), help="How often ABIP resets its metric.")
@click.option("--linear-solver", type=click.Choice(LINEAR_SOLVERS), help="How linear systems are solved.")
@click.option("--set", "assignments", metavar="KEY=VALUE", multiple=True, help="Change a setting; see below.")
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    help="Write the solution as .json, .sol, .csv or .highs. May be repeated; - is standard output.",
)
@click.option("--output-format", type=click.Choice(SOLUTION_WRITERS), help="Overrule the endings of -o.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead of the log.")
@click.option("-q", "--quiet", is_flag=True, help="Print only warnings and errors.")
@read_limit_option
@click.pass_context
def command(
    context: click.Context,
    /,
    model: str,
    assignments: Sequence[str],
    outputs: Sequence[str],
    output_format: str | None,
    as_json: bool,
    quiet: bool,
    limits: Limits,
    **options: Any,
) -> None:
    """Solve a linear program from an MPS or LP file.

    The exit code is 0 for a conclusion (optimal, infeasible, unbounded), 1 for none, 2 for bad input and 130
    after Ctrl-C, which still writes the best point.
    """
    settings = _settings(options, assignments)
    plans = [plan_output(path, output_format, SOLUTION_WRITERS, model) for path in outputs]
    piped = any(is_standard_output(path) for path, _ in plans)
    if as_json and piped:
        raise click.UsageError("--json and -o cannot both write to standard output")
    screen = Silent() if quiet or as_json or piped else open_screen(outlive_reader=bool(plans))
    problem = load(model, limits, screen)
    show_model(problem, model, screen)
    log = Log(screen)
    with screen.busy("solving"):
        result = pipeline.run(problem, settings, None if isinstance(screen, Silent) else log)
    written = [path for path, kind in plans if _saved(problem, result, path, kind)]
    for warning in result.warnings:
        if warning not in problem.warnings:
            screen.warn(warning)
    log.finish(problem, result, written)
    if as_json:
        Screen().line(json_object.summary(result))
    context.exit(EXIT_BAD_INPUT if len(written) < len(plans) else _exit_code(result.status))


def _settings(options: dict[str, Any], assignments: Sequence[str]) -> Settings:
    options["presolve"] = False if options.pop("no_presolve") else None
    flags = {key: value for key, value in options.items() if value is not None}
    changes = parse_assignments(assignments)
    for key, value in flags.items():
        if key in changes and changes[key] != value:
            raise click.UsageError(f"{key} is given two values, by its own option and by --set")
    return Settings(**changes | flags)


def _saved(problem: Problem, result: Result, path: str, kind: str) -> bool:
    """One file that fails must cost neither the other files nor the log."""
    try:
        write_solution(problem, result, path, kind)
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
