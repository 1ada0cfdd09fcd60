"""The widgets in a real JupyterLab, driven with a mouse and a keyboard."""

import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import expect

from tools.lab import run_all

KERNEL = {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}}
START = "notebooks/00_start_here.ipynb"


@pytest.fixture
def scratch(lab, root, request):
    """Open a new notebook that holds the given cells."""

    def opened(*sources, **page_options):
        cells = [new_code_cell(source) for source in ("import epilib as epi", *sources)]
        name = f"{request.node.name}.ipynb"
        nbformat.write(new_notebook(cells=cells, metadata=KERNEL), root / name)
        return lab.notebook(name, **page_options)

    return opened


def grab(page, handle):
    handle.hover()
    page.mouse.down()
    box = handle.bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_lesson_00_from_static_picture_to_dragged_slider_and_checked_answer(lab):
    with lab.notebook(START) as page:
        expect(page.locator(".jp-RenderedImage img").first).to_be_visible()
        expect(page.get_by_text("Error displaying widget")).to_have_count(0)

        run_all(page)
        status, image = page.locator(".widget-html [role=status]"), page.locator("img.widget-image")
        expect(status).to_contain_text("R₀ = 3 ")
        x, y = grab(page, page.locator(".noUi-handle").first)
        place = image.bounding_box()
        for distance in (30, 60, 90):
            picture = image.get_attribute("src")
            page.mouse.move(x + distance, y)
            expect(image).not_to_have_attribute("src", picture)  # with the button still down
            assert image.bounding_box() == place
        page.mouse.up()
        expect(status).not_to_contain_text("R₀ = 3 ")
        page.get_by_role("button", name="Reset").click()
        expect(status).to_contain_text("R₀ = 3 ")

        expect(page.get_by_role("heading", name="New infections and transitions")).to_be_attached()
        expect(page.get_by_text("✓ Correct.")).to_be_attached()
        expect(page.locator(".jp-OutputArea-output mjx-container").first).to_be_attached()
        expect(page.locator("mjx-merror")).to_have_count(0)


def test_a_slow_view_skips_values_instead_of_queueing_them(scratch):
    view = """
import time
calls = []
def view(model):
    time.sleep(0.5)
    calls.append(beta := model.parameters["beta"])
    return epi.Panel([epi.Curve(0, beta)], note=f"beta {beta:g} after {len(calls)} calls")
epi.explore(epi.models.sir, view=view)"""
    with scratch(view) as page:
        run_all(page)
        x, y = grab(page, page.locator(".noUi-handle").first)
        page.mouse.move(x + 260, y, steps=100)
        page.mouse.up()
        status = page.locator(".widget-html [role=status]")
        expect(status).to_contain_text("beta 1.5 ")
        assert int(status.inner_text().split()[-2]) < 35  # of some 80 steps passed


def test_values_between_a_sliders_steps_stay_exact(scratch):
    view = """
def view(model):
    return epi.Panel([], note="<{beta1} {beta2} {sigma}>".format(**model.parameters))
epi.explore(epi.models.sveaihrv, sliders=["beta1", "beta2", "sigma"], view=view)"""
    with scratch(view) as page:
        run_all(page)

        def settles_on(text):
            status = page.locator(".widget-html [role=status]")
            expect(status).to_contain_text(text)
            page.wait_for_timeout(1000)  # for the browser's rounded value to come back
            assert text in status.inner_text()

        settles_on("<0.00815 4.9e-07 0.0701>")
        page.get_by_role("button", name="Figure 1").click()
        settles_on("<0.000815 5.9e-07 0.0701>")
        box = page.locator(".widget-text input").last
        box.fill("0.12345")
        box.press("Enter")
        settles_on("<0.000815 5.9e-07 0.12345>")
        page.locator(".noUi-handle").last.press("ArrowRight")
        settles_on("<0.000815 5.9e-07 0.126>")


def test_an_explorer_from_the_keyboard_in_the_dark_on_a_dense_screen(scratch):
    with scratch("epi.explore(epi.models.sir)", device_scale_factor=2) as page:
        page.evaluate(
            "jupyterapp.commands.execute('apputils:change-theme', {theme: 'JupyterLab Dark'})"
        )
        expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
        page.locator("#jupyterlab-splash").wait_for(state="detached")
        run_all(page)
        status, image = page.locator(".widget-html [role=status]"), page.locator("img.widget-image")

        def tab_to(selector):
            for _ in range(40):
                if page.evaluate("s => document.activeElement.matches(s)", selector):
                    return
                page.keyboard.press("Tab")
            pytest.fail(f"Tab never reaches {selector}")

        expect(status).to_contain_text("R₀ = 3 ")
        page.locator(".cm-content").nth(1).click()
        page.keyboard.press("Escape")
        tab_to(".noUi-handle")
        page.keyboard.press("ArrowRight")
        expect(status).to_contain_text("R₀ = 3.1 ")
        expect(image).to_have_js_property("naturalWidth", 2 * image.bounding_box()["width"])
        tab_to(".widget-text input")
        page.keyboard.type("0.5\n")
        expect(status).to_contain_text("R₀ = 5 ")
        tab_to(".widget-button:nth-of-type(3)")
        page.keyboard.press("Enter")
        expect(status).to_contain_text("R₀ = 3 ")
        tab_to(".widget-checkbox input")
        page.keyboard.press("Space")
        expect(page.get_by_label("log axis")).to_be_checked()

        for words in (status, page.locator(".widget-html-content").nth(1)):
            red, green, blue = re.findall(r"\d+", words.evaluate("e => getComputedStyle(e).color"))[
                :3
            ]
            assert min(int(red), int(green), int(blue)) > 200


def test_a_wrong_answer_is_two_lines_and_no_traceback(scratch):
    with scratch("epi.checks.Number(3, hint='Rate times time.').check(4)") as page:
        run_all(page)
        shown = page.locator(".jp-OutputArea-output").inner_text()
        assert shown.strip() == "✗ Not yet. 4 is not the value.\nHint: Rate times time."


def test_the_eight_class_derivation_fits_and_users_words_stay_words(scratch):
    words = r"<b>$x$</b> \(y\) *z* | [a](b)"
    odd = f"epi.Model([epi.Flow(None, 'N', 'a')], {{'N': 1}}, {{'a': 1}}, citation={words!r})"
    with scratch("epi.next_generation(epi.models.sveaihrv)", odd) as page:
        run_all(page)
        expect(page.get_by_text(f"Source: {words}")).to_be_attached()
        formulas = page.locator(".jp-OutputArea-output mjx-container[display] > mjx-math")
        expect(formulas.nth(9)).to_be_attached()
        assert max(formula.bounding_box()["width"] for formula in formulas.all()) < 760
        expect(page.locator("mjx-merror")).to_have_count(0)
