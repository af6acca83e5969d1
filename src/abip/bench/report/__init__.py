"""The tables and files that are made from runs.csv."""

from pathlib import Path

from abip.bench.report import html, latex, markdown
from abip.bench.report.tables import Report
from abip.io.atomic import atomic_write


def write(report: Report, folder: Path, *, with_latex: bool) -> list[Path]:
    """An existing tables.tex is renewed too, or it would contradict the others."""
    renderers = {folder / "summary.md": markdown.render, folder / "report.html": html.render}
    if with_latex or (folder / "tables.tex").exists():
        renderers[folder / "tables.tex"] = latex.render
    for path, render in renderers.items():
        with atomic_write(path) as file:
            file.write(render(report))
    return list(renderers)
