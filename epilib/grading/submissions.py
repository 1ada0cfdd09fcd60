"""Collect the handed-in files, and find out whose each is. Files are only ever read."""

import json
import re
import time
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import IO

from nbformat import NotebookNode, from_dict

from ..errors import InputError
from .assignment import STAMP, Assignment
from .roster import Student, words

_LARGEST = 100_000_000  # bytes
_TOO_LARGE = "unreadable: it is over 100 MB"
_CANVAS = re.compile(r"([^\W\d_]*)_(?:late_)?(\d+)_\d{3,}_", re.I)
_MOODLE = re.compile(r"([^/]+?)_\d+_assignsubmission_")
_NOT_AN_ID = re.compile(r"(?i)\.ipynb.*|\(\d+\)|(assignment|homework|hw|week)[ _-]*\d{1,2}(?!\d)")
_CLUTTER = re.compile(r"(^|/)(\.[^/]|__MACOSX/|Thumbs\.db|desktop\.ini)")


@dataclass
class Submission:
    """One file: its cells' type, text and label, or the `problem` that it has none."""

    name: str
    modified: float
    cells: list[NotebookNode] = field(default_factory=list)
    problem: str = ""
    assignment: str = ""  # as the notebook itself says, like the next two
    made_for: str = ""
    variant: str = ""


def collect(source: Path, ignore: Path) -> list[Submission]:
    """Every file in a folder or a zip, and in any zips inside it, except those under `ignore`."""
    if source.is_file():
        if source.suffix != ".ipynb" and not zipfile.is_zipfile(source):
            raise InputError(f"{source} is not a folder, a zip or a notebook.")
        return list(_from_file(source, source.name if source.suffix == ".ipynb" else ""))
    if not source.is_dir():
        raise InputError(f"There is no folder or zip {source}.")
    files = [path for path in sorted(source.rglob("*")) if path.is_file()]
    if source.resolve() in ignore.parents:
        files = [path for path in files if ignore not in path.resolve().parents]
    named = [(path, path.relative_to(source).as_posix()) for path in files]
    return [s for path, name in named if not _CLUTTER.search(name) for s in _from_file(path, name)]


def _from_file(path: Path, name: str) -> Iterator[Submission]:
    try:
        with path.open("rb") as file:
            yield from _from_stream(file, name, path.stat().st_mtime, depth=0)
    except OSError as error:
        yield Submission(name, 0, problem=f"unreadable: {error.strerror}")


def _from_stream(file: IO[bytes], name: str, modified: float, depth: int) -> Iterator[Submission]:
    try:
        if (not name or name.lower().endswith(".zip")) and depth < 2:
            with zipfile.ZipFile(file) as archive:
                for entry in archive.infolist():
                    yield from _from_entry(archive, entry, name, depth)
        elif ".ipynb" not in name.lower():
            yield Submission(name, modified, problem="not a notebook")
        else:
            yield _read(file.read(_LARGEST + 1), Submission(name, modified))
    except (zipfile.BadZipFile, zlib.error, EOFError):
        yield Submission(name, modified, problem="unreadable: the zip is damaged")


def _from_entry(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, within: str, depth: int
) -> Iterator[Submission]:
    inner = entry.filename.replace("\\", "/")
    name, modified = f"{within}/{inner}".lstrip("/"), time.mktime((*entry.date_time, 0, 0, -1))
    if entry.is_dir() or _CLUTTER.search(inner.replace("../", "")):
        return
    if entry.file_size > _LARGEST:
        yield Submission(name, modified, problem=_TOO_LARGE)
        return
    try:
        with archive.open(entry) as file:
            yield from _from_stream(file, name, modified, depth + 1)
    except (RuntimeError, zipfile.BadZipFile):
        yield Submission(name, modified, problem="unreadable: it is encrypted or damaged")


