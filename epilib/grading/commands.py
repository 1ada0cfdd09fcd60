"""What `epilib assign` and `epilib grade` do."""

import json
from argparse import Namespace
from pathlib import Path

import nbformat

from ..errors import InputError
from ..files import write_whole
from ..tables import read_table
from . import pages
from .assignment import FORMAT, Assignment
from .batch import Entry, pair_up, run_all, usable_cores
from .course import find_master, make_secret, read_secret, secret_path
from .gradebook import grade_of, write_tables
from .kernel import Limits
from .roster import Roster, read_roster
from .submissions import collect
from .written import WrittenSheet


def assign(options: Namespace) -> None:
    """Write one notebook for each student."""
    assignment, roster = _begin(options)
    place = secret_path(options.secret)
    if make_secret(place):
        _say(f"Made the course secret {place}. Back it up and keep it private: grading needs it.")
    secret, kept = read_secret(place), []
    for count, student in enumerate(roster.students, start=1):
        path = options.out / f"{assignment.name}_{student.stem}.ipynb"
        text = nbformat.writes(assignment.handout(student, secret)) + "\n"
        if not path.exists():
            write_whole(path, text)
        elif path.read_bytes() != text.encode():
            kept.append(path.name)
            continue
        _say(f"[{count}/{len(roster.students)}] {path.name}")
    if kept:
        raise InputError(
            f"{len(kept)} files in {options.out}, such as {kept[0]}, differ from a new handout and "
            "may hold somebody's work, so they were left alone. Use another --out to remake them."
        )
    _say(f"The handouts are in {options.out}. Send each student their own.")


def grade(options: Namespace) -> None:
    """Mark the submissions, and write the marks, the feedback and the summary."""
    assignment, roster = _begin(options)
    out = options.out.resolve()
    if options.submissions.resolve() == out:
        raise InputError("--out must not be the folder of submissions, which is never written to.")
    secret, files = read_secret(secret_path(options.secret)), collect(options.submissions, out)
    if not files:
        raise InputError(f"There are no files in {options.submissions}.")
    _claim(out, assignment)
    WrittenSheet(out / "written.csv", assignment)  # a slip in it is reported before the long wait
    entries, strays = pair_up(assignment, roster.students, files, secret)
    _refuse_to_lose_marks(out / "grades.csv", entries)
    due = [entry for entry in entries if entry.submission]

    def report(entry: Entry) -> None:
        done = sum(other.result is not None for other in due)
        notes = entry.notes + (entry.result.notes if entry.result else [])
        remarks = f": {'; '.join(notes)}" if notes else ""
        _say(f"[{done}/{len(due)}] {entry.student}{remarks}")

    _say(f"Marking {len(due)} notebooks. If you stop, the same command carries on from there.")
    limits = Limits(options.timeout, options.memory)
    run_all(assignment, entries, out / ".results", limits, options.jobs or usable_cores(), report)

    sheet = WrittenSheet(out / "written.csv", assignment)  # afresh: it may have been edited since
    grades = [grade_of(entry, assignment, sheet) for entry in entries]
    sheet.save()
    final = write_tables(out, assignment, grades)
    for one in grades:
        write_whole(out / "feedback" / f"{one.student.stem}.html", pages.feedback(assignment, one))
    write_whole(out / "summary.html", pages.summary(assignment, grades, strays))

    for one in grades:
        if one.result is None:
            _say(f"Not marked: {one.student}: {one.status}")
        elif one.undecided:
            _say(f"Not final: {one.student}: {one.status}")
    for name in strays:
        _say(f"Matches nobody: {name}. Put it in a folder named with its student's id.")
    _say(f"Wrote grades.csv, summary.html and feedback/ in {options.out}.")
    _say(f"canvas.csv and moodle.csv hold the {final} of {len(grades)} marks that are final.")
    if waiting := sum(answer.mark is None for one in grades for answer in one.written.values()):
        _say(f"{waiting} written answers need a mark in written.csv. Then run this command again.")


def _begin(options: Namespace) -> tuple[Assignment, Roster]:
    assignment = Assignment(find_master(options.assignment))
    roster = read_roster(options.roster, options.encoding)
    if options.out.exists() and not options.out.is_dir():
        raise InputError(f"--out must be a folder, but {options.out} is a file.")
    _say(f"{assignment.title}: {len(roster.students)} students, by `{roster.id_column}`.")
    for note in roster.notes:
        _say(note)
    return assignment, roster


def _claim(out: Path, assignment: Assignment) -> None:
    """Make sure that marks already in `out` are this assignment's, before any is replaced."""
    record, mine = out / ".gradebook.json", {"format": FORMAT, "assignment": assignment.name}
    if not record.exists() and not (out / "grades.csv").exists():
        write_whole(record, json.dumps(mine))
    elif not record.exists() or record.read_text("utf-8") != json.dumps(mine):
        raise InputError(f"{out} holds the marks of something else. Choose another --out.")


def _refuse_to_lose_marks(earlier: Path, entries: list[Entry]) -> None:
    """One late file alone, a shorter roster or the wrong secret would wipe out earlier marks."""
    _, *rows = read_table(earlier).rows.values() if earlier.exists() else [[]]
    scored = [row[0].removeprefix("'") for row in rows if row[2:3] != ["0"]]
    by_id = {entry.student.id: entry for entry in entries}
    lost = [number for number in scored if number not in by_id or not by_id[number].submission]
    if not lost:
        return
    if (entry := by_id.get(lost[0])) is None:
        why = f"id {lost[0]} is not on this roster. Use the roster of the whole class"
    elif entry.notes == ["no submission"]:
        why = f"{entry.student} has no file here. Put late work beside the rest and grade them all"
    else:
        why = f"{entry.student} now has the status '{'; '.join(entry.notes)}'. Mend that first"
    raise InputError(
        f"{earlier} has marks for {len(lost)} students that this run would lose. For one, {why}. "
        "To drop those marks on purpose, delete that file."
    )


def _say(text: str) -> None:
    # File names come from students, and a terminal obeys control characters.
    print("".join(sign if sign.isprintable() else "?" for sign in text), flush=True)
