"""Turn a notebook into a page to be read."""

import re

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from epilib.grading.blanks import blanked

_STILL = '<p class="still">A still picture. Run this notebook in JupyterLab to use the sliders.</p>'
_MARKER = re.compile(r"^ *#+ (BEGIN|END) SOLUTION\n?", re.M)


def describe_pictures(notebook: NotebookNode) -> None:
    """Give pictures words in place of their file's name, and say why an explorer does not move."""
    for cell in notebook.cells:
        for output in [o for o in cell.get("outputs", []) if "image/png" in o.get("data", {})]:
            words = output.metadata.get("image/png", {}).get("alt", "The figure drawn by this code")
            cell.metadata["mystnb"] = {"image": {"alt": words}}
            if output.data.get("text/plain", "").startswith("<Explorer"):
                note = new_output("display_data", {"text/html": _STILL})
                cell.outputs.insert(cell.outputs.index(output) + 1, note)


def with_folded_solutions(master: list[NotebookNode]) -> list[NotebookNode]:
    """Each exercise as a student gets it, then its code, results and explanation in a fold."""
    page: list[NotebookNode] = []
    hidden: list[NotebookNode] = []

    def fold() -> None:
        if hidden:
            start = new_markdown_cell('<details class="solution"><summary>Solution</summary>')
            page.extend([start, *hidden, new_markdown_cell("</details>")])
            hidden.clear()

    explained = False
    for cell in master:
        explains = "solution" in cell.metadata.get("tags", [])
        prose = cell.cell_type != "code"
        if not explains and (explained or (prose and re.search("^##? ", cell.source, re.M))):
            fold()
        explained = explains
        if explains:
            if prose:  # a heading would start a section, and so end the fold
                cell.source = re.sub(r"^#{2,} (.*)", r"**\1**", cell.source, flags=re.M)
                cell.source = cell.source.removeprefix("**Solution.** ")
            hidden.append(cell)
        elif not prose and (hidden or _MARKER.search(cell.source)):
            # From the first answer on, an output could give it away.
            page.append(new_code_cell(blanked(cell.source)))
            if _MARKER.search(cell.source) or (cell.outputs and not _only_checks(cell.source)):
                cell.source = _MARKER.sub("", cell.source).rstrip()
                hidden.append(cell)
        else:
            page.append(cell)
    fold()
    return page


def _only_checks(source: str) -> bool:
    return all(line.startswith("practice.check(") for line in source.splitlines() if line)