def _read(content: bytes, submission: Submission) -> Submission:
    """Take what grading needs, and nothing else: editors add fields that nbformat would refuse."""
    if len(content) > _LARGEST:
        submission.problem = _TOO_LARGE
        return submission
    try:
        notebook = json.loads(content)
        for cell in notebook["cells"]:
            marked = (cell.get("metadata") or {}).get("nbgrader")
            metadata = {"nbgrader": {"grade_id": marked.get("grade_id")}} if marked else {}
            source = "".join(cell["source"]).replace("\r\n", "\n")
            kept = {"cell_type": cell["cell_type"], "source": source, "metadata": metadata}
            submission.cells.append(from_dict(kept))
        ours = notebook.get("metadata", {}).get("epilib", {})
        submission.assignment = str(ours.get("assignment", ""))
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        submission.cells, submission.problem = [], "unreadable: not a valid notebook (broken JSON)"
    if stamp := STAMP.search("\n".join(cell.source for cell in submission.cells)):
        submission.assignment, submission.made_for, submission.variant = stamp.groups()
    return submission


def shared_folders(files: Sequence[Submission]) -> set[str]:
    """Folders that hold several students' notebooks: `MATH 101` says nothing of student 101."""
    inside: dict[str, set[str]] = {}
    for file in files:
        for folder in PurePosixPath(file.name).parents if file.cells else ():
            inside.setdefault(folder.name, set()).add(file.made_for)
    return {name for name, stamps in inside.items() if len(stamps) > 1 and not _MOODLE.match(name)}


def owner(
    submission: Submission,
    students: Sequence[Student],
    assignment: Assignment,
    shared: Collection[str] = (),
) -> Student | None:
    """Whose file is this? The path is read outside in, as students control only its end."""
    stamped = [s for s in students if s.id == submission.made_for]
    for part in PurePosixPath(submission.name).parts:
        if part in shared:
            continue
        # The handout of a master called `quiz_1` has the shape of Canvas's names.
        is_handout = part.startswith(f"{assignment.name}_")
        if not is_handout and (system := _MOODLE.match(part) or _CANVAS.match(part)):
            number = system[2] if system.re is _CANVAS else None
            found = [s for s in students if s.id == number and s.from_canvas]
            found = found or [s for s in students if _spells(system[1], s.name)]
            # A roster may spell a name otherwise than the LMS does.
            near = [s for s in stamped if s.id == number or {*words(s.name)} & {*words(system[1])}]
            return _one(found or near, stamped)
        for piece in part.split(submission.assignment or assignment.name):
            if named := _named_in(piece, students):
                return _one(named, stamped)
    return _one(stamped, [])


def _spells(text: str, name: str) -> bool:
    return sorted(words(text)) == sorted(words(name)) or "".join(words(text)) in _run_together(name)


def _named_in(text: str, students: Sequence[Student]) -> list[Student]:
    """Those whose id or whole name stands in `text`; if some have both, only they."""
    text = _NOT_AN_ID.sub(" ", text)
    found = words(text)
    spaced = f" {' '.join(found)} "
    scores = {}
    for student in students:
        name = words(student.name)
        has_name = bool(name) and (
            set(name) <= set(found) or bool(_run_together(student.name) & {*found})
        )
        has_id = f" {' '.join(words(student.id))} " in spaced and bool(found)
        has_id &= len(student.id) > 2 or len(found) == 1 or has_name  # "draft 1" is not student 1
        scores[student] = (student.stem in text, has_name + has_id, has_name * len(name))
    best = max(scores.values())
    return [student for student, score in scores.items() if score == best and any(score)]


def _run_together(name: str) -> set[str]:
    """The name with no spaces and each word first in turn, since Canvas leads with surnames."""
    parts = words(name)
    return {"".join(parts[i:] + parts[:i]) for i in range(len(parts))}


def _one(candidates: list[Student], preferred: list[Student]) -> Student | None:
    chosen = candidates if len(candidates) == 1 else [s for s in candidates if s in preferred]
    return chosen[0] if len(chosen) == 1 else None
