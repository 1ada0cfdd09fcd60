import re

import pytest
from notebook_helpers import ROOT

PAGES = [
    page
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
    if "```python" in page.read_text("utf-8")
]


@pytest.mark.parametrize("lesson", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_the_instructors_guide_covers_every_lesson(lesson):
    sections = (ROOT / "docs/teaching.md").read_text("utf-8").split("\n### ")
    (section,) = [text for text in sections if text.startswith(lesson.name[:2])]
    timings = re.search(r"\*\*Timings\.\*\*.*", section)[0]
    assert 10 <= sum(map(int, re.findall(r" (\d+)[,.]", timings))) <= 90
    assert "**Misconceptions.**\n\n- " in section
    assert section.split("**Discuss.**")[1].count("?") == 2


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page):
    scope = {}
    for example in re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.S):
        exec(example, scope)
    assert len(scope) > 1
