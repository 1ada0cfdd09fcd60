"""Tell a practice set that nobody has touched from one that holds work."""

import hashlib

from nbformat import NotebookNode


def fingerprint(notebook: NotebookNode) -> str:
    """A digest of the cells' text, which a blank set carries in its metadata."""
    sources = "\0".join(cell.source for cell in notebook.cells)
    return hashlib.sha256(sources.encode(errors="replace")).hexdigest()[:16]


def is_blank(notebook: NotebookNode) -> bool:
    """Is every cell as it was handed out?"""
    return bool(notebook.metadata.get("epilib", {}).get("blank") == fingerprint(notebook))
