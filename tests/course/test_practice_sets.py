"""For every exercise: the solution passes, and the blank and each listed mistake fail."""

import re
import shutil

import nbformat
import pytest
from notebook_helpers import LESSONS, MASTERS, ROOT, cells, label, read, run_pytest

from epilib import checks
from tools.student_copy import has_been_worked_on, student_copy

every_set = pytest.mark.parametrize("path", MASTERS, ids=label)


@pytest.fixture(autouse=True)
def in_exercises(monkeypatch):
    monkeypatch.chdir(ROOT / "exercises")


def verdicts(notebook, monkeypatch):
    """Run the cells, and return what each check said: None, or its complaint."""
    said, check = {}, checks.Practice.check

    def recording(practice, name, answer):
        try:
            said[name] = check(practice, name, answer)
        except checks.WrongAnswer as complaint:
            said[name] = str(complaint)

    monkeypatch.setattr(checks.Practice, "check", recording)
    scope = {}
    for cell in cells(notebook, "code"):
        exec(cell.source, scope)
    return said


def test_every_lesson_after_the_first_has_a_set():
    assert [path.name for path in MASTERS] == [path.name for path in LESSONS[1:]]


@every_set
def test_solutions_pass(path, monkeypatch):
    assert verdicts(read(path), monkeypatch) == dict.fromkeys(checks.load(path.stem).checks)


@every_set
def test_blanks_fail(path, monkeypatch):
    said = verdicts(student_copy(read(path)), monkeypatch)
    assert said.keys() == checks.load(path.stem).checks.keys()
    assert all(str(complaint).startswith("Not answered yet") for complaint in said.values()), said


@pytest.mark.parametrize("path", sorted(ROOT.glob("exercises/keys/*.py")), ids=label)
def test_each_listed_mistake_fails_with_its_own_feedback(path):
    for name, check in checks.load(path.stem).checks.items():
        assert check.mistakes, f"{name} recognises no mistake"
        for wrong, feedback in check.mistakes:
            with pytest.raises(checks.WrongAnswer, match=re.escape(feedback)):
                check.check(wrong)


@every_set
def test_every_exercise_has_a_hint_and_a_worked_solution(path):
    text = "\n".join(cell.source for cell in read(path).cells)
    exercises = re.split(r"^## \d+\. ", text, flags=re.M)[1:]
    assert len(exercises) >= 6
    for exercise in exercises:
        assert "<summary>Hint" in exercise and "**Solution.**" in exercise, exercise[:40]


@every_set
def test_the_student_copy_is_current_and_gives_nothing_away(path):
    blank, committed = student_copy(read(path)), ROOT / "exercises" / path.name
    assert "**Solution.**" not in nbformat.writes(blank)
    if has_been_worked_on(committed):
        pytest.skip(f"{committed.name} holds somebody's answers")
    assert [c.source for c in read(committed).cells] == [c.source for c in blank.cells]


@every_set
def test_nbval_lax_fails_the_blank_set_and_passes_it_once_answered(path, tmp_path):
    shutil.copytree(ROOT / "exercises" / "keys", tmp_path / "keys")
    master = read(path)
    notebook = student_copy(master)
    nbformat.write(notebook, tmp_path / "blank.ipynb")
    for blank, worked in zip(cells(notebook, "code"), cells(master, "code"), strict=True):
        blank.source = worked.source
    nbformat.write(notebook, tmp_path / "answered.ipynb")

    result = run_pytest(tmp_path, "--nbval-lax", "-rf", "blank.ipynb", "answered.ipynb")
    failed = re.findall(r"^FAILED (\w+)\.ipynb", result.stdout, re.M)
    checking = [cell for cell in cells(master, "code") if "practice.check(" in cell.source]
    assert result.returncode == 1 and failed == ["blank"] * len(checking), result.stdout
    assert f"{2 * len(cells(master, 'code')) - len(failed)} passed" in result.stdout
