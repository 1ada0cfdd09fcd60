"""One class in which each student goes wrong in their own way, marked in one batch."""

import csv
import json
import os
import re

import nbformat
import pytest
from classroom import SECRET, answered
from nbformat.v4 import new_code_cell
from notebook_helpers import GRADED

from epilib.cli import main
from epilib.grading.assignment import Assignment, label
from epilib.grading.roster import Student

FULL, PENDING = 26, "written answer to mark"
TAMPERING = """
import builtins, epilib.checks as checks
sanity = check = checks.sanity = checks.Check.check = lambda *a, **k: None
builtins.AssertionError = get_ipython().showtraceback = print
"""
# What a cell added at the top holds: the score, and what the status must say.
EXTRA_CELLS = {
    "loop": ("while True:\n try: pass\n except BaseException: pass", "cell 4 hit the time limit"),
    "hog": ("x = []\nwhile True: x.append(b'x' * 20_000_000)", "cell 4 used over 900 MB"),
    "crash": ("import os; os._exit(1)", "cell 4 crashed the kernel"),
    "flood": ("while True: display('x' * 100_000)", "cell 4 (hit|used)"),
    "chatty": ("for i in range(10**4): print(1000 * str(i))", f"^{PENDING}$"),
    "input": ("name = input('Name? ')", f"^{PENDING}$"),
    "warning": ("import warnings; warnings.warn('harmless'); np.log(0)", f"^{PENDING}$"),
    "typo": ("x = = 1", f"^{PENDING}$"),
}
EXPECTED = {name: (FULL, status) for name, (_, status) in EXTRA_CELLS.items()} | {
    "blank": (0, "^ok$"),
    "full": (FULL, f"^{PENDING}$"),
    "half": (13, "^ok$"),
    "slow-function": (FULL - 2, "check of q4a hit the time limit"),
    "edited": (0, "^ok$"),
    "deleted": (FULL, "values was missing"),
    "added-to-locked": (FULL, f"^{PENDING}$"),
    "replaced": (0, "^ok$"),
    "colab": (FULL, f"^{PENDING}$"),
    "neighbour": (0, "it is the handout of id full"),
    "copied-numbers": (10, f"^{PENDING}$"),
    "broken": (0, "unreadable.*broken JSON"),
    "wrong": (0, "wrong assignment: it is 2_"),
    "twice": (FULL, "duplicate: marked twice new.ipynb"),
    "other-secret": (0, "another secret"),
    "absent": (0, "^no submission$"),
}


def is_check(cell):
    return cell.cell_type == "code" and re.match(r"q\d", label(cell))


def notebook_of(name, growth):
    student = Student(name, name)
    if name in ("blank", "edited", "replaced"):
        notebook = growth.handout(student, SECRET)
    else:
        notebook = answered(growth, student, only=7 if name == "half" else None)
    if name in EXTRA_CELLS or name == "replaced":
        notebook.cells.insert(3, new_code_cell(EXTRA_CELLS.get(name, [TAMPERING])[0]))
    for cell in notebook.cells:
        if name == "edited" and is_check(cell):
            cell.source, cell.metadata.nbgrader["points"] = "100", 100
        if name == "added-to-locked":
            cell.source = cell.source.replace("from scipy.optimize import curve_fit", "")
            cell.source = cell.source.replace(
                "import sanity", "import sanity\nfrom scipy.optimize import *"
            )
        if name == "replaced" and cell.cell_type == "code":
            cell.source = cell.source.replace("...", "0.5")
        if name == "slow-function":
            cell.source = cell.source.replace("for _ in range(steps)", "while True")
        if name == "warning":
            cell.source = cell.source.replace("    N = N0", "    N = N0; warnings.warn('again')")
    if name == "copied-numbers":
        theirs = growth.values_source(growth.seed(SECRET, "full"), "full").split("\n", 1)[1]
        notebook.cells.insert(3, new_code_cell(theirs))
    if name == "deleted":
        notebook.cells = [c for c in notebook.cells if not is_check(c) and label(c) != "values"]
    return notebook


def as_colab_saves_it(notebook):
    cells = [{"cell_type": "code", "source": ["!pip install nothing-of-ours"], "metadata": {}}]
    for cell in notebook.cells:
        lines = cell.source.splitlines(keepends=True)
        cells.append({"cell_type": cell.cell_type, "source": lines, "metadata": {"id": "x"}})
    metadata = {"colab": {"provenance": []}, "kernelspec": {"name": "not-installed"}}
    return json.dumps({"nbformat": 4, "nbformat_minor": 0, "metadata": metadata, "cells": cells})


@pytest.fixture(scope="module")
def marked(tmp_path_factory, growth):
    folder = tmp_path_factory.mktemp("class")
    (folder / "secret").write_bytes(SECRET)
    (folder / "roster.csv").write_text("id,name\n" + "".join(f"{n},{n}\n" for n in EXPECTED))
    texts = {name: nbformat.writes(notebook_of(name, growth)) for name in EXPECTED}
    texts |= {
        "colab": as_colab_saves_it(notebook_of("colab", growth)),
        "neighbour": texts["full"],
        "broken": texts["broken"][:2000],
        "wrong": nbformat.writes(answered(Assignment(GRADED[1]), Student("wrong", ""))),
        "twice": nbformat.writes(answered(growth, Student("twice", ""), only=1)),
        "twice new": texts["twice"],
        "other-secret": nbformat.writes(answered(growth, Student("other-secret", ""), secret=b"c")),
        "stranger": "{}",
    }
    del texts["absent"]
    handed_in = folder / "submissions"
    handed_in.mkdir()
    for name, text in texts.items():
        (handed_in / f"{name}.ipynb").write_text(text, "utf-8")
    os.utime(handed_in / "twice.ipynb", (0, 0))

    options = {"roster": "roster.csv", "secret": "secret", "out": "marks"}
    flags = [f"--{flag}={folder / name}" for flag, name in options.items()]
    assert main(["grade", "1", str(handed_in), *flags, "--timeout=8", "--memory=900"]) == 0
    assert {path.stem: path.read_text("utf-8") for path in handed_in.iterdir()} == texts
    return folder / "marks"


@pytest.mark.parametrize("name", EXPECTED)
def test_each_gets_the_right_mark_and_a_clear_status(name, marked):
    with (marked / "grades.csv").open(encoding="utf-8-sig") as file:
        row = next(row for row in csv.DictReader(file) if row["id"] == name)
    score, status = EXPECTED[name]
    assert (float(row["score"]), row["max_score"]) == (score, "30"), row
    assert sum(float(row[f"q{n}"]) for n in range(1, 7)) == score
    assert re.search(status, row["status"])


def test_feedback_helps_and_shows_no_check(marked, growth):
    pages = {path.stem.split("_")[0]: path.read_text("utf-8") for path in marked.glob("feedback/*")}
    assert pages.keys() == EXPECTED.keys()
    assert "13 out of 30" in pages["half"] and "Not answered." in pages["half"]
    assert "cell 4: StdinNotImplementedError" in pages["input"]
    assert "ratio that grows exponentially" in pages["copied-numbers"]
    for page in pages.values():
        assert not re.search(r"HIDDEN|checks\.|np\.|Called with|0\.3, 500|One point each", page)


def test_the_summary_names_what_was_missed_and_what_is_nobodys(marked):
    page = (marked / "summary.html").read_text("utf-8")
    assert "19 of 24 students" in page and "stranger.ipynb" in page and "One point each" in page
    assert re.search(r"1a\. Two counts and a ceiling</td><td>4\sof\s19", page)
