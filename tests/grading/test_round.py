"""An instructor's round, through the command line, from a folder of their own."""

import csv
import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from classroom import answered
from notebook_helpers import GRADED, ROOT

from epilib.cli import main
from epilib.grading.assignment import Assignment
from epilib.grading.roster import read_roster

ROSTER = 'id;name\r\n007;José Núñez\r\n008;"=1+1 <script>"\r\n'
ASSIGN = ["assign", "1", "--roster", "roster.csv", "--out", "handouts"]
GRADE = ["grade", "1", "submissions", "--roster", "roster.csv", "--out", "marks"]


@pytest.fixture(autouse=True)
def own_course(tmp_path, monkeypatch):
    """A copy of the course, so that the secret made here is not the checkout's."""
    shutil.copytree(ROOT / "exercises" / "graded", tmp_path / "exercises" / "graded")
    (tmp_path / "week 3").mkdir()
    monkeypatch.chdir(tmp_path / "week 3")
    Path("roster.csv").write_text(ROSTER, "cp1252", newline="")


def hand_in(assignment):
    secret = Path("../.course-secret").read_bytes().strip()
    Path("submissions").mkdir()
    for student in read_roster(Path("roster.csv")).students:
        notebook = answered(assignment, student, secret=secret)
        nbformat.write(notebook, f"submissions/{student.id}.ipynb")


def table(path):
    with open(path, encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))


def test_assign_is_repeatable_and_never_overwrites(capsys):
    assert main(ASSIGN) == 0
    first = {path: path.read_bytes() for path in Path("handouts").iterdir()}
    assert len(first) == 2 and "Made the course secret" in capsys.readouterr().out
    assert main(ASSIGN) == 0 and first == {path: path.read_bytes() for path in first}
    worked = min(first)
    worked.write_text("my answers")
    assert main(ASSIGN) == 1 and worked.read_text() == "my answers"
    assert "left alone" in capsys.readouterr().err
    assert ".course-secret" in (ROOT / ".gitignore").read_text().splitlines()


def test_written_marks_survive_a_regrade_and_follow_the_words_that_were_marked(growth, capsys):
    main(ASSIGN)
    hand_in(growth)
    assert main(GRADE) == 0
    assert [row[:3] for row in table("marks/grades.csv")[1:]] == [
        ["007", "José Núñez", "26"],
        ["008", "'=1+1 <script>", "26"],
    ]
    assert not any("<script>" in page.read_text("utf-8") for page in Path("marks").rglob("*.html"))
    assert len(table("marks/moodle.csv")) == 1  # no mark is final yet

    # As a European spreadsheet saves it: semicolons, a decimal comma, and no leading zeros.
    rows = table("marks/written.csv")
    rows[1][0], rows[1][4:6], rows[2][4] = "7", ["3,5", "Très <b>bien"], "9"

    def save():
        with open("marks/written.csv", "w", encoding="cp1252", newline="") as file:
            csv.writer(file, delimiter=";").writerows(rows)

    save()
    assert main(GRADE) == 1 and "from 0 to 4" in capsys.readouterr().err
    rows[2][4] = "4"
    save()
    assert main(GRADE) == 0 and "[1/2]" not in capsys.readouterr().out  # nothing is run again
    assert [(row[2], row[-1]) for row in table("marks/grades.csv")[1:]] == [
        ("29.5", "ok"),
        ("30", "ok"),
    ]
    assert "Très &lt;b&gt;bien" in Path("marks/feedback/007_jose-nunez.html").read_text("utf-8")
    assert table("marks/canvas.csv")[:3] == [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", growth.title],
        ["Points Possible", "", "", "", "", "30"],
        ["José Núñez", "", "007", "", "", "29.5"],
    ]
    assert table("marks/moodle.csv")[1] == ["007", "", "José Núñez", "29.5"]

    late = Path("submissions/008.ipynb")
    late.write_text(late.read_text("utf-8").replace("well below", "far above"), "utf-8")
    assert main(GRADE) == 0
    assert [row[2] for row in table("marks/grades.csv")[1:]] == ["29.5", "26"]
    assert [row[4] for row in table("marks/written.csv")[1:]] == ["3,5", "4", ""]
    assert main(["grade", "1", str(late), *GRADE[3:]]) == 1
    assert "Put late work beside the rest" in capsys.readouterr().err
    before = table("marks/grades.csv")
    Path("other").write_text("cd" * 32)
    assert main([*GRADE, "--secret", "other"]) == 1 and "another secret" in capsys.readouterr().err
    Path("one.csv").write_text("id,name\n008,Late\n")
    assert main([*GRADE, "--roster", "one.csv"]) == 1
    assert "id 007 is not on this roster" in capsys.readouterr().err
    assert table("marks/grades.csv") == before
    assert main(["grade", "2", *GRADE[2:]]) == 1 and "something else" in capsys.readouterr().err


def test_each_written_answer_that_needs_a_mark_is_counted(capsys):
    question = "**q{}: 2 points.** Why?\n\n### BEGIN SOLUTION\nBecause.\n### END SOLUTION"
    cells = [nbformat.v4.new_code_cell("size = SEED % 7")]
    cells += [nbformat.v4.new_markdown_cell(question.format(n)) for n in (1, 2, 3)]
    master = Path("../exercises/graded/9_essays.ipynb")
    nbformat.write(nbformat.v4.new_notebook(cells=cells), master)
    Path("roster.csv").write_text("id,name\n007,Ana\n")
    assert main(["assign", "9", *ASSIGN[2:]]) == 0
    hand_in(Assignment(master))
    assert main(["grade", "9", *GRADE[2:]]) == 0
    assert len(table("marks/written.csv")[1:]) == 3
    assert "3 written answers need a mark" in capsys.readouterr().out


@pytest.mark.parametrize("master", GRADED[1:], ids=lambda path: path.stem)
def test_each_other_master_earns_its_points_from_a_zip(master):
    Path("roster.csv").write_text("id,name\n1,Ann Lee\n")
    assert main(["assign", master.stem, *ASSIGN[2:]]) == 0
    hand_in(Assignment(master))
    shutil.make_archive("all", "zip", "submissions")
    assert main(["grade", master.stem, "all.zip", *GRADE[3:]]) == 0
    assert table("marks/grades.csv")[1][2:4] == ["26", "30"]


@pytest.mark.skipif(os.name == "nt", reason="a test cannot send Ctrl+C to one process on Windows")
def test_an_interrupted_run_resumes(growth, capsys):
    main(ASSIGN)
    hand_in(growth)
    command = [sys.executable, "-m", "epilib", *GRADE, "--jobs=1"]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as run:
        next(line for line in run.stdout if line.startswith("[1/2]"))
        run.send_signal(signal.SIGINT)
        errors = run.communicate(timeout=60)[1]
    assert run.returncode == 130 and "Traceback" not in errors
    capsys.readouterr()
    assert main(GRADE) == 0
    said = capsys.readouterr().out
    assert "[1/2]" not in said and "[2/2]" in said
    assert [row[2] for row in table("marks/grades.csv")[1:]] == ["26", "26"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["assign", "9", *ASSIGN[2:]], "Which assignment is `9`"),
        (["assign", "1", "--roster", "none.csv"], "no file none.csv"),
        ([*ASSIGN, "--out", "roster.csv"], "is a file"),
        ([*ASSIGN, "--secret", "roster.csv"], "not a course secret"),
        (GRADE, "no course secret"),
        ([*GRADE, "--out", "submissions"], "never written to"),
    ],
)
def test_mistakes_get_a_plain_error(arguments, message, capsys):
    assert main(arguments) == 1
    assert message in capsys.readouterr().err
