"""The class list."""

import hashlib
import re
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError, listed
from ..tables import read_table

# Headers as `_key` leaves them. Of several id columns, the first that is filled in is used.
_IDS = ["id", "studentid", "idnumber", "studentnumber", "sisuserid", "nim"]
_IDS += ["username", "emailaddress", "email"]
_NAMES = ["name", "fullname", "student", "studentname", "nama"]
_FIRST, _LAST = ["firstname", "givenname"], ["lastname", "surname", "familyname"]


@dataclass(frozen=True)
class Student:
    """One line of the roster. `columns` holds all of it, under the headers' plain forms."""

    id: str
    name: str
    columns: dict[str, str] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return f"{self.name} ({self.id})"

    @property
    def from_canvas(self) -> bool:
        """Did the line come from Canvas, so that `id` is Canvas's own?"""
        headers = list(self.columns)
        return "sisloginid" in headers or headers[:3] == ["student", "id", "section"]

    @property
    def stem(self) -> str:
        """A file name that is safe on every system, and that no other student has."""
        name = "-".join(words(self.name))[:40]
        if re.fullmatch(r"[0-9a-z][0-9a-z-]{0,39}", self.id):
            return f"{self.id}_{name}".rstrip("_")
        digest = hashlib.sha256(self.id.encode()).hexdigest()[:6]
        return "_".join(filter(None, ["-".join(words(self.id))[:40], name, digest]))


@dataclass(frozen=True)
class Roster:
    """The students, the column that their ids came from, and anything to tell the instructor."""

    students: list[Student]
    id_column: str
    notes: list[str]


def words(text: str) -> list[str]:
    """The words of a name or file name, without case or accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return re.findall(r"[^\W_]+", "".join(c for c in letters if not unicodedata.combining(c)))


def read_roster(path: Path, encoding: str | None = None) -> Roster:
    """Read `id` and `name` columns, or a Canvas or Moodle export, from CSV or xlsx."""
    table = read_table(path, encoding, wanted=_is_header)
    plain = {n: list(map(_key, row)) for n, row in table.rows.items()}
    top = next((n for n, row in table.rows.items() if _is_header(row)), None)
    if top is None:
        widest = max(list(table.rows.values())[:3], key=len, default=[])
        seen = listed(widest)
        raise InputError(f"{path} needs columns headed `id` and `name`, but it has {seen:.200}.")
    header = plain[top]
    if twice := [key for key in (*_IDS, *_NAMES) if header.count(key) > 1]:
        raise InputError(f"{path} has two columns headed `{twice[0]}`. Remove or rename one.")

    records, notes = {}, []
    for number, row in table.rows.items():
        if number <= top or plain[number] == header or _is_canvas_extra(header, row):
            continue
        if any(row[len(header) :]):
            raise InputError(
                f"Row {number} of {path} has more cells than the header. "
                "A name with a comma in it needs quotation marks."
            )
        records[number] = dict.fromkeys(header, "") | dict(zip(header, row, strict=False))
    if not records:
        raise InputError(f"{path} lists no students.")
    present = [key for key in _IDS if any(record.get(key) for record in records.values())]
    # An id decides a student's values, so it must not switch columns when one cell is left blank.
    column = present[0] if present else next(key for key in _IDS if key in header)
    title = table.rows[top][header.index(column)]

    students: dict[str, Student] = {}
    for number, record in records.items():
        parts = [next(filter(None, map(record.get, keys)), "") for keys in (_FIRST, _LAST)]
        name = next(filter(None, map(record.get, _NAMES)), " ".join(parts))
        student = Student(_tidy(record[column]).removeprefix("'"), _tidy(name), record)
        where = f"Row {number} of {path} ({student.name or student.id})"
        if not student.id or not student.name:
            lack = "name" if student.id else f"`{title}`"
            raise InputError(f"{where} has no {lack}. Fill it in, or delete the row.")
        if re.fullmatch(r"\d[.,]\d+E\+\d+", student.id, re.I):
            raise InputError(
                f"{where} has the id {student.id}: a spreadsheet has rounded it. Export the list "
                "again, and format that column as text."
            )
        if students.setdefault(student.id, student) is not student:
            raise InputError(f"{where} repeats the id {student.id}. Each student needs their own.")
    accented = [student.name for student in students.values() if not student.name.isascii()]
    if table.guessed_encoding and accented:
        notes.append(
            f"{path.name} is not UTF-8, so it was read as Western European: '{accented[0]}'. "
            "If that is misspelt, give --encoding (cp1250, cp1251, mac_roman, ...)."
        )
    return Roster(list(students.values()), title, notes)


def _key(title: str) -> str:
    return "".join(words(title))


def _is_header(row: list[str]) -> bool:
    titles = set(map(_key, row))
    return bool(titles & {*_IDS} and titles & {*_NAMES, *_LAST})


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).replace("\u200b", "").split())


def _is_canvas_extra(header: list[str], row: list[str]) -> bool:
    """Canvas adds a row of points, one of posting policies, and a test student."""
    if "section" not in header or header[0] not in ("student", "lastname"):
        return False
    return row[0] in ("Points Possible", "Student, Test", "Test Student") or not any(row[:3])
