"""A master notebook: its questions, each student's values, and the handout made from it."""

import ast
import copy
import hashlib
import hmac
import pprint
import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import nbformat
from nbformat import NotebookNode
from nbgrader import preprocessors, utils

from ..errors import InputError
from .blanks import blanked
from .roster import Student

FORMAT = 1
VALUES = "values"
_POINTS = re.compile(r"\A\W*(q\d+[a-z]?): (\d+(?:\.\d+)?) points?\b")
STAMP = re.compile(r"^# Assignment (\S+), for id (.+), variant (\w+)\.$", re.M)


@dataclass(frozen=True)
class Part:
    """Something that earns points: a check cell, or a written answer."""

    name: str  # such as "q2b"
    points: float
    written: bool

    @property
    def question(self) -> str:
        """Such as "q2"."""
        return self.name.rstrip("abcdefghijklmnopqrstuvwxyz")


def label(cell: NotebookNode) -> str:
    """What a cell is to the grader: from its metadata or, should an editor drop that, its text."""
    marked = cell.get("metadata", {}).get("nbgrader")
    if isinstance(marked, dict) and isinstance(marked.get("grade_id"), str):
        return str(marked["grade_id"])
    found = _POINTS.match(cell.source)
    return found[1] if found else VALUES if STAMP.search(cell.source) else ""


def annotate(master: NotebookNode, name: str) -> None:
    """Give a master's cells the nbgrader metadata that their text implies."""
    master.metadata["epilib"] = {"format": FORMAT, "assignment": name}
    for cell in master.cells:
        worth, solved = _POINTS.match(cell.source), "BEGIN SOLUTION" in cell.source
        cell.metadata.pop("nbgrader", None)
        if "HIDDEN TESTS" in cell.source and not worth:
            raise InputError(f"A check must begin like `# q1a: 2 points`:\n{cell.source}")
        if cell.cell_type == "code" and worth and solved:
            raise InputError(f"Put the solution and the check of {worth[1]} in separate cells.")
        if worth or cell.cell_type == "code" or solved:
            is_values = cell.cell_type == "code" and "SEED" in cell.source
            cell.metadata["nbgrader"] = {
                "grade": bool(worth),
                "grade_id": worth[1] if worth else VALUES if is_values else f"cell-{cell.id}",
                "locked": not solved,
                "schema_version": 3,
                "solution": solved,
                "task": False,
                **({"points": float(worth[2])} if worth else {}),
            }


