"""Make the student's copy of a practice set from its worked master."""

import copy
from pathlib import Path

import nbformat
from nbformat import NotebookNode

from epilib.grading.blanks import blanked
from epilib.student.blank import fingerprint, is_blank

FORMAT = 1


def student_copy(master: NotebookNode) -> NotebookNode:
    """The master without its solutions, the cells tagged `solution`, or any output."""
    notebook = copy.deepcopy(master)
    notebook.cells = [c for c in notebook.cells if "solution" not in c.metadata.get("tags", [])]
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(source=blanked(cell.source), outputs=[], execution_count=None)
        else:  # the copy stands one folder above its master
            cell.source = cell.source.replace("](../", "](")
    notebook.metadata["epilib"] = {"format": FORMAT, "blank": fingerprint(notebook)}
    return notebook


def has_been_worked_on(path: Path) -> bool:
    """Does the file hold anything but a blank copy? If in doubt, it does."""
    if not path.exists():
        return False
    try:
        notebook = nbformat.read(path, as_version=4)
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        return True
    return not is_blank(notebook)
