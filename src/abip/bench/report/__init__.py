"""The tables and files that are made from runs.csv."""

from pathlib import Path

from abip.bench.report import html, latex, markdown
from abip.bench.report.tables import Report
from abip.io.atomic import atomic_write

MARKDOWN_FILE = "summary.md"
HTML_FILE = "report.html"
LATEX_FILE = "tables.tex"
FILE_NAMES = (MARKDOWN_FILE, HTML_FILE, LATEX_FILE)


def write(report: Report, folder: Path, *, with_latex: bool) -> list[Path]:
    """An existing tables.tex is renewed too, or it would contradict the others."""
    renderers = {folder / MARKDOWN_FILE: markdown.render, folder / HTML_FILE: html.render}
    if with_latex or (folder / LATEX_FILE).exists():
        renderers[folder / LATEX_FILE] = latex.render
    for path, render in renderers.items():
        with atomic_write(path) as file:
            file.write(render(report))
    return list(renderers)
