"""Every lesson is marked up as slides."""

import pytest
from notebook_helpers import LESSONS, cells, label, read

SHOWN = {"slide", "subslide", "fragment", "-"}
pytestmark = pytest.mark.parametrize("path", LESSONS, ids=label)


def slide_type(cell):
    return cell.metadata.get("slideshow", {}).get("slide_type")


def test_every_cell_has_a_slide_type(path):
    types = [slide_type(cell) for cell in read(path).cells]
    assert [i for i, found in enumerate(types) if found not in {*SHOWN, "notes", "skip"}] == []
    assert types[0] == "slide"


def test_every_explorer_is_on_a_slide(path):
    for cell in cells(read(path), "code"):
        if any("<Explorer" in o.get("data", {}).get("text/plain", "") for o in cell.outputs):
            assert slide_type(cell) in SHOWN, cell.source
