"""The `epilib` command."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path

from .errors import EpilibError


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) == 0:
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number above 0")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="epilib", description="Set and mark graded assignments.")
    commands = parser.add_subparsers(dest="command", required=True)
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
    options = _parser().parse_args(arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a console may lack the letters of a name
    try:
        if find_spec("nbgrader") is None:
            raise EpilibError("This needs nbgrader. Run `python course.py install` in the course.")
        from .grading import commands

        getattr(commands, options.command)(options)
    except (EpilibError, OSError) as error:
        print(f"epilib {options.command}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("\nStopped. Run the same command again to carry on.", file=sys.stderr)
        return 130
    return 0
