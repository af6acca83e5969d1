"""`abip data generate`: one subcommand for each family."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click
from threadpoolctl import threadpool_limits

from abip.cli.model_files import plan_output, show_model
from abip.cli.screen import Screen, Silent, open_screen
from abip.data.generators import awkward, basis_pursuit, covariance, lasso, pagerank, random_lp, samples, svm
from abip.data.generators.instance import Instance
from abip.errors import MemoryLimitError
from abip.io.atomic import is_standard_output
from abip.io.writing import MODEL_WRITERS, write_model


@click.group("generate", subcommand_metavar="FAMILY [OPTIONS] -o FILE")
def command() -> None:
    """Write a random model of any size, from a family of the ABIP papers, or an awkward test model.

    The same options and seed give the same file.
    """


def _family(make: Callable[..., Instance]) -> click.Command:
    """The subcommand that writes what `make` returns."""

    @wraps(make)
    def generate(output: str, output_format: str | None, **options: Any) -> None:
        path, kind = plan_output(output, output_format, MODEL_WRITERS, "")
        screen = Silent() if is_standard_output(path) else open_screen(outlive_reader=True)
        try:
            with screen.busy("generating"), threadpool_limits(1):  # threads would change the rounding
                instance = make(**options)
        except MemoryError:
            raise MemoryLimitError("a model of these sizes does not fit in memory") from None
        show_model(instance.problem, path, screen)
        _show_answer(instance, screen)
        with screen.busy("writing"):
            for warning in write_model(instance.problem, path, kind):
                screen.warn(warning)
        screen.field("Wrote", path)

    family = command.command(make.__name__.strip("_").replace("_", "-"))(generate)
    family.params += [
        click.Option(["--seed"], type=click.IntRange(0), default=0, show_default=True),
        click.Option(["-o", "--output"], metavar="FILE", required=True, help="- is standard output."),
        click.Option(["--output-format"], type=click.Choice(MODEL_WRITERS), help="Overrule FILE's ending."),
    ]
    return family


def _show_answer(instance: Instance, screen: Screen) -> None:
    if isinstance(instance, awkward.AwkwardInstance):
        screen.field("Changes", ", ".join(instance.changes) or "none")
        screen.field("Status", str(instance.status))
    if instance.optimum is not None:
        screen.field("Optimum", f"{instance.optimum:.12g}")
        if isinstance(instance, awkward.AwkwardInstance):
            screen.field("Accuracy", f"{instance.accuracy:.1e}, relative")


_rows = click.option("--rows", type=int, required=True)
_columns = click.option("--columns", type=int, required=True)
_features = click.option("--features", type=int, required=True)
_samples = click.option("--samples", type=int, required=True)
_density = click.option("--density", default=samples.DENSITY, show_default=True, help="Share of nonzeros.")
_nodes = click.option("--nodes", type=int, required=True)
_unit_sum = click.option("--unit-sum", is_flag=True, help="Ranks that add up to 1, instead of averaging 1.")


@_family
@_rows
@_columns
def _dense_lp(**options: Any) -> Instance:
    """A dense LP with a known optimum."""
    return random_lp.dense_lp(**options)


@_family
@_rows
@_columns
@click.option("--per-column", default=5, show_default=True, help="Entries in each column.")
def _sparse_lp(**options: Any) -> Instance:
    """A sparse LP with a known optimum."""
    return random_lp.sparse_lp(**options)


@_family
@_features
@click.option("--samples", type=int, help="Twice the features by default.")
def _covariance(**options: Any) -> Instance:
    """One column of a sparse inverse covariance matrix."""
    return covariance.inverse_covariance(**options)


@_family
@_nodes
@click.option("--links", default=pagerank.LINKS, show_default=True, help="Edges from each new node.")
@_unit_sum
def _pagerank(**options: Any) -> Instance:
    """The PageRank of a Barabasi-Albert graph."""
    return pagerank.pagerank(**options)


@_family
@_nodes
@_unit_sum
def _staircase(**options: Any) -> Instance:
    """PageRank with one edge from each new node."""
    return pagerank.pagerank(links=1, **options)


@_family
@_rows
@click.option("--atoms", type=int, required=True, help="Columns of the dictionary.")
@click.option(
    "--used", type=int, help=f"Atoms in the signal; rows / {basis_pursuit.ROWS_PER_ATOM} by default."
)
def _basis_pursuit(**options: Any) -> Instance:
    """A sparse signal in a dense dictionary."""
    return basis_pursuit.basis_pursuit(**options)


@_family
@_samples
@_features
@_density
def _lasso(**options: Any) -> Instance:
    """A Lasso regression, as a QP."""
    return lasso.random_lasso(**options)


@_family
@_samples
@_features
@_density
def _svm(**options: Any) -> Instance:
    """A linear support vector machine, as a QP."""
    return svm.random_svm(**options)


@_family
@click.option("--kind", type=click.Choice(awkward.KINDS))
@click.option("--size", type=int, help="Columns before the changes, or periods of a chain.")
@click.option("--status", type=click.Choice(awkward.STATUSES))
@click.option(
    "--change",
    "changes",
    type=click.Choice([*awkward.CHANGES, "none"]),
    metavar="NAME",
    multiple=True,
    help=f"May be repeated: {', '.join(awkward.CHANGES)}; or none.",
)
@click.option("--severity", default=1.0, show_default=True, help="From 0 to 1; scales the extreme exponents.")
def _awkward(changes: tuple[str, ...], **options: Any) -> Instance:
    """A badly scaled LP, QP or SOCP with a known answer.

    The seed draws the kind, size, status and changes that are not given. An SOCP needs a .cbf file, which
    cannot hold a QP.
    """
    if "none" in changes and len(set(changes)) > 1:
        raise click.UsageError("--change none cannot be combined with other changes")
    named = [name for name in changes if name != "none"]
    return awkward.awkward(changes=named if changes else None, **options)
