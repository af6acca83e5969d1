"""tables.tex, to be included in a document that loads booktabs and longtable."""

from abip.bench.report.table import Cell, Table
from abip.bench.report.tables import Report

_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    | {letter: "{" + letter + "}" for letter in "[]*"}  # after \\ they would be taken for its arguments
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}"}
)


def render(report: Report) -> str:
    preface = [report.terms, *report.cautions]
    first, *others = *report.headline(), report.per_model()
    tables = [_table(first, preface), *(_table(table, []) for table in others)]
    return "\n\n".join([r"% Needs \usepackage{booktabs,longtable}", *tables]) + "\n"


def _table(table: Table, preface: list[str]) -> str:
    columns = "".join("r" if column in table.numeric else "l" for column in range(len(table.header)))
    caption = " ".join([f"{table.title}.", *preface, *table.notes]).translate(_ESCAPES)
    head = [r"\toprule", " & ".join(name.translate(_ESCAPES) for name in table.header) + r" \\", r"\midrule"]
    return "\n".join(
        [
            rf"\begin{{longtable}}{{{columns}}}",
            rf"\caption[{table.title}]{{{caption}}} \\",
            *(*head, r"\endfirsthead", *head, r"\endhead"),
            *(" & ".join(map(_cell, row)) + r" \\" for row in table.rows),
            r"\bottomrule",
            r"\end{longtable}",
        ]
    )


def _cell(cell: Cell) -> str:
    text = cell.text.translate(_ESCAPES)
    return {"best": rf"\textbf{{{text}}}", "failed": rf"\textit{{{text}}}"}.get(cell.tone, text)
