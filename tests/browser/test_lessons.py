"""Every lesson, run whole in a real JupyterLab."""

import re

import pytest
from notebook_helpers import LESSONS, cells, label, read
from playwright.sync_api import expect

from tools.lab import run_all, switch_to

# A picture's address changes even if it does not, so compare what it shows, at one small size.
SEEN = """async image => {
    await image.decode();
    const pen = new OffscreenCanvas(380, 170).getContext('2d');
    pen.drawImage(image, 0, 0, 380, 170);
    return pen.getImageData(0, 0, 380, 170).data;
}"""
REMEMBER = f"async image => {{ window.before = await ({SEEN})(image); }}"
CHANGED = f"""async image => {{
    for (let tries = 0; tries < 300; tries++) {{
        const now = await ({SEEN})(image).catch(() => window.before);
        const sharp = image.naturalWidth > image.width;
        if (sharp && now.filter((v, i) => Math.abs(v - before[i]) > 40).length > 20) return true;
        await new Promise(done => setTimeout(done, 100));
    }}
    return false;
}}"""
RAW_MATHEMATICS = r"""() => [...document.querySelectorAll('.jp-RenderedMarkdown')].flatMap(el => {
    const prose = el.cloneNode(true);
    prose.querySelectorAll('mjx-container, code, pre').forEach(part => part.remove());
    return prose.textContent.match(/.{0,30}(\$|\\[a-zA-Z(\[]).{0,30}/g) ?? [];
})"""


@pytest.fixture(scope="module")
def page(lab):
    with lab.notebook(f"notebooks/{LESSONS[-1].name}") as page:
        yield page


@pytest.mark.parametrize("path", LESSONS, ids=label)
def test_it_runs_its_explorers_move_and_its_mathematics_is_rendered(path, page):
    code = cells(read(path), "code")
    stored = [output.get("data", {}) for cell in code for output in cell.outputs]
    switch_to(page, f"notebooks/{path.name}")
    expect(page.locator(".jp-Notebook h1")).to_have_text([re.compile(f"^{path.name[:2]} ")])
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    run_all(page)
    expect(page.locator(".jp-CodeCell .jp-InputPrompt").last).to_have_text(f"[{len(code)}]:")
    expect(page.locator("[data-mime-type$='stderr'], [data-mime-type$='error']")).to_have_count(0)
    explorers = page.locator(".jp-OutputArea-output:has(img.widget-image)")
    expect(explorers).to_have_count(sum("<Explorer" in o.get("text/plain", "") for o in stored))
    for explorer in explorers.all():
        image, handle = (
            explorer.locator("img.widget-image"),
            explorer.get_by_role("slider").first,
        )
        image.evaluate(REMEMBER)
        at_top = handle.get_attribute("aria-valuenow") == handle.get_attribute("aria-valuemax")
        handle.press("Home" if at_top else "End")
        assert image.evaluate(CHANGED), explorer.inner_text()
    assert page.evaluate(RAW_MATHEMATICS) == []
    # MathJax shows a command that it does not know in red, and not as an error.
    expect(page.locator("mjx-merror, mjx-mtext[style*='red']")).to_have_count(0)
