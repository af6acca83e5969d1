"""`abip info`."""

from collections.abc import Iterator

import click
import numpy as np

from abip.arrays import Floats, Mask
from abip.cli.model_files import FILE, load, read_limit_option, show_model
from abip.cli.screen import open_screen
from abip.io.limits import Limits
from abip.io.quoting import listing, quote
from abip.problem import Problem
from abip.verdict.crossing import crossed_bounds

# A double has 16 digits, and the default tolerance takes 6 of them.
WIDE_RATIO = 1e9
LARGE = 1e9


@click.command("info")
@click.argument("model", type=FILE)
@read_limit_option
def command(model: str, limits: Limits) -> None:
    """Show a model's size and coefficient ranges, and warn about its scaling."""
    screen = open_screen()
    problem = load(model, limits, screen)
    show_model(problem, model, screen)
    per_row = np.bincount(problem.A.indices, minlength=problem.A.shape[0])
    per_column = np.diff(problem.A.indptr)
    rows = _kinds(problem.row_lower, problem.row_upper, "equality", "ranged")
    columns = _kinds(problem.column_lower, problem.column_upper, "fixed", "boxed")
    in_cone = problem._in_cone
    screen.field(
        "Rows", _tally({kind: mask & ~in_cone for kind, mask in rows.items()} | {"in cones": in_cone})
    )
    screen.field("Columns", _tally(columns))
    if problem.integer is not None:
        screen.field("Integer", f"{int(problem.integer.sum()):,} of the columns; a solve relaxes them")
    empty = {"of the rows": (per_row == 0) & ~in_cone, "of the columns": per_column == 0}
    if any(mask.any() for mask in empty.values()):
        screen.field("Empty", _tally(empty))
    screen.field(
        "Nonzeros", f"at most {per_row.max(initial=0):,} in a row, {per_column.max(initial=0):,} in a column"
    )
    if problem.offset:
        screen.field("Constant", f"{problem.offset:.10g}")
    screen.line()
    screen.field("Magnitudes", (f"{'smallest':>9} {'largest':>9}", "bold"))
    for label, sizes in _magnitudes(problem).items():
        screen.line(
            f"  {label:<10}", f"{sizes.min():>9.1e} {sizes.max():>9.1e}" if sizes.size else f"{'none':>9}"
        )
    for warning in _warnings(problem):
        screen.warn(warning)


def _kinds(lower: Floats, upper: Floats, equal: str, both: str) -> dict[str, Mask]:
    below, above = lower > -np.inf, upper < np.inf
    return {
        equal: below & above & (lower == upper),
        "bounded below": below & ~above,
        "bounded above": above & ~below,
        both: below & above & (lower != upper),
        "free": ~below & ~above,
    }


def _tally(kinds: dict[str, Mask]) -> str:
    return ", ".join(f"{int(mask.sum()):,} {kind}" for kind, mask in kinds.items() if mask.any()) or "none"


def _magnitudes(problem: Problem) -> dict[str, Floats]:
    """The sizes of the values that are finite and not zero."""
    parts = {
        "matrix": problem.A.data,
        "costs": problem.c,
        **({} if problem.P is None else {"quadratic": problem.P.data}),
        "rhs": np.concatenate([problem.row_lower, problem.row_upper]),
        "bounds": np.concatenate([problem.column_lower, problem.column_upper]),
    }
    return {label: np.abs(values[np.isfinite(values) & (values != 0)]) for label, values in parts.items()}


def _warnings(problem: Problem) -> Iterator[str]:
    if crossed := crossed_bounds(problem):
        yield f"the model is infeasible: {crossed}"
    magnitudes = _magnitudes(problem)
    for label, place in (("matrix", _entry), ("costs", _cost)):
        sizes = magnitudes[label]
        if sizes.size and sizes.max() / WIDE_RATIO > sizes.min():
            least, most = place(problem, sizes.argmin()), place(problem, sizes.argmax())
            orders = np.log10(sizes.max()) - np.log10(sizes.min())
            yield (
                f"badly scaled {label}: {orders:.0f} orders of magnitude from {least} to {most}; "
                "other units may help"
            )
    for kind, names, sides in (
        ("row", problem.row_names, np.abs([problem.row_lower, problem.row_upper])),
        ("column", problem.column_names, np.abs([problem.column_lower, problem.column_upper])),
    ):
        if (large := np.logical_or(*(np.isfinite(sides) & (sides >= LARGE)))).any():
            yield (
                f"badly scaled bounds: {LARGE:g} or more on {listing(kind, names, large)}; "
                "to mean no bound, leave it out or write 1e20"
            )


def _entry(problem: Problem, place: np.intp) -> str:
    row = problem.row_names[problem.A.indices[place]]
    column = problem.column_names[int(np.searchsorted(problem.A.indptr, place, side="right")) - 1]
    return f"{problem.A.data[place]:g} (row {quote(row)}, column {quote(column)})"


def _cost(problem: Problem, place: np.intp) -> str:
    column = np.flatnonzero(problem.c)[place]
    return f"{problem.c[column]:g} (column {quote(problem.column_names[column])})"
