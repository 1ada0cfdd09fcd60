"""What a student's copy holds. The wheel's build reads this too, so it imports nothing of ours."""

from pathlib import Path

IN_WHEEL = "epilib/student/course"
_PATTERNS = (
    "notebooks/[0-9][0-9]_*.ipynb",
    "projects/*.ipynb",
    "exercises/[0-9][0-9]_*.ipynb",
    "exercises/keys/*.py",
    "exercises/solutions/*.ipynb",
    "docs/*.md",
    "docs/*.png",
    "LICENSE",
)
_FOR_INSTRUCTORS = {"docs/instructors.md", "docs/teaching.md", "docs/hub.md"}


def student_files(root: Path) -> dict[str, Path]:
    """Each file of the course at `root`, by its path in a student's copy. No graded master is."""
    found = {p.relative_to(root).as_posix(): p for glob in _PATTERNS for p in root.glob(glob)}
    return {name: found[name] for name in sorted(found.keys() - _FOR_INSTRUCTORS)}


def original() -> Path:
    """The course inside the installed package, or else the checkout that it runs from."""
    root = Path(__file__).resolve().parents[2]
    return root / IN_WHEEL if (root / IN_WHEEL).is_dir() else root
