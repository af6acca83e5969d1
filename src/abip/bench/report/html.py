"""report.html: one file that loads nothing else."""

import math
from html import escape
from pathlib import Path
from string import Template

from abip.bench.report import plots
from abip.bench.report.table import Cell, Table
from abip.bench.report.tables import Report

LAST = 1e308  # where a failure or a missing value sorts
_CHARTS = {
    plots.performance_profile: (
        "Performance profile (Dolan and Moré)",
        "The share of models solved within a factor of the best time. Higher is better.",
    ),
    plots.solved_over_time: (
        "Solved over time",
        "How many models a solver would solve with this time limit.",
    ),
}


def render(report: Report) -> str:
    parts = [f'<p class="terms">{escape(report.terms)}</p>']
    parts += [f'<p class="caution">{escape(line)}</p>' for line in report.cautions]
    if report.gate:
        parts += ["<h2>Baseline</h2><ul>", *(f"<li>{escape(line)}</li>" for line in report.gate), "</ul>"]
    headline = list(map(_table, report.headline()))
    parts += headline[:1]
    if report.compared.models:
        parts.append('<div class="charts">')
        for draw, (title, caption) in _CHARTS.items():
            parts.append(f"<section><h2>{title}</h2>{draw(report.compared)}<p>{caption}</p></section>")
        parts.append("</div>")
    parts += headline[1:]
    parts += [_table(table, long=True) for table in (report.per_model(), report.every_run())]
    parts.append(_table(report.setup()))
    page = Template(Path(__file__).with_name("page.html").read_text(encoding="utf-8"))
    return page.substitute(body="\n".join(parts))


def _table(table: Table, *, long: bool = False) -> str:
    sides = ["number" if column in table.numeric else "text" for column in range(len(table.header))]
    head = "".join(
        f'<th scope="col" class="{side}"><button>{escape(name)}</button></th>'
        for name, side in zip(table.header, sides, strict=True)
    )
    rows = "\n".join(f"<tr>{''.join(map(_cell, row, sides))}</tr>" for row in table.rows)
    search = '<input type="search" placeholder="Filter rows" aria-label="Filter rows">' if long else ""
    return (
        f'<section><h2>{table.title}</h2>{search}<div class="scroll{" long" if long else ""}">'
        f"<table><thead><tr>{head}</tr></thead><tbody>\n{rows}\n</tbody></table></div>"
        f"{''.join(f'<p>{escape(note)}</p>' for note in table.notes)}</section>"
    )


def _cell(cell: Cell, side: str) -> str:
    attributes = f'class="{f"{side} {cell.tone}".strip()}"'
    if side == "number":
        order = cell.order if cell.order is not None and math.isfinite(cell.order) else LAST
        attributes += f' data-order="{order:.12g}"'
    if cell.detail:
        attributes += f' title="{escape(cell.detail)}"'
    return f"<td {attributes}>{escape(cell.text)}</td>"
