"""Mark a class: pair files with students, run them on every core, and remember what is done."""

import hashlib
import json
import multiprocessing
import os
import queue
import re
import signal
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from dataclasses import asdict, dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import psutil
from nbgrader import utils

from ..files import write_whole
from .assignment import FORMAT, STAMP, VALUES, Assignment, label
from .kernel import Limits
from .marking import Result, mark
from .roster import Student
from .submissions import Submission, owner, shared_folders

_SAME_TIME = 10  # seconds; files that were copied or unzipped together say nothing of their order


@dataclass
class Entry:
    """One student's standing. `submission` is set only if there is a notebook fit to be marked."""

    student: Student
    seed: int
    submission: Submission | None = None
    notes: list[str] = field(default_factory=list)
    result: Result | None = None
    undecided: bool = False  # another file may be the one that was meant


def pair_up(
    assignment: Assignment, students: Sequence[Student], files: Sequence[Submission], secret: bytes
) -> tuple[list[Entry], list[str]]:
    """Choose each student's notebook. Also return the names of the files that are nobody's."""
    owned: dict[Student | None, list[Submission]] = {}
    shared = shared_folders(files)
    for file in files:
        owned.setdefault(owner(file, students, assignment, shared), []).append(file)
    entries = [Entry(student, assignment.seed(secret, student.id)) for student in students]
    for entry in entries:
        _choose(assignment, entry, owned.get(entry.student, []))
    return entries, [file.name for file in owned.get(None, [])]


def _choose(assignment: Assignment, entry: Entry, files: list[Submission]) -> None:
    stamp = STAMP.search(assignment.values_source(entry.seed, entry.student.id))
    variant = stamp[3] if stamp else ""
    judged = [(file, _problem(assignment, file, entry.student, variant)) for file in files]
    usable = [file for file, problem in judged if not problem]
    if not usable:
        entry.notes = [f"{problem} ({file.name})" for file, problem in judged] or ["no submission"]
        return
    blank = {cell.source for cell in assignment.blank.cells}
    empty = {cell.source for cell in assignment.blank.cells if utils.is_solution(cell)}

    def work(file: Submission) -> list[str]:
        sources = (cell.source for cell in file.cells if label(cell) != VALUES)
        return [source for source in sources if source.strip() and source not in blank]

    def answered(file: Submission) -> int:
        return len(empty - {cell.source for cell in file.cells})

    worked = [file for file in usable if work(file)] or usable
    latest = max(worked, key=lambda file: file.modified)
    # A later file that answers less may be a slip, or an addition to the earlier one.
    rivals = [
        file
        for file in worked
        if file.modified > latest.modified - _SAME_TIME or answered(file) > answered(latest)
    ]
    entry.submission = chosen = max(rivals, key=lambda f: (answered(f), len(work(f)), f.name))
    entry.undecided = any(work(file) != work(chosen) for file in rivals)
    if not any(label(cell) == VALUES for cell in chosen.cells):
        entry.notes.append("the cell of values was missing, and was put back first")
    if entry.undecided:
        entry.notes.append(
            f"duplicate: marked {chosen.name}, the fullest of {len(rivals)}, "
            "and not final until you remove the others"
        )
    elif len(usable) > 1:
        entry.notes.append(f"duplicate: marked {chosen.name}, the newest of {len(usable)}")
    entry.notes += [
        f"skipped {file.name}: {problem}"
        for file, problem in judged
        if problem and problem != "not a notebook"
    ]


def _problem(assignment: Assignment, file: Submission, student: Student, variant: str) -> str:
    if file.problem:
        return file.problem
    code = " ".join(cell.source for cell in file.cells if cell.cell_type == "code")
    if file.assignment not in ("", assignment.name):
        return f"wrong assignment: it is {file.assignment:.60}"
    answered = assignment.answer_names & set(re.findall(r"\w+", code))
    if not file.assignment and 2 * len(answered) < len(assignment.answer_names):
        return "wrong assignment: it has few of this one's answers"
    if file.made_for not in ("", student.id):
        return f"not marked: it is the handout of id {file.made_for:.60}"
    if file.made_for and file.variant != variant:
        return "not marked: its values came from another secret or another version of the master"
    return ""


def run_all(
    assignment: Assignment,
    entries: Sequence[Entry],
    store: Path,
    limits: Limits,
    jobs: int,
    report: Callable[[Entry], None],
) -> None:
    """Fill in each entry's result, from `store` if the very same marking has been done before."""
    waiting: queue.SimpleQueue[tuple[Entry, Path]] = queue.SimpleQueue()
    for entry in entries:
        if entry.submission is None:
            continue
        kept = store / f"{_fingerprint(assignment, entry, entry.submission, limits)}.json"
        try:
            entry.result = Result(**json.loads(kept.read_text("utf-8")))
        except (OSError, ValueError, TypeError):
            waiting.put((entry, kept))

    count, stop = waiting.qsize(), threading.Event()
    finished: queue.SimpleQueue[tuple[Entry, Path]] = queue.SimpleQueue()

    def work() -> None:
        # A process each, so that one which is killed takes only its own student with it.
        pool = _new_worker()
        with suppress(queue.Empty):
            while not stop.is_set():
                entry, kept = waiting.get_nowait()
                cells = entry.submission.cells if entry.submission else []
                job = (assignment.path, cells, entry.seed, entry.student.id, limits)
                try:
                    entry.result = pool.submit(_mark, *job).result()
                except Exception as error:  # noqa: BLE001 - reported in this student's status
                    entry.notes.append(f"not marked: {type(error).__name__}: {error!s:.100}")
                    pool = _new_worker() if isinstance(error, BrokenProcessPool) else pool
                finished.put((entry, kept))
        pool.shutdown()

    for _ in range(min(jobs, count)):
        threading.Thread(target=work, daemon=True).start()
    try:
        for _ in range(count):
            entry, kept = finished.get()
            if entry.result is not None:
                write_whole(kept, json.dumps(asdict(entry.result)))
            report(entry)
    except BaseException:
        stop.set()
        _kill_descendants()
        raise


def usable_cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _new_worker() -> ProcessPoolExecutor:
    # Ctrl+C is the parent's to handle.
    deaf = {"initializer": signal.signal, "initargs": (signal.SIGINT, signal.SIG_IGN)}
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), **deaf)  # type: ignore[call-overload]


def _kill_descendants() -> None:
    for worker in multiprocessing.active_children():
        with suppress(psutil.Error):
            process = psutil.Process(worker.pid)
            for member in [*process.children(recursive=True), process]:
                member.kill()


@cache
def _load(path: Path) -> Assignment:
    return Assignment(path)


def _mark(path: Path, cells: list[Any], seed: int, student_id: str, limits: Limits) -> Result:
    try:
        return mark(_load(path), cells, seed, student_id, limits)
    except RuntimeError:  # two kernels that start together can pick the same port
        return mark(_load(path), cells, seed, student_id, limits)


@cache
def _package_digest() -> str:
    sources = sorted(Path(__file__).parents[1].rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()


def _fingerprint(assignment: Assignment, entry: Entry, file: Submission, limits: Limits) -> str:
    master = [cell.source for cell in assignment.cells.values()]
    inputs = [FORMAT, _package_digest(), master, file.cells, entry.seed, asdict(limits)]
    return hashlib.sha256(json.dumps(inputs).encode()).hexdigest()[:32]
