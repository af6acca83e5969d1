import re
from dataclasses import fields
from pathlib import Path

import pytest

import abip

ROOT = Path(__file__).parent.parent
PYTHON = (ROOT / "docs/python.md").read_text()


@pytest.mark.parametrize("code", re.findall(r"```python\n(.*?)```", PYTHON, re.DOTALL))
def test_python_examples_run(code):
    exec(code, {})


def test_every_public_name_and_field_is_described():
    classes = (abip.Problem, abip.Settings, abip.Result)
    for name in [*abip.__all__, *(field.name for kind in classes for field in fields(kind))]:
        assert re.search(rf"`{name}\b|\b{name}=", PYTHON), name


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))], ids=lambda page: page.name
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings]
