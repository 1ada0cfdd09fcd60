"""Each student's final marks, and the tables that carry them."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from ..tables import write_table
from .assignment import Assignment
from .batch import Entry
from .marking import Result
from .roster import Student
from .written import Written, WrittenSheet


@dataclass(frozen=True)
class Grade:
    """All that is known of one student's work."""

    student: Student
    points: dict[str, float]  # by part
    result: Result | None  # None if no notebook was run
    written: dict[str, Written]
    notes: list[str]
    undecided: bool  # which of several files was meant

    @property
    def score(self) -> float:
        """The points so far."""
        return sum(self.points.values())

    @property
    def awaits_marking(self) -> bool:
        """Is a written answer still without its mark?"""
        return any(written.mark is None for written in self.written.values())

    @property
    def is_final(self) -> bool:
        """May the score go to the LMS?"""
        return self.result is not None and not self.awaits_marking and not self.undecided

    @property
    def status(self) -> str:
        """The word "ok", or else everything that the instructor should know."""
        return "; ".join(self.notes + ["written answer to mark"] * self.awaits_marking) or "ok"

    def on(self, question: str, assignment: Assignment) -> float:
        """The points for one question."""
        return sum(self.points[p.name] for p in assignment.parts if p.question == question)


def grade_of(entry: Entry, assignment: Assignment, sheet: WrittenSheet) -> Grade:
    """Put the checks' points and the instructor's marks together."""
    result = entry.result or Result()
    written = {part.name: sheet.look_up(entry, part) for part in assignment.parts if part.written}
    earned = result.points | {name: answer.mark or 0.0 for name, answer in written.items()}
    points = {part.name: earned.get(part.name, 0.0) for part in assignment.parts}
    notes = entry.notes + result.notes
    return Grade(entry.student, points, entry.result, written, notes, entry.undecided)


def write_tables(out: Path, assignment: Assignment, grades: Sequence[Grade]) -> int:
    """Write grades.csv and the LMS files. Return how many marks are final, and so in the latter."""
    rows = [
        [g.student.id, g.student.name, g.score, assignment.max_score]
        + [g.on(question, assignment) for question in assignment.questions]
        + [g.status]
        for g in grades
    ]
    header = ["id", "name", "score", "max_score", *assignment.questions, "status"]
    write_table(out / "grades.csv", [header, *rows])

    final = [grade for grade in grades if grade.is_final]
    canvas: list[Sequence[object]] = [
        ["Student", "ID", "SIS User ID", "SIS Login ID", "Section", assignment.title],
        ["Points Possible", "", "", "", "", assignment.max_score],
        *([*_for_canvas(grade.student), grade.score] for grade in final),
    ]
    write_table(out / "canvas.csv", canvas, for_excel=False)
    moodle: list[Sequence[object]] = [
        ["ID number", "Email address", "Full name", assignment.title],
        *([*_for_moodle(grade.student), grade.score] for grade in final),
    ]
    write_table(out / "moodle.csv", moodle, for_excel=False)
    return len(final)


def _for_canvas(student: Student) -> list[str]:
    # Canvas matches on its own ID first, so anybody else's id there could mark the wrong person.
    if not student.from_canvas:
        return [student.name, "", student.id, "", ""]
    keys = ("id", "sisuserid", "sisloginid", "section")
    return [student.name, *(student.columns.get(key, "") for key in keys)]


def _for_moodle(student: Student) -> list[str]:
    cell = student.columns.get
    number = cell("sisuserid", "") if student.from_canvas else cell("idnumber", student.id)
    return [number, cell("emailaddress") or cell("email", ""), student.name]
