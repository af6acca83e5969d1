"""`abip convert`."""

import click

from abip.cli.model_files import load, plan_output, read_limit_option, show_model
from abip.cli.screen import Silent, open_screen
from abip.io.atomic import is_standard_output
from abip.io.limits import Limits
from abip.io.writing import MODEL_WRITERS, write_model


@click.command("convert")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@click.option("--output-format", type=click.Choice(MODEL_WRITERS), help="Overrule the ending of OUT.")
@read_limit_option
def command(source: str, target: str, output_format: str | None, limits: Limits) -> None:
    """Write a model as MPS or LP.

    OUT ends in .mps or .lp, then perhaps .gz, .bz2 or .xz; - is standard output.
    """
    path, kind = plan_output(target, output_format, MODEL_WRITERS, source)
    screen = Silent() if is_standard_output(path) else open_screen(outlive_reader=True)
    problem = load(source, limits, screen)
    show_model(problem, source, screen)
    with screen.busy("writing"):
        warnings = write_model(problem, path, kind)
    for warning in warnings:
        screen.warn(warning)
    screen.field("Wrote", path)
