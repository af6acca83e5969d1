"""summary.md."""

import re
from collections.abc import Iterable

from abip.bench.report.table import Cell, Table
from abip.bench.report.tables import Report

# An underscore inside a word is plain text, and most names that have one are left readable.
_SPECIAL = re.compile(r"[\\`*\[\]|~$]|(?<![^\W_])_|_(?![^\W_])")


def render(report: Report) -> str:
    blocks = ["# abip bench", _escape(report.terms)]
    blocks += [f"**Caution:** {_escape(line)}" for line in report.cautions]
    if report.gate:
        blocks += ["## Baseline", "\n".join(f"- {_escape(line)}" for line in report.gate)]
    for table in (*report.headline(), report.per_model(), report.setup()):
        blocks += [f"## {table.title}", _table(table), *map(_escape, table.notes)]
    return "\n\n".join(blocks) + "\n"


def _table(table: Table) -> str:
    rule = ("---:" if column in table.numeric else "---" for column in range(len(table.header)))
    lines: list[Iterable[str]] = [map(_escape, table.header), rule, *(map(_cell, row) for row in table.rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _cell(cell: Cell) -> str:
    return f"**{_escape(cell.text)}**" if cell.tone == "best" else _escape(cell.text)


def _escape(text: str) -> str:
    return _SPECIAL.sub(r"\\\g<0>", text).replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
