"""Run a student's practice sets afresh, and see which answers pass. Nothing is saved."""

import ast
import logging
import re
import shutil
import subprocess
import tempfile
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellTimeoutError, DeadKernelError
from nbformat.v4 import new_code_cell, new_notebook

from ..checks.practice import keys_near
from .blank import is_blank

PASSED, OPEN = "passed", "not answered"
_MOST_BYTES, _MOST_FOLDERS = 200_000_000, 100
_CHECK = re.compile(r"""^[\s#]*practice\.check\(\s*["'](\w+)["']""", re.M)
# Every check runs and leaves its verdict, even if an earlier one in its cell has failed.
_RECORDER = """
import epilib.checks
_verdicts, _check = {}, epilib.checks.Practice.check
def _recording(practice, name, answer):
    try:
        _check(practice, name, answer)
        _verdicts[name] = ""
    except epilib.checks.WrongAnswer as complaint:
        _verdicts[name] = str(complaint)
epilib.checks.Practice.check = _recording
"""


@dataclass
class Standing:
    """The verdict on each exercise of a set, by number: `PASSED`, `OPEN`, or what is wrong."""

    verdicts: dict[int, str] = field(default_factory=dict)
    problem: str = ""


def standing(path: Path, seconds: int) -> Standing:
    """Judge one notebook, allowing `seconds` for each cell."""
    try:
        notebook = nbformat.read(path, as_version=4)
        sources = [(cell.cell_type, cell.source) for cell in notebook.cells]
    except (ValueError, AttributeError, TypeError, nbformat.ValidationError):
        return Standing(problem="it cannot be read as a notebook")
    number, exercises, code = 0, dict[int, list[str]](), []
    for kind, source in sources:
        heading = re.search(r"^## (\d+)\. ", source, re.M)
        # A student's own notes may be numbered too, and they may have deleted a heading.
        if kind == "markdown" and heading and number < int(heading[1]) <= number + 2:
            exercises.setdefault(number := int(heading[1]), [])
        elif kind == "code":
            code.append((number, source))
            exercises.setdefault(number, []).extend(_CHECK.findall(source))
    exercises = {number: names for number, names in exercises.items() if names}
    if is_blank(notebook):
        return Standing(dict.fromkeys(exercises, OPEN))
    # A cell may write a file, which the student may have edited since.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        said, errors, problem = _run(code, _stand_in(Path(scratch), path.parent), seconds)
    verdicts = {}
    for number, names in exercises.items():
        heard = [said.get(name, errors.get(number, "its check did not run")) for name in names]
        # An error in the answer's own cell explains more than the check's complaint does.
        faults = [words for words in (errors.get(number), *heard) if words]
        faults = [words for words in faults if not re.search("^Not answered|[Ee]llipsis", words)]
        verdicts[number] = (faults or [OPEN])[0] if any(heard) else PASSED
    return Standing(verdicts, problem)


def _stand_in(scratch: Path, folder: Path) -> Path:
    """Copy the keys and the small files round a notebook, nearest first. Return its new folder."""
    root = folder.parent if folder.name == "exercises" else folder
    copy = scratch / "course" / folder.relative_to(root)
    (copy / "keys").mkdir(parents=True)
    for key in keys_near(folder).values():
        shutil.copy(key, copy / "keys")
    waiting, room = list(dict.fromkeys([folder, root])), _MOST_BYTES
    for place in waiting:  # which grows
        with suppress(OSError):
            for path in sorted(place.glob("[!.]*")):
                size = path.is_file() and path.stat().st_size + 50_000  # each file takes time too
                if path.is_dir() and path not in waiting and len(waiting) < _MOST_FOLDERS:
                    waiting += [] if (path / "pyvenv.cfg").exists() else [path]
                elif path.suffix != ".ipynb" and 0 < size <= room:
                    target = scratch / "course" / path.relative_to(root)
                    target.parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, target)
                    room -= size
    return copy


def _run(
    code: list[tuple[int, str]], folder: Path, seconds: int
) -> tuple[dict[str, str], dict[int, str], str]:
    """What each check said, the first error in each exercise, and anything that ended the run."""
    log = logging.Logger("practice")
    log.addHandler(logging.NullHandler())
    # This very Python, whatever other kernels are installed
    manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), log=log)
    client: Any = NotebookClient(new_notebook(), manager, log=log)
    client.shutdown_kernel, client.owns_km, client.timeout = "immediate", True, seconds
    said: dict[str, str] = {}
    errors: dict[int, str] = {}
    wanted = {"verdicts": "repr(_verdicts)"}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with client.setup_kernel(cwd=str(folder), **quiet):
        for number, source in [(0, _RECORDER), *code]:
            try:
                request = client.kc.execute(
                    source, user_expressions=wanted, allow_stdin=False, stop_on_error=False
                )
                reply = client.wait_for_reply(request, new_code_cell(source))["content"]
            except (CellTimeoutError, DeadKernelError) as error:
                slow = isinstance(error, CellTimeoutError)
                cause = f"a cell ran for over {seconds} s" if slow else "a cell crashed the kernel"
                return said, errors | {number: cause}, f"stopped at exercise {number}"
            if reply["status"] == "error":
                errors.setdefault(number, f"{reply['ename']}: {reply['evalue']}")
            elif text := reply["user_expressions"]["verdicts"].get("data", {}).get("text/plain"):
                said = ast.literal_eval(ast.literal_eval(text))
    return said, errors, ""
