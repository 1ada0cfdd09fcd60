"""A written answer reaches the instructor wherever the student put it."""

import pytest
from classroom import SECRET
from nbformat.v4 import new_code_cell, new_markdown_cell, new_raw_cell

from epilib.grading.assignment import label
from epilib.grading.batch import Entry
from epilib.grading.roster import Student
from epilib.grading.submissions import Submission
from epilib.grading.written import WrittenSheet

WORDS = "The ceiling is not fixed."
PROSE = new_markdown_cell(WORDS)


def looked_up(growth, folder, rearrange):
    student = Student("1", "Ann Lee")
    cells = growth.handout(student, SECRET).cells
    part = next(part for part in growth.parts if part.written)
    place = [label(cell) for cell in cells].index(part.name)
    cells[place : place + 1] = rearrange(cells[place])
    entry = Entry(student, 0, Submission("1.ipynb", 0, cells))
    return WrittenSheet(folder / "written.csv", growth).look_up(entry, part)


@pytest.mark.parametrize(
    ("rearrange", "misplaced"),
    [
        (lambda prompt: [prompt, PROSE], False),
        (lambda prompt: [prompt, new_code_cell(""), PROSE], False),
        (lambda prompt: [prompt, new_markdown_cell(" "), new_code_cell(WORDS)], False),
        (lambda prompt: [PROSE], True),
        (lambda prompt: [new_code_cell(WORDS), prompt], True),
        (lambda prompt: [new_code_cell(f"# {WORDS}"), prompt], True),
        (lambda prompt: [new_code_cell(f'"""{WORDS}"""')], True),
        (lambda prompt: [new_raw_cell(WORDS), prompt], True),
    ],
)
def test_it_waits_for_a_mark(rearrange, misplaced, growth, tmp_path):
    written = looked_up(growth, tmp_path, rearrange)
    assert written.mark is None
    assert [line.strip('#" ') for line in written.answer.splitlines()[misplaced:]] == [WORDS]


def test_no_words_at_all_earn_0(growth, tmp_path):
    assert (
        looked_up(
            growth, tmp_path, lambda prompt: [new_code_cell("x = 1"), prompt, new_code_cell("")]
        ).mark
        == 0
    )
