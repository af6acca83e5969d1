"""The picture of `abip solve --plot`."""

import io
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np

from abip.events import Event, Listener, Planned, Progress
from abip.io.atomic import atomic_write
from abip.result import Result
from abip.text import printable

# Okabe and Ito's colours, which most colour-blind readers can tell apart; the markers do the same in print.
_ERRORS = (
    ("primal_residual", "primal residual", "#D55E00", "o"),
    ("dual_residual", "dual residual", "#0072B2", "s"),
    ("gap", "gap", "#009E73", "^"),
    ("mu", "barrier parameter", "#999999", ""),
)
_OBJECTIVES = (("objective", "primal", "#D55E00", "o"), ("dual_objective", "dual", "#0072B2", "s"))
MOST_MARKERS = 40
DECADES_BELOW_TOL = 5  # a residual at the level of rounding must not squeeze the others


class Plot:
    """Listens to a solve, passes its events on, and then draws them."""

    def __init__(self, listener: Listener | None) -> None:
        self.listener = listener
        self.attempts: list[list[Progress]] = [[]]

    def __call__(self, event: Event) -> None:
        if isinstance(event, Progress):
            self.attempts[-1].append(event)
        elif isinstance(event, Planned):
            self.attempts.append([])
        if self.listener is not None:
            self.listener(event)

    def write(self, name: str, remark: str, result: Result, tol: float, path: str, kind: str) -> None:
        """`remark` follows the status in the title."""
        import matplotlib

        picture = io.BytesIO()
        style: Any = {"text.usetex": False}
        with matplotlib.rc_context(style), warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")  # a glyph that the font lacks, or an axis with no positive value
            self._figure(name, remark, result, tol).savefig(picture, format=kind, dpi=130)
        with atomic_write(path) as stream:
            stream.buffer.write(picture.getvalue())

    def _figure(self, name: str, remark: str, result: Result, tol: float) -> Any:
        from matplotlib.figure import Figure
        from matplotlib.ticker import MaxNLocator

        figure = Figure(figsize=(7.5, 6), layout="constrained")
        value = "" if result.objective is None else f", objective {result.objective:.8g}"
        figure.suptitle(f"{printable(name)[:40]}: {result.status}{remark}{value}", parse_math=False)
        if not any(self.attempts):
            figure.text(0.5, 0.5, f"No step was taken (method: {result.method}).", ha="center")
            return figure
        errors, objectives = figure.subplots(2, sharex=True, height_ratios=(2, 1))
        errors.set_yscale("log", nonpositive="mask")
        self._draw(errors, _ERRORS)
        errors.axhline(tol, color="black", linestyle="--", linewidth=1, label="tolerance")
        errors.set_ylim(bottom=max(errors.get_ylim()[0], tol / 10**DECADES_BELOW_TOL))
        errors.set_ylabel("relative error, estimated")
        self._draw(objectives, _OBJECTIVES)
        objectives.set(xlabel="iteration", ylabel="objective")
        objectives.xaxis.set_major_locator(MaxNLocator(integer=True))
        for axes in (errors, objectives):
            axes.grid(color="#e4e4e4")
            axes.spines[["top", "right"]].set_visible(False)
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
        return figure

    def _draw(self, axes: Any, curves: Sequence[tuple[str, str, str, str]]) -> None:
        """A new attempt starts a new line."""
        for index, steps in enumerate(filter(None, self.attempts)):
            for place, (field, label, colour, marker) in enumerate(curves):
                axes.plot(
                    [step.iterations for step in steps],
                    [getattr(step, field) for step in steps],
                    label=None if index else label,
                    color=colour,
                    marker=marker,
                    markersize=3.5 if place else 7,  # the first curve often lies under the second
                    zorder=3 if marker else 2,
                    markevery=1 + len(steps) // MOST_MARKERS,
                )
