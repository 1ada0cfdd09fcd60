"""Run the lessons and masters afresh, and regenerate the students' copies."""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from epilib.files import write_whole
from epilib.grading.assignment import annotate

from .kernels import with_second_start
from .student_copy import has_been_worked_on, student_copy

ROOT = Path(__file__).resolve().parents[1]
_METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python"},
}


def sources() -> list[Path]:
    """Every notebook that is committed with its outputs."""
    folders = ("notebooks", "projects", "exercises/solutions", "exercises/graded")
    return [path for folder in folders for path in sorted((ROOT / folder).glob("*.ipynb"))]


def refresh(path: Path) -> str:
    """Run one notebook and save what changed. Return a line that says what happened."""
    before = path.read_bytes()
    notebook = nbformat.reads(before.decode("utf-8"), as_version=4)
    notebook.metadata = nbformat.from_dict(_METADATA)
    try:
        _execute(notebook, path.parent)
        if path.parent.name == "graded":
            annotate(notebook, path.stem)
        blank = student_copy(notebook) if path.parent.name == "solutions" else None
    except (CellExecutionError, CellTimeoutError, DeadKernelError, ValueError) as error:
        return f"FAILED {path.name}: {error}"
    if path.read_bytes() != before:
        return f"FAILED {path.name}: it was edited while it ran, so it was left as it is."
    changed = _save(notebook, path)
    if blank is not None:
        target = path.parents[1] / path.name
        if has_been_worked_on(target):
            return f"kept {target.parent.name}/{target.name}: it holds somebody's work."
        changed |= _save(blank, target)
    return f"{'updated' if changed else 'unchanged'} {path.parent.name}/{path.name}"


@with_second_start
def _execute(notebook: NotebookNode, folder: Path) -> None:
    NotebookClient(
        notebook,
        timeout=120,
        record_timing=False,
        store_widget_state=False,
        coalesce_streams=True,
        resources={"metadata": {"path": str(folder)}},
        extra_arguments=["--IPKernelApp.log_level=ERROR"],
    ).execute()
    notebook.metadata = nbformat.from_dict(_METADATA)
    for cell in notebook.cells:
        cell.metadata = {k: v for k, v in cell.metadata.items() if k in ("tags", "slideshow")}
        for output in cell.get("outputs", []):
            if output.get("name") == "stderr":  # a warning alarms students, and holds a local path
                raise ValueError(f"a cell warns:\n{output.text}")
            # With no kernel, JupyterLab would show a dead widget instead of its picture.
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
        if "outputs" in cell:  # a progress bar leaves an empty output, on a slow machine only
            cell.outputs = [output for output in cell.outputs if output.get("data") != {}]


def _save(notebook: NotebookNode, path: Path) -> bool:
    content = (nbformat.writes(notebook) + "\n").encode("utf-8")
    if path.exists() and path.read_bytes() == content:
        return False
    write_whole(path, content)
    return True


def main(arguments: list[str]) -> int:
    """Refresh the notebooks named, or all of them."""
    paths = [Path(argument).resolve() for argument in arguments] or sources()
    if strays := [path for path in paths if path not in sources()]:
        print(f"{strays[0]} is not a lesson, a project, a practice master or a graded master.")
        return 2
    failed = False
    with ProcessPoolExecutor(min(len(paths), os.cpu_count() or 1, 4)) as pool:
        for line in pool.map(refresh, paths):
            print(line, flush=True)
            failed |= line.startswith("FAILED")
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
