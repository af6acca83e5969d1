"""What the commands share in reading a model and in choosing where to write."""

from collections.abc import Collection, Sequence
from dataclasses import asdict, fields

import click

from abip.cli.screen import Screen
from abip.errors import FileError
from abip.io import model_name, read
from abip.io.atomic import STANDARD_OUTPUT, is_standard_output, require_writable, same_file
from abip.io.endings import choose_format
from abip.io.limits import Limits
from abip.problem import Problem

_LIMIT_KEYS = [spec.name for spec in fields(Limits)]


def _limits(context: click.Context, option: click.Parameter, assignments: Sequence[str]) -> Limits:
    chosen = {}
    for assignment in assignments:
        key, _, value = assignment.partition("=")
        if (key := key.strip().replace("-", "_")) not in _LIMIT_KEYS:
            raise click.BadParameter(f"{key!r} is none of {', '.join(_LIMIT_KEYS)}")
        try:
            chosen[key] = float(value)
        except ValueError:
            raise click.BadParameter(f"{key} needs a number, not {value!r}") from None
    return Limits(**chosen)


read_limit_option = click.option(
    "--read-limit",
    "limits",
    metavar="KEY=N",
    multiple=True,
    callback=_limits,
    help=f"Change a limit on the input's size: {', '.join(_LIMIT_KEYS)}.",
)


def load(path: str, limits: Limits, screen: Screen) -> Problem:
    with screen.busy("reading"):
        problem = read(path, **asdict(limits))
    for warning in problem.warnings:
        screen.warn(warning)
    return problem


def show_model(problem: Problem, path: str, screen: Screen) -> None:
    sense = "maximise" if problem.maximize else "minimise"
    title = problem.name.partition("  ")[0]  # old files go on with a description
    screen.field("Model", (title or model_name(path), "cyan"), f" ({sense})")
    screen.field("Size", size(*problem.A.shape, problem.A.nnz))


def size(rows: int, columns: int, nonzeros: int) -> str:
    return f"{counted(rows, 'row')}, {counted(columns, 'column')}, {counted(nonzeros, 'nonzero')}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def plan_output(path: str, kind: str | None, formats: Collection[str], model: str) -> tuple[str, str]:
    """The path to write and its format. Whatever would make the writing fail is raised now."""
    target = STANDARD_OUTPUT if path == "-" else path
    if same_file(target, model) and not is_standard_output(target):
        raise FileError(path, "is the model itself, which writing would destroy")
    require_writable(target)
    return target, kind or choose_format(path, formats, ", or give --output-format")
