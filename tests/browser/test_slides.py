"""Lessons presented as slides. Set EPILIB_ALL_SLIDES=1 to check that every lesson fits."""

import os

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from notebook_helpers import LESSONS, label, read
from playwright.sync_api import expect

from tools.slides import measure, presenting

STAGE = "document.querySelector('.epi-slides')"
CELL_COUNT = "jupyterapp.shell.currentWidget.content.widgets.length"


def faults(page):
    return [slide.fault for slide in measure(page) if slide.fault]


def test_a_lesson_presents_with_live_sliders_and_fits(lab):
    with presenting(lab, "notebooks/00_start_here.ipynb") as page:
        place, status = (
            page.locator(".epi-footer output"),
            page.locator(".epi-slides [role=status]"),
        )
        handle = page.locator(".epi-slides [role=slider]").first
        for _ in range(3):
            page.keyboard.press("ArrowRight")
        expect(status).to_contain_text("R₀ = 3 ")
        here, image = place.inner_text(), page.locator("img.widget-image")
        opening = image.get_attribute("src")
        handle.click()
        page.keyboard.press("ArrowRight")
        expect(status).to_contain_text("R₀ = 3.1 ")
        page.set_viewport_size({"width": 1920, "height": 1080})
        page.wait_for_function(f"{STAGE}.getBoundingClientRect().width === 1920")
        handle.drag_to(page.locator(".widget-text").first)
        expect(handle).to_have_attribute("aria-valuenow", handle.get_attribute("aria-valuemax"))
        expect(status).not_to_contain_text("R₀ = 3.1 ")
        page.set_viewport_size({"width": 1280, "height": 720})
        expect(image).not_to_have_attribute("src", opening)
        expect(place).to_have_text(here)
        page.keyboard.press("PageDown")
        page.locator("summary").click()
        expect(page.locator("details li").first).to_be_visible()

        page.keyboard.press("Home")
        with page.expect_popup() as notes:
            page.keyboard.press("n")
        expect(notes.value.locator("body")).to_contain_text("This page is a notebook")
        notes.value.close()
        assert faults(page) == []

        count = page.evaluate(CELL_COUNT)
        page.keyboard.type("ddx")
        page.keyboard.press("Escape")
        expect(page.locator(".epi-slides")).to_have_count(0)
        assert page.evaluate(CELL_COUNT) == count
        page.locator(".jp-Toolbar").get_by_text("Present").click()
        expect(place).to_be_visible()


def test_leaving_keeps_the_place_and_a_link_to_another_notebook_ends_the_show(lab, root):
    marks = {"slideshow": {"slide_type": "slide"}}
    for name in "ab":
        texts = [f"# Page {name}", *["Line\n\n" * 9] * 30, "[Onward](b.ipynb)", "Line\n\n" * 9]
        cells = [new_markdown_cell(text, metadata=marks) for text in texts]
        notebook = new_notebook(cells=cells, metadata=read(LESSONS[0]).metadata)
        nbformat.write(notebook, root / f"{name}.ipynb")
    with presenting(lab, "a.ipynb", run=False) as page:
        page.keyboard.press("Escape")
        page.evaluate(  # JupyterLab's default, which the other tests switch off
            """() => {
                const notebook = jupyterapp.shell.currentWidget.content;
                const windowingMode = 'contentVisibility';
                notebook.notebookConfig = {...notebook.notebookConfig, windowingMode};
                jupyterapp.commands.execute('epilib:present');
            }"""
        )
        for key in ("End", "ArrowLeft", "Escape"):
            page.keyboard.press(key)
        expect(link := page.get_by_role("link", name="Onward")).to_be_in_viewport()
        page.evaluate("jupyterapp.commands.execute('epilib:present')")
        link.click()
        expect(page.get_by_role("heading", name="Page b")).to_be_visible()
        expect(page.locator(".epi-slides")).to_have_count(0)


def test_faulty_slides_are_reported(lab, root):
    texts = ["Fine", "Tall\n\n" * 40, "$$" + "x" * 200 + "$$", "<small>" * 4 + "Tiny", "<br>"]
    marks = {"slideshow": {"slide_type": "slide"}}
    cells = [new_markdown_cell(text, metadata=marks) for text in texts]
    notebook = new_notebook(cells=cells, metadata=read(LESSONS[0]).metadata)
    nbformat.write(notebook, root / "faulty.ipynb")
    with presenting(lab, "faulty.ipynb", run=False) as page:
        found = faults(page)
    for line, words in zip(found, ["too tall", "too wide", "text of", "empty"], strict=True):
        assert words in line


@pytest.mark.skipif(not os.environ.get("EPILIB_ALL_SLIDES"), reason="set EPILIB_ALL_SLIDES=1")
@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_every_slide_fits(path, lab):
    with presenting(lab, f"notebooks/{path.name}") as page:
        assert faults(page) == []
