"""Starting again, or after an upgrade, never costs a student any work."""

import json
import re
import shutil

import pytest
from notebook_helpers import ROOT

from epilib import InputError
from epilib.cli import main
from epilib.student.contents import student_files
from epilib.student.copying import RECORD, copy_course

LESSON, SET, KEY = "notebooks/01_a.ipynb", "exercises/01_a.ipynb", "exercises/keys/01_a.py"


def release(folder, text):
    for name in (LESSON, SET, KEY, "exercises/graded/1_a.ipynb", ".course-secret"):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def contents(folder):
    files = (p for p in folder.rglob("*") if p.is_file() and p.name != RECORD)
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


@pytest.fixture
def mine(tmp_path):
    copy_course(release(tmp_path / "source", "1"), tmp_path / "mine")
    (tmp_path / "mine" / SET).write_text("my answers")
    return tmp_path / "mine"


def test_a_second_start_only_restores_what_is_missing(mine):
    (mine / LESSON).unlink()
    changes = copy_course(mine.parent / "source", mine)
    assert (changes.added, changes.updated, changes.beside) == ([LESSON], [], {})
    assert contents(mine) == {LESSON: "1", SET: "my answers", KEY: "1"}


def test_upgrades_replace_only_what_was_not_touched(mine):
    new, newer = (SET.replace(".", f" ({mark}).") for mark in ("new", "new 2"))
    for _ in range(2):
        copy_course(release(mine.parent / "source", "2"), mine)
        assert contents(mine) == {LESSON: "2", SET: "my answers", KEY: "2", new: "2"}
    (mine / new).write_text("more answers")
    copy_course(release(mine.parent / "source", "3"), mine)
    assert contents(mine) == {
        LESSON: "3",
        SET: "my answers",
        KEY: "3",
        new: "more answers",
        newer: "3",
    }


@pytest.mark.parametrize("record", ["", "[]", '{"format": 1, "files": 3}', '{"format": "x"}'])
def test_with_a_damaged_record_everything_counts_as_work(record, mine):
    (mine / RECORD).write_text(record)
    before = contents(mine)
    assert len(copy_course(release(mine.parent / "source", "2"), mine).beside) == 3
    assert before.items() <= contents(mine).items()


def test_a_newer_record_is_left_alone(mine):
    (mine / RECORD).write_text(json.dumps({"format": 2, "files": {}}))
    with pytest.raises(InputError, match="newer epilib"):
        copy_course(mine.parent / "source", mine)


def test_the_command_names_a_file_in_the_way(tmp_path, capsys):
    shutil.copy(ROOT / "LICENSE", tmp_path / "taken")
    assert main(["start", str(tmp_path / "taken"), "--no-open"]) == 1
    assert "is a file" in capsys.readouterr().err


def test_a_notebook_that_was_only_opened_is_brought_up_to_date(tmp_path):
    def notebook(text, **metadata):
        return json.dumps({"cells": [{"source": text}], "metadata": metadata})

    source, mine = tmp_path / "source", tmp_path / "mine"
    copy_course(release(source, notebook("1")), mine)
    (mine / LESSON).write_text(notebook("1", language_info={"version": "3.13"}))
    (mine / SET).write_text(notebook("my answer", language_info={"version": "3.13"}))
    changes = copy_course(release(source, notebook("2")), mine)
    assert LESSON in changes.updated and list(changes.beside) == [SET]


def test_the_students_manual_links_only_to_pages_that_they_have():
    files = student_files(ROOT)
    for name, path in files.items():
        if name.endswith((".md", ".ipynb")):
            for link in re.findall(r"\]\(([\w./]+\.(?:md|ipynb))", path.read_text("utf-8")):
                assert (path.parent / link).resolve() in files.values(), (name, link)
