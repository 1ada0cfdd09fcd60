import json
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from notebook_helpers import GRADED, LESSONS, MASTERS, PROJECTS, read

from epilib.grading.blanks import blanked
from tools.refresh import refresh
from tools.student_copy import has_been_worked_on

ANSWER = "### BEGIN SOLUTION\nhalf = 21\nanswer = 2 * half\n### END SOLUTION"


@pytest.fixture
def master(tmp_path):
    path = tmp_path / "solutions" / "01_set.ipynb"
    path.parent.mkdir()
    worked = new_markdown_cell("It is 42.", metadata={"tags": ["solution"]})
    explorer = new_code_cell("import epilib as epi\nepi.explore(epi.models.sir)")
    nbformat.write(new_notebook(cells=[new_code_cell(ANSWER), worked, explorer]), path)
    return path


def test_refresh_is_repeatable_and_stores_a_picture_in_place_of_a_widget(master):
    assert refresh(master).startswith("updated")
    first = master.read_bytes()
    assert refresh(master).startswith("unchanged") and master.read_bytes() == first
    assert read(master).cells[-1].outputs[0].data.keys() == {"image/png", "text/plain"}
    assert "widgets" not in read(master).metadata
    blank = read(master.parents[1] / master.name)
    assert [cell.source for cell in blank.cells][:-1] == ["answer = ..."]


def test_refresh_never_overwrites_answers(master):
    refresh(master)
    copy = master.parents[1] / master.name
    copy.write_text(copy.read_text().replace("answer = ...", "answer = 41"))
    assert refresh(master).startswith("kept")
    assert "answer = 41" in copy.read_text()


@pytest.mark.parametrize("content", ["", "{broken", "[]", '{"cells": 3}', "\xff"])
def test_an_unreadable_copy_counts_as_work(content, tmp_path):
    (tmp_path / "set.ipynb").write_text(content, encoding="latin-1")
    assert has_been_worked_on(tmp_path / "set.ipynb")


@pytest.mark.parametrize("source", ["1 / 0", "import warnings; warnings.warn('odd')"])
def test_a_notebook_that_fails_or_warns_is_left_alone(source, master):
    nbformat.write(new_notebook(cells=[new_code_cell(source)]), master)
    before = master.read_bytes()
    assert refresh(master).startswith("FAILED") and master.read_bytes() == before


def test_a_function_keeps_its_first_line():
    source = "def f(x):\n    ### BEGIN SOLUTION\n    y = x\n    return y\n    ### END SOLUTION"
    assert blanked(source) == "def f(x):\n    return ..."


@pytest.mark.parametrize(
    "source", [ANSWER.replace("END ", "EDN "), ANSWER.replace("BEGIN", "Begin")]
)
def test_a_misspelt_marker_cannot_leak_a_solution(source):
    with pytest.raises(ValueError, match="do not match"):
        blanked(source)


def test_no_output_holds_a_local_path():
    for path in LESSONS + PROJECTS + MASTERS + GRADED:
        outputs = json.dumps([cell.get("outputs") for cell in read(path).cells])
        assert not re.search(r"site-packages|[\s\"']/(home|Users|tmp|root)/", outputs), path


def test_figures_still_appear_after_epilib_has_drawn_the_first(master):
    first = "import epilib as epi\nax = epi.simulate(epi.models.sir, range(9)).plot()"
    second = "import matplotlib.pyplot as plt\nlines = plt.plot([1, 2])"
    nbformat.write(new_notebook(cells=[new_code_cell(first), new_code_cell(second)]), master)
    refresh(master)
    assert ["image/png" in cell.outputs[0].data for cell in read(master).cells] == [True, True]
