"""Write a file whole, or not at all."""

import os
from pathlib import Path

from .errors import InputError


def write_whole(path: Path, content: str | bytes) -> None:
    """Replace a file in one step, so that an interruption cannot leave half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f".{path.name}.partial")
    draft.write_bytes(content.encode(errors="replace") if isinstance(content, str) else content)
    try:
        os.replace(draft, path)
    except PermissionError:
        draft.unlink()
        raise InputError(
            f"Cannot replace {path}. If it is open in a spreadsheet, close it."
        ) from None
