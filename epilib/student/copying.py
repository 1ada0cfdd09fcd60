"""Copy the course to a student's folder, or bring that copy up to date, and lose nothing of theirs.

A record in the folder holds a digest of each file as we last gave it. A file that still matches is
ours to replace. Any other is the student's, and a newer version is put beside it.
"""

import hashlib
import itertools
import json
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from ..errors import InputError
from ..files import write_whole
from .contents import student_files

RECORD, FORMAT = ".epilib-course.json", 1


@dataclass
class Changes:
    """What became of each file, by its path in the copy."""

    added: list[str] = field(default_factory=list)
    updated: list[str] = field(default_factory=list)
    beside: dict[str, str] = field(default_factory=dict)  # the student's file -> the new version


def copy_course(source: Path, target: Path) -> Changes:
    """Make `target` hold the course at `source`."""
    files, changes = student_files(source), Changes()
    if not any(name.startswith("notebooks/") for name in files):
        raise InputError("This install of epilib holds no lessons. Install it again, from a wheel.")
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file. Give the name of a folder, new or old.")
    given = _read_record(target / RECORD)
    try:
        for name, path in files.items():
            content, own = path.read_bytes(), target / name
            if not own.exists() and not own.is_symlink():
                write_whole(own, content)
                changes.added.append(name)
            elif (now := _digest_of(own)) == _digest(content) or given.get(name) == _digest(
                content
            ):
                pass
            elif now and now == given.get(name):
                write_whole(own, content)
                changes.updated.append(name)
            else:
                changes.beside[name] = _put_beside(own, content).name
            given[name] = _digest(content)
    finally:
        if given:
            write_whole(target / RECORD, json.dumps({"format": FORMAT, "files": given}, indent=1))
    return changes


def _put_beside(own: Path, content: bytes) -> Path:
    marks = itertools.chain([" (new)"], (f" (new {n})" for n in itertools.count(2)))
    for path in (own.with_name(f"{own.stem}{mark}{own.suffix}") for mark in marks):
        if not path.exists() and not path.is_symlink():
            write_whole(path, content)
        if _digest_of(path) == _digest(content):
            break
    return path


def _read_record(path: Path) -> dict[str, str]:
    """Without a readable record, every file that differs from ours counts as the student's."""
    try:
        record = json.loads(path.read_bytes())
        newer, files = record["format"] > FORMAT, dict(record["files"])
    except (OSError, ValueError, LookupError, TypeError):
        return {}
    if newer:
        raise InputError(f"{path.parent} was made by a newer epilib. Upgrade, and try again.")
    return files


def _digest(content: bytes) -> str:
    """JupyterLab saves a notebook that was only opened, with its own kernel's name and version."""
    with suppress(ValueError, LookupError, TypeError, AttributeError, RecursionError):
        notebook = json.loads(content)
        for key in ("kernelspec", "language_info"):
            notebook["metadata"].pop(key, None)
        content = json.dumps(notebook, sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()


def _digest_of(path: Path) -> str:
    return _digest(path.read_bytes()) if path.is_file() else ""
