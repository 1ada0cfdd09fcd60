"""written.csv: the written answers, and the marks that the instructor types beside them."""

import ast
import hashlib
import math
import warnings
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..tables import read_table, write_table
from .assignment import Assignment, Part, label
from .batch import Entry

_COLUMNS = ["id", "name", "question", "out_of", "mark", "comment", "answer", "key"]
_LONGEST = 20_000  # characters; a spreadsheet's cell holds little more
_ELSEWHERE = "[Nothing under the question. From elsewhere in the notebook:]"


@dataclass(frozen=True)
class Written:
    """One written answer. `mark` is None until the instructor gives one."""

    answer: str
    mark: float | None
    comment: str = ""


class WrittenSheet:
    """Rows are only ever added. A row's key ties its mark to the very words that were marked."""

    def __init__(self, path: Path, assignment: Assignment) -> None:
        self.path, self.assignment = path, assignment
        self._header, self._added = _COLUMNS, False
        self._rows: list[list[str]] = []
        self._marks: dict[str, tuple[float | None, str]] = {}
        if path.exists():
            self._load()

    def _load(self) -> None:
        (_, self._header), *rows = read_table(self.path).rows.items()
        if not set(_COLUMNS) <= set(self._header):
            raise InputError(f"{self.path} must keep its columns: {', '.join(_COLUMNS)}.")
        worth = {part.name: part.points for part in self.assignment.parts}
        for number, row in rows:
            self._rows.append(row)
            record = dict.fromkeys(self._header, "") | dict(zip(self._header, row, strict=False))
            try:
                mark = float(record["mark"].replace(",", ".")) if record["mark"] else None
            except ValueError:
                mark = math.nan
            most = worth.get(record["question"], math.inf)
            if mark is not None and not 0 <= mark <= most:
                raise InputError(
                    f"Row {number} of {self.path} gives {record['name']} the mark "
                    f"'{record['mark']}'. It must be a number from 0 to {most:g}."
                )
            if record["key"] in self._marks:
                raise InputError(f"Row {number} of {self.path} repeats another row's key.")
            self._marks[record["key"]] = mark, record["comment"].removeprefix("'")

    def look_up(self, entry: Entry, part: Part) -> Written:
        """The student's answer and its mark. An answer not seen before gets a row."""
        answer = self._answer(entry, part)
        if not answer:
            return Written("", 0.0)
        student = entry.student
        words = " ".join(answer.split())
        identity = "\0".join([self.assignment.name, student.id, part.name, words])
        key = "k" + hashlib.sha256(identity.encode(errors="replace")).hexdigest()[:12]
        if key not in self._marks:
            cells = [student.id, student.name, part.name, f"{part.points:g}", "", "", answer, key]
            record = dict(zip(_COLUMNS, cells, strict=True))
            self._rows.append([record.get(column, "") for column in self._header])
            self._marks[key], self._added = (None, ""), True
        return Written(answer, *self._marks[key])

    def _answer(self, entry: Entry, part: Part) -> str:
        """What the student added to the answer's cell, and in cells of their own just below it.

        Failing that, any prose of theirs that answers no other question, so that a misplaced
        answer is read before it is given 0.
        """
        blank = self.assignment.blank
        given = {line.strip() for cell in blank.cells for line in cell.source.splitlines()}
        written = {other.name for other in self.assignment.parts if other.written}
        lines, elsewhere, under = [], [], ""
        for cell in entry.submission.cells if entry.submission else []:
            own = [line for line in cell.source.splitlines() if line.strip() not in given]
            if label(cell) or (cell.source.strip() and not own):
                under = label(cell)
            if under == part.name:
                lines += own
            elif under not in written and (cell.cell_type != "code" or _is_prose(cell.source)):
                elsewhere += own
        if not "".join(lines).strip() and "".join(elsewhere).strip():
            lines = [_ELSEWHERE, *elsewhere]
        return "\n".join(lines).replace("\0", "").strip()[:_LONGEST]

    def save(self) -> None:
        """Write the file, if there is anything new for it."""
        if self._added:
            write_table(self.path, [self._header, *self._rows])


def _is_prose(code: str) -> bool:
    """A new cell is one of code, so sentences end up there: bare, as comments, or in quotes."""
    try:
        with warnings.catch_warnings(action="ignore"):
            body = ast.parse(code).body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return not code.lstrip().startswith(("%", "!"))
    values = (line.value if isinstance(line, ast.Expr) else line for line in body)
    return all(isinstance(value, ast.Constant) and isinstance(value.value, str) for value in values)
