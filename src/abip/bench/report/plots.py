"""The two charts of report.html, as SVG."""

import io
import warnings
from collections.abc import Mapping
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from abip.arrays import Floats
from abip.bench.contenders import MAIN
from abip.bench.statistics import Standings

# Okabe and Ito's colours, which most colour-blind readers can tell apart; dashes do the same in print.
_COLOURS = ("#D55E00", "#0072B2", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333")
_DASHES = ("-", "--", "-.", ":")
MARGIN = 1.3  # room on a logarithmic axis, so that the last step shows


def performance_profile(standings: Standings) -> str:
    ratios = standings.performance_ratios()
    end = max(2.0, *(steps.max(initial=1.0) for steps in ratios.values())) * MARGIN
    labels = "time over the best solver's", "share of the models (%)"
    return _chart(ratios, (1.0, end), 100 / len(standings.models), 100, labels)


def solved_over_time(standings: Standings) -> str:
    times = standings.solve_times()
    limit = max(run.time_limit for run in standings.runs.values())
    start = min(steps.min(initial=limit / 10) for steps in times.values()) / MARGIN
    return _chart(times, (start, limit), 1, len(standings.models), ("seconds per model", "models solved"))


def _chart(
    curves: Mapping[str, Floats], span: tuple[float, float], rise: float, top: float, labels: tuple[str, str]
) -> str:
    """Each curve climbs by `rise` at each of its values."""
    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": labels[0],
        "text.parse_math": False,
        "text.usetex": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # glyphs that Matplotlib lacks are the browser's job
        figure = Figure(figsize=(6, 4.4), layout="constrained")
        axes = figure.subplots()
        lines = []
        for index, (solver, steps) in enumerate(curves.items()):
            heights = rise * np.append(np.arange(len(steps) + 1), len(steps))
            look: Any = {"color": _COLOURS[index % len(_COLOURS)], "linestyle": _DASHES[index % len(_DASHES)]}
            places = np.concatenate([span[:1], steps, span[1:]])
            lines += axes.step(
                places, heights, where="post", linewidth=2.4 if solver == MAIN else 1.6, **look
            )
        axes.set(xscale="log", xlim=span, ylim=(-0.02 * top, 1.03 * top), xlabel=labels[0], ylabel=labels[1])
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if span[1] < 500 * span[0] else (1,)))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axes.xaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_locator(MaxNLocator(nbins=6, integer=True, steps=[1, 2, 5, 10]))
        axes.grid(color="#e4e4e4")
        axes.spines[["top", "right"]].set_visible(False)
        columns = max(1, min(4, 64 // (max(map(len, curves)) + 6)))
        figure.legend(lines, list(curves), loc="outside lower center", ncols=columns, frameon=False)
        svg = io.StringIO()
        figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    text = svg.getvalue()
    return text[text.index("<svg") :]
