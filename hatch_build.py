"""Put the student's course into the wheel."""

import runpy
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class CourseHook(BuildHookInterface):
    """An editable install needs no copy, since it reads the checkout."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        """Add the files to those that the build includes."""
        if version != "editable":
            contents = runpy.run_path(str(Path(self.root, "epilib", "student", "contents.py")))
            for name, path in contents["student_files"](Path(self.root)).items():
                build_data["force_include"][str(path)] = f"{contents['IN_WHEEL']}/{name}"
