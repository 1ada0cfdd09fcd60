import os
import zipfile
from dataclasses import replace

import nbformat
import pytest
from classroom import SECRET, answered

from epilib.grading.assignment import Assignment
from epilib.grading.batch import pair_up
from epilib.grading.gradebook import grade_of
from epilib.grading.marking import Result
from epilib.grading.roster import Student
from epilib.grading.submissions import Submission, collect, owner, shared_folders
from epilib.grading.written import WrittenSheet

CANVAS = {"student": "", "id": "", "section": ""}
STUDENTS = [
    Student("007", "José Núñez"),
    Student("1", "Ann Lee"),
    Student("12", "Ann Lee Smith"),
    Student("5101", "Rahma, Siti", CANVAS),
    Student("31", "Wei Chen"),
    Student("32", "Wei Chen"),
]


@pytest.mark.parametrize(
    ("name", "stamped", "expected"),
    [
        ("1_growth_curves_007_jose-nunez.ipynb", "007", "007"),
        ("1_growth_curves_12_ann-lee-smith (1).ipynb", "", "12"),
        ("007.ipynb", "", "007"),
        ("12/work.ipynb", "", "12"),
        ("Nunez, Jose - Assignment 1.ipynb", "", "007"),
        ("AnnLee_hw12.ipynb", "", "1"),
        ("Ann Lee Smith.ipynb", "", "12"),
        ("Untitled.ipynb", "32", "32"),
        ("Untitled.ipynb", "", None),
        ("1_growth_curves.ipynb", "", None),
        ("assignment 1.ipynb", "007", "007"),
        ("final version 1.ipynb", "007", "007"),
        ("Wei Chen.ipynb", "", None),
        ("Wei Chen.ipynb", "31", "31"),
        # What an LMS or the instructor added counts for more than what the student sent.
        ("12/1_growth_curves_007_jose-nunez.ipynb", "007", "12"),
        ("rahmasiti_LATE_5101_99812_1_growth_curves_007_jose-nunez-1.ipynb", "007", "5101"),
        ("nunezjose_12_99812_homework.ipynb", "", "007"),
        ("strangersam_777_99812_1_growth_curves_007_jose-nunez.ipynb", "007", None),
        ("José Núñez_12_assignsubmission_file_/1_growth_curves_1_ann-lee.ipynb", "1", "007"),
        ("007/Pepe N_881_assignsubmission_file_/x.ipynb", "", "007"),
        ("Pepe Núñez_881_assignsubmission_file_/x.ipynb", "007", "007"),
        ("Ann Lee_881_assignsubmission_file_/work.zip/007/x.ipynb", "007", "1"),
        ("wei_2026_1220_hw.ipynb", "32", "32"),
        ("Wei Chen_881_assignsubmission_file_x.ipynb", "32", "32"),
        ("Sam Stranger_881_assignsubmission_file/007.ipynb", "007", None),
    ],
)
def test_whose_file(name, stamped, expected, growth):
    found = owner(Submission(name, 0, made_for=stamped), STUDENTS, growth)
    assert (found and found.id) == expected


def test_a_class_folder_is_nobodys(growth):
    files = [
        Submission(f"EPI 007/{name}.ipynb", 0, [{}], made_for=stamp)
        for name, stamp in [("Ann Lee", ""), ("x", "31")]
    ]
    assert [owner(file, STUDENTS, growth, shared_folders(files)).id for file in files] == [
        "1",
        "31",
    ]


def test_zips_are_read_in_place_and_clutter_is_skipped(tmp_path, growth):
    notebook = nbformat.writes(growth.handout(STUDENTS[0], SECRET))
    with zipfile.ZipFile(tmp_path / "inner.zip", "w") as inner:
        inner.writestr("a.ipynb", notebook)
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        archive.write(tmp_path / "inner.zip", "x/inner.zip")
        for name in (
            "../b.ipynb",
            "__MACOSX/._b.ipynb",
            "x/.ipynb_checkpoints/b.ipynb",
            ".DS_Store",
        ):
            archive.writestr(name, notebook)
        archive.writestr("report.pdf", "")
        archive.writestr("bad.zip", "not a zip")
        archive.writestr("list.ipynb", "[1]")
    found = {
        s.name: s.problem.split(":")[0] or s.made_for
        for s in collect(tmp_path / "all.zip", tmp_path / "out")
    }
    assert found == {
        "x/inner.zip/a.ipynb": "007",
        "../b.ipynb": "007",
        "report.pdf": "not a notebook",
        "bad.zip": "unreadable",
        "list.ipynb": "unreadable",
    }
    assert sorted(path.name for path in tmp_path.iterdir()) == ["all.zip", "inner.zip"]


def test_a_handout_is_not_taken_for_a_canvas_download(tmp_path, growth):
    (tmp_path / "quiz_1.ipynb").write_bytes(growth.path.read_bytes())
    quiz = Assignment(tmp_path / "quiz_1.ipynb")
    assert owner(Submission("quiz_1_007_jose-nunez.ipynb", 0), STUDENTS, quiz).id == "007"


def test_marks_may_go_in_the_folder_that_holds_the_submissions(tmp_path):
    (tmp_path / "in" / "marks").mkdir(parents=True)
    for name in ("a.ipynb", "marks/grades.csv"):
        (tmp_path / "in" / name).touch()
    assert len(collect(tmp_path / "in", tmp_path)) == 2
    assert len(collect(tmp_path / "in", tmp_path / "in" / "marks")) == 1


@pytest.mark.parametrize(
    ("later", "answers", "chosen", "final"),
    [
        (0, None, "007 (1)", False),
        (3, None, "007 (1)", False),
        (600, None, "007 (1)", False),
        (600, 1, "007", True),
        (0, 2, "007", True),
    ],
)
def test_a_choice_between_files_is_final_only_if_it_is_plain(
    later, answers, chosen, final, tmp_path, growth
):
    (tmp_path / "in").mkdir()
    for name, only, time in (("007", 2, later), ("007 (1)", answers, 0)):
        path = tmp_path / "in" / f"{name}.ipynb"
        nbformat.write(answered(growth, STUDENTS[0], only=only), path)
        os.utime(path, (1e9 + time, 1e9 + time))
    [entry], _ = pair_up(growth, STUDENTS[:1], collect(tmp_path / "in", tmp_path), SECRET)
    assert entry.submission.name == f"{chosen}.ipynb"
    entry.result = Result()
    grade = grade_of(entry, growth, WrittenSheet(tmp_path / "written.csv", growth))
    assert replace(grade, written={}).is_final == final