class Assignment:
    """One master notebook."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.stem
        try:
            self.master = nbformat.convert(nbformat.read(path, as_version=4), 4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise InputError(f"{path} is not a notebook: {error}") from None
        for position, cell in enumerate(self.master.cells):
            cell.setdefault("id", str(position))
        annotate(self.master, self.name)
        names = [label(cell) for cell in self.master.cells if "nbgrader" in cell.metadata]
        self.cells = {label(c): c for c in self.master.cells if "nbgrader" in c.metadata}
        if twice := [name for name in self.cells if names.count(name) > 1]:
            raise InputError(f"{path} has two cells marked `{twice[0]}`.")
        self.parts = [
            Part(name, cell.metadata.nbgrader["points"], utils.is_solution(cell))
            for name, cell in self.cells.items()
            if utils.is_grade(cell)
        ]
        if VALUES not in self.cells or not self.parts or re.search(r"\s", self.name):
            raise InputError(
                f"{path} is not an assignment. It needs a cell that draws values from `SEED`, "
                "checks that begin like `# q1a: 2 points`, and a name with no spaces."
            )
        prose = "\n".join(cell.source for cell in self.master.cells if cell.cell_type == "markdown")
        self.title = next(iter(re.findall(r"^# (.+)", prose, re.M)), self.name)
        headings = {f"q{n}": text for n, text in re.findall(r"^## (\d+)\. (.+)", prose, re.M)}
        self.questions = {p.question: headings.get(p.question, p.question) for p in self.parts}
        self.mark_scheme = re.findall(r"BEGIN MARK SCHEME.*?\n(.*?)\n[^\n]*END MARK", prose, re.S)

    @property
    def max_score(self) -> float:
        """The points on offer."""
        return sum(part.points for part in self.parts)

    @cached_property
    def answer_names(self) -> set[str]:
        """The names that the handout leaves for the student to define."""
        cells = [c for c in self.cells.values() if c.cell_type == "code" and utils.is_solution(c)]
        statements = [node for cell in cells for node in ast.parse(blanked(cell.source)).body]
        return {
            node.name if isinstance(node, ast.FunctionDef) else ast.unparse(node.targets[0])
            for node in statements
            if isinstance(node, ast.FunctionDef | ast.Assign)
        }

    def seed(self, secret: bytes, student_id: str) -> int:
        """A number that only the holder of the secret can work out."""
        message = f"{self.name}\0{student_id}".encode()
        return int.from_bytes(hmac.digest(secret, message, "sha256"))

    def values(self, seed: int) -> dict[str, Any]:
        """Everything that the values cell defines, its private `_names` included."""
        scope: dict[str, Any] = {"SEED": seed}
        exec(self.cells[VALUES].source, scope)
        return scope

    def values_source(self, seed: int, student_id: str) -> str:
        """The values cell as a student gets it: plain numbers, under a line that says whose."""
        lines = []
        for name, value in self.values(seed).items():
            is_private = name.startswith("_") or name in ("SEED", "rng")
            if is_private or callable(value) or isinstance(value, ModuleType):
                continue
            text = pprint.pformat(value, width=88, compact=True, sort_dicts=False)
            try:
                ast.literal_eval(text)
            except (ValueError, SyntaxError):
                raise InputError(
                    f"The value `{name}` in {self.path.name} must be plain Python numbers, text "
                    f"or lists, not {text:.40}. To keep it from students, call it `_{name}`."
                ) from None
            lines.append(f"{name} = {text}")
        variant = hashlib.sha256(repr((seed, lines)).encode()).hexdigest()[:8]
        stamp = f"# Assignment {self.name}, for id {student_id}, variant {variant}."
        return "\n".join([stamp, "# These values are yours. Leave this cell as it is.", *lines])

    @cached_property
    def blank(self) -> NotebookNode:
        """The master with no solution, hidden check, mark scheme or output."""
        notebook = copy.deepcopy(self.master)
        for cell in notebook.cells:
            if cell.cell_type == "code":
                cell.source = blanked(cell.source, keep_markers=True)
        steps = [
            preprocessors.LockCells(),
            preprocessors.ClearSolutions(code_stub={"python": "# Your working"}),
            preprocessors.ClearHiddenTests(),
            preprocessors.ClearMarkScheme(enforce_metadata=False),
            preprocessors.ClearOutput(),
        ]
        notebook.metadata.setdefault("kernelspec", {"name": "python3", "display_name": "Python 3"})
        notebook.metadata.kernelspec["language"] = "python"
        try:
            for step in steps:
                notebook, _ = step.preprocess(notebook, {})
        except RuntimeError as error:
            raise InputError(f"{self.path}: {error}") from None
        for cell in notebook.cells:
            cell.source = cell.source.rstrip()
            if re.search(r"(BEGIN|END)\W+(SOLUTION|HIDDEN|MARK)", cell.source, re.I):
                raise InputError(f"{self.path} has a misspelt BEGIN or END line:\n{cell.source}")
        return notebook

    def handout(self, student: Student, secret: bytes) -> NotebookNode:
        """The blank notebook, with this student's values."""
        notebook = copy.deepcopy(self.blank)
        (cell,) = (cell for cell in notebook.cells if label(cell) == VALUES)
        cell.source = self.values_source(self.seed(secret, student.id), student.id)
        return notebook
