"""What must hold of every committed notebook, above all for nbval to have something to compare."""

import json
import re
from urllib.parse import unquote

import nbformat
import pytest
from notebook_helpers import (
    GRADED,
    LESSONS,
    MASTERS,
    PROJECTS,
    ROOT,
    cells,
    label,
    read,
    run_pytest,
)

SLIDE_TAGS = ("show-code", "picture-only", "scroll")
every_notebook = pytest.mark.parametrize("path", LESSONS + PROJECTS + MASTERS + GRADED, ids=label)


@every_notebook
def test_nothing_escapes_nbval(path):
    notebook = read(path)
    for cell in cells(notebook, "code"):
        assert cell.execution_count is not None, "nbval does not compare a cell that was never run"
        assert not re.search("NBVAL_|PYTEST_VALIDATE", cell.source)
    for cell in notebook.cells:
        assert set(cell.metadata.get("tags", [])) <= {"solution", *SLIDE_TAGS}


@every_notebook
def test_outputs_show_no_failure(path):
    for output in (o for cell in cells(read(path), "code") for o in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert not re.match(r"<Explorer .*: failed", output.get("data", {}).get("text/plain", ""))


@pytest.mark.parametrize(
    "path", LESSONS + PROJECTS + MASTERS + sorted(ROOT.glob("docs/*.md")), ids=label
)
def test_links_lead_somewhere(path):
    is_notebook = path.suffix == ".ipynb"
    text = "\n".join(c.source for c in read(path).cells) if is_notebook else path.read_text("utf-8")
    for target in re.findall(r"\]\((?!https?:|#)([\w./%-]+\.\w+)(?:#[^)]*)?\)", text):
        assert (path.parent / unquote(target)).exists(), target


@pytest.mark.parametrize("path", LESSONS + PROJECTS, ids=label)
def test_pictures_and_captions_come_in_pairs(path):
    notebook = read(path)
    for cell, following in zip(notebook.cells, notebook.cells[1:], strict=False):
        drawn = any("image/png" in output.get("data", {}) for output in cell.get("outputs", []))
        assert drawn == following.source.startswith("*Figure"), cell.source


@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_precise_numbers_in_the_prose_come_from_a_cell(path):
    notebook = read(path)
    number = r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?"
    printed = []
    for cell in cells(notebook, "code"):
        shown = [{k: v for k, v in o.get("data", o).items() if "text" in k} for o in cell.outputs]
        text = cell.source + json.dumps(shown).replace("\\n", " ")
        printed += [float(n.replace(",", "")) for n in re.findall(number, text.replace("_", ""))]
    prose = "\n".join(c.source for c in cells(notebook, "markdown")).split("## References")[0]
    unsupported = []
    for found in re.findall(number, prose):
        whole, _, decimals = found.replace(",", "").partition(".")
        is_year = not decimals and 1700 < int(whole) < 2100
        if len((whole + decimals).strip("0")) < 3 or is_year:
            continue
        value, half = float(f"{whole}.{decimals}"), 0.5001 * 10.0 ** -len(decimals)
        if not any(abs(scale * p - value) <= half for p in printed for scale in (1, 100, 1e-6)):
            unsupported.append(found)
    assert not unsupported


def test_strict_nbval_catches_a_changed_number(tmp_path):
    notebook = read(ROOT / "notebooks" / "01_logistic_growth.ipynb")
    outputs = [o for cell in cells(notebook, "code") for o in cell.outputs]
    (fit,) = [output for output in outputs if "K = 198.5" in output.get("text", "")]
    fit.text = fit.text.replace("198.5", "198.6")
    nbformat.write(notebook, tmp_path / "changed.ipynb")
    result = run_pytest(tmp_path, "--nbval", "changed.ipynb")
    assert result.returncode == 1
    assert re.search(r"\b1 failed, \d+ passed", result.stdout) and "198.6" in result.stdout
