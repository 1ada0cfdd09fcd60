"""Read and run the course's notebooks in tests."""

import subprocess
import sys

import nbformat

from tools.kernels import STILLBORN, with_second_start
from tools.refresh import ROOT as ROOT
from tools.refresh import sources

LESSONS = [path for path in sources() if path.parent.name == "notebooks"]
PROJECTS = [path for path in sources() if path.parent.name == "projects"]
MASTERS = [path for path in sources() if path.parent.name == "solutions"]
GRADED = [path for path in sources() if path.parent.name == "graded"]


def label(path):
    return f"{path.parent.name}/{path.stem}"


def read(path):
    return nbformat.read(path, as_version=4)


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


@with_second_start
def run_pytest(folder, *arguments):
    """Run pytest as a student would, with none of this project's settings."""
    command = [sys.executable, "-m", "pytest", "-q", "--nbval-current-env", *map(str, arguments)]
    result = subprocess.run(
        command, cwd=folder, capture_output=True, encoding="utf-8", errors="replace", timeout=300
    )
    if STILLBORN in result.stdout:
        raise RuntimeError(STILLBORN)
    return result
