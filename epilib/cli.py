"""The `epilib` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .errors import EpilibError


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="epilib", description="A course in epidemic modelling.")
    commands = parser.add_subparsers(dest="command", required=True)
    start = commands.add_parser(
        "start",
        help="copy the course to a folder, and open it",
        description="Copy the course to a folder, or bring it up to date, and open it in "
        "JupyterLab. Your work is never overwritten. Other options go to JupyterLab.",
        allow_abbrev=False,
    )
    start.add_argument("folder", type=Path, help="where your copy is, or will be")
    start.add_argument("--no-open", action="store_true", help="only copy")
    check = commands.add_parser(
        "check",
        help="show which practice exercises pass",
        description="Run your saved practice sets, and show which exercises pass.",
    )
    check.add_argument("sets", nargs="*", help="numbers, notebooks or a course (default: this one)")
    check.add_argument("--timeout", type=_positive, default=60, help="seconds for one cell")
    assign = commands.add_parser(
        "assign",
        help="write one notebook for each student",
        description="Write one notebook for each student, with values of their own.",
    )
    grade = commands.add_parser(
        "grade",
        help="mark submissions, and write grades and feedback",
        description="Mark submissions. This RUNS STUDENTS' CODE with your permissions: "
        "docs/instructors.md says how to isolate it.",
    )
    for command, out in ((assign, "handouts"), (grade, "marks")):
        add = command.add_argument
        add("assignment", help="its number, or the path of a master notebook")
        if command is grade:
            add("submissions", type=Path, help="a folder or a zip")
        add("--roster", type=Path, required=True, help="CSV or xlsx: id and name, or an LMS export")
        add("--out", type=Path, default=Path(out), help=f"the folder to write (default: {out})")
        add("--secret", type=Path, help="the secret's file (default: .course-secret in the course)")
        add("--encoding", help="the roster's, if it is neither Unicode nor Western European")
    add = grade.add_argument
    add("--jobs", type=_positive, help="notebooks to run at once (default: one for each core)")
    add("--timeout", type=_positive, default=30, help="seconds for one cell (default: 30)")
    add("--memory", type=_positive, default=2000, help="MB for one notebook (default: 2000)")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    options, others = _parser().parse_known_args(arguments)
    options.lab_options = others
    if others and (options.command != "start" or not others[0].startswith("-")):
        _parser().error(f"unrecognized arguments: {' '.join(others)}")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack the letters of a name
    try:
        part = "student" if options.command in ("start", "check") else "grading"
        if part == "grading" and find_spec("nbgrader") is None:
            raise EpilibError(
                "This needs nbgrader and the graded masters, which only a clone of the repository "
                "has. In one, run `python course.py install`."
            )
        getattr(import_module(f"epilib.{part}.commands"), options.command)(options)
    except (EpilibError, OSError) as error:
        print(f"epilib {options.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped. Run the same command again to carry on.", file=sys.stderr)
        return 130
    return 0
