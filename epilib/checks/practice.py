"""Load a practice set's key, so that no answer stands in the student's notebook."""

import runpy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ..errors import InputError, suggest
from ..names import Table
from .base import Check


class Practice:
    """The checks of one practice set, by the name of each answer.

    >>> from epilib.checks import Number
    >>> Practice({"days": Number(10)}).check("days", 1 / 0.1)
    ✓ Correct.
    """

    def __init__(self, checks: Mapping[str, Check]) -> None:
        self.checks = Table(checks, "exercise")

    def check(self, name: str, answer: Any) -> None:
        """Check the answer to the exercise `name`."""
        __tracebackhide__ = True
        self.checks[name].check(answer)


def keys_near(here: Path) -> dict[str, Path]:
    """The key of each practice set that a notebook in the folder `here` can load."""
    places = [here, here.parent, *(folder / "exercises" for folder in (here, *here.parents))]
    return {key.stem: key for place in reversed(places) for key in place.glob("keys/*.py")}


def load(name: str) -> Practice:
    """Read `CHECKS` from `keys/<name>.py`, beside the notebook or in the course's `exercises`.

    >>> list(load("00_start_here").checks)
    ['cases']
    """
    found = keys_near(Path.cwd())
    if not found:
        raise InputError(
            "The folder `keys` is not beside this notebook. Move the notebook back into the "
            "course's `exercises` folder, and restart its kernel."
        )
    if name not in found:
        raise InputError(f"There is no practice set `{name}`; {suggest(name, sorted(found))}")
    return Practice(runpy.run_path(str(found[name]))["CHECKS"])
