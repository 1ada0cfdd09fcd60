import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from notebook_helpers import MASTERS

from epilib.cli import main

KEY = """from epilib.checks import Number
CHECKS = {name: Number(2, mistakes={3: "One too many."}) for name in "abcdefgh"}"""
ANSWERS = {
    "a": "a = int(open('mine.csv').read()); open('mine.csv', 'w').write('lost')",
    "b": "b = int(open('../data/' + 'b.txt').read())",
    "c": "c = ...",
    "d": "d = 1 / 0",
    "e": "e = int(input())",
    "f": "f = 2; print('x' * 10**6)",
    "g": "while True: pass",
    "h": "h = 2",
}


@pytest.fixture
def course(tmp_path, monkeypatch):
    assert main(["start", str(tmp_path), "--no-open"]) == 0
    monkeypatch.chdir(tmp_path / "notebooks")
    return tmp_path


def test_a_new_course_is_not_started_and_a_solved_set_passes(course, capsys):
    (course / "exercises" / MASTERS[2].name).write_bytes(MASTERS[2].read_bytes())
    (course / "exercises" / MASTERS[3].name).write_text("{broken")
    blank = course / "exercises" / MASTERS[0].name
    blank.with_stem(f"{blank.stem} (new)").write_bytes(blank.read_bytes())
    assert main(["check"]) == 0
    said = capsys.readouterr().out
    assert said.count("not started") == len(MASTERS) - 2
    size = MASTERS[2].read_text("utf-8").count("**Solution.**")
    assert f"03_sir: {size} of {size} pass" in said and "cannot be read" in said


def test_each_way_of_not_passing_is_told_apart_and_nothing_is_saved(course, capsys):
    cells = [new_code_cell("import epilib as epi\npractice = epi.checks.load('99_made_up')")]
    for number, (name, answer) in enumerate(ANSWERS.items(), start=1):
        cells += [new_markdown_cell(f"## {number}. Title"), new_code_cell(answer)]
        cells += [new_markdown_cell("## 1. My notes")]
        cells += [new_code_cell(f"practice.check('{name}', {name})")]
    path = course / "exercises" / "99_made_up.ipynb"
    nbformat.write(new_notebook(cells=cells), path)
    (course / "exercises" / "keys" / "99_made_up.py").write_text(KEY)
    before = path.read_bytes()
    (path.parent / "mine.csv").write_text("2")
    (course / "data").mkdir()
    (course / "data" / "b.txt").write_text("3")
    assert main(["check", "99", "--timeout", "2"]) == 0
    said = capsys.readouterr().out
    for line in (
        "2 of 8 pass (stopped at exercise 7)",
        "passed: 1, 6",
        "not answered: 3",
        "One too many.",
        "4: ZeroDivisionError",
        "5: StdinNotImplementedError",
        "7: a cell ran for over 2 s",
        "8: its check did not run",
    ):
        assert line in said, said
    assert path.read_bytes() == before and (path.parent / "mine.csv").read_text() == "2"


def test_mistakes_are_named(course, tmp_path_factory, capsys):
    assert main(["check", "77"]) == 1 and "no practice set `77`" in capsys.readouterr().err
    elsewhere = str(tmp_path_factory.mktemp("empty"))
    assert main(["check", elsewhere]) == 1 and "no course here" in capsys.readouterr().err
