import sys

import nbformat
from nbformat.v4 import new_code_cell, new_notebook
from notebook_helpers import read, run_pytest

from epilib import progress
from tools.refresh import refresh

SLOW = """from epilib import progress
progress._QUIET = 0
print("before")
print(sum(progress.progress(range(4), 4, "<Adding>")))"""


def test_only_slow_work_in_a_terminal_writes_a_line(monkeypatch, capsys):
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    assert list(progress.progress("ab", 2, "Reading")) == ["a", "b"]
    assert not capsys.readouterr().err
    monkeypatch.setattr(progress, "_QUIET", 0)
    list(progress.progress("ab", 2, "Reading"))
    assert "Reading: 0%" in capsys.readouterr().err


def test_a_bar_changes_neither_what_is_stored_nor_what_nbval_compares(tmp_path):
    path = tmp_path / "slow.ipynb"
    nbformat.write(new_notebook(cells=[new_code_cell(SLOW)]), path)
    refresh(path)
    assert [output.text for output in read(path).cells[0].outputs] == ["before\n6\n"]
    assert "1 passed" in run_pytest(tmp_path, "--nbval", path.name).stdout
