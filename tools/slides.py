"""Present lessons in Chromium at 1280 x 720, and report the slides that do not fit."""

import argparse
import base64
import io
import shutil
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page
from playwright.sync_api import TimeoutError as BrowserTimeout

from .lab import Lab, find_chromium, run_all, running_lab
from .refresh import ROOT

WIDTH, HEIGHT, SMALLEST_TEXT = 1280, 720, 18
_COLUMNS, _ROWS = 3, 4
_EXPLORERS_DRAWN = """() => {
    const outputs = jupyterapp.shell.currentWidget.model.toJSON().cells.flatMap(c => c.outputs);
    const explorers = outputs.filter(o => `${o?.data?.['text/plain']}`.startsWith('<Explorer'));
    const images = [...document.querySelectorAll('img.widget-image')];
    return images.filter(image => image.naturalWidth).length >= explorers.length;
}"""
_TYPESET = r"""() => [...document.querySelectorAll('.jp-MarkdownCell')].every(cell => {
    const prose = cell.querySelector('.jp-RenderedMarkdown')?.cloneNode(true);
    prose?.querySelectorAll('code').forEach(code => code.remove());
    return prose?.childNodes.length && !/\$[^$]+\$/.test(prose.textContent);
})"""
# Folds are opened, since a lecturer will open them. Subscripts are meant to be small.
_MEASURE = """async number => {
    const place = () => parseInt(document.querySelector('.epi-footer output').value);
    while (place() < number || document.querySelector('[data-slide=waiting]')) {
        document.querySelector('.epi-footer [aria-label=Next]').click();
    }
    const notebook = jupyterapp.shell.currentWidget.content, page = notebook.outerNode;
    const cells = [...notebook.node.querySelectorAll('[data-slide=on]')];
    const all = selector => cells.flatMap(cell => [...cell.querySelectorAll(selector)]);
    all('details').forEach(fold => fold.open = true);
    if (all('.cm-editor').some(e => e.checkVisibility())) await new Promise(requestAnimationFrame);
    page.dispatchEvent(new Event('toggle'));  // refit now, as it would a moment later
    const sizes = all(':not(mjx-container *, sub, sup)')
        .filter(part => part.checkVisibility())
        .filter(part => [...part.childNodes].some(node => node.nodeType === 3 && node.data.trim()))
        .map(part => parseFloat(getComputedStyle(part).fontSize));
    const scrolls = cells.some(cell => cell.matches('[data-tags~=scroll]'));
    const beyond = part => part.scrollWidth - part.clientWidth;
    const formulas = all('mjx-math').map(part => part.getBoundingClientRect().right - innerWidth);
    return {
        cells: cells.map(node => notebook.widgets.findIndex(cell => cell.node === node)),
        too_tall: scrolls ? 0 : page.scrollHeight - page.clientHeight,
        too_wide: Math.round(Math.max(...formulas, ...[page, ...all('.cm-scroller')].map(beyond))),
        smallest_text: Math.min(99, ...sizes),
        empty: !sizes.length && !all('img, mjx-container').length,
        failed: all('[data-mime-type$=stderr], [data-mime-type$=error], mjx-merror').length > 0,
    };
}"""


@dataclass
class Slide:
    """What was measured of one slide, in pixels. Cells are counted from 0."""

    number: int
    picture: bytes
    cells: list[int]
    too_tall: int
    too_wide: int
    smallest_text: float
    empty: bool
    failed: bool

    @property
    def fault(self) -> str:
        """A line on what is wrong with the slide, or nothing."""
        faults = {
            f"{self.too_tall} px too tall": self.too_tall > 1,
            f"{self.too_wide} px too wide": self.too_wide > 1,
            f"text of {self.smallest_text:.0f} px": self.smallest_text < SMALLEST_TEXT - 0.5,
            "empty": self.empty,
            "shows an error": self.failed,
        }
        found = ", ".join(words for words, holds in faults.items() if holds)
        return found and f"slide {self.number} (cells {', '.join(map(str, self.cells))}): {found}"


@contextmanager
def presenting(lab: Lab, path: str, *, run: bool = True) -> Iterator[Page]:
    """Run a notebook and present it from its first slide."""
    with lab.notebook(path, viewport={"width": WIDTH, "height": HEIGHT}) as page:
        if not page.evaluate("jupyterapp.commands.hasCommand('epilib:present')"):
            raise RuntimeError("JupyterLab has no Present button. Install epilib again.")
        page.evaluate("jupyterapp.commands.execute('epilib:present')")
        if run:
            run_all(page)
            page.wait_for_function(_EXPLORERS_DRAWN, polling=250)
        with suppress(BrowserTimeout):  # two dollar signs may be just that
            page.wait_for_function(_TYPESET, polling=250, timeout=20_000)
        page.keyboard.press("Home")
        yield page


def measure(page: Page, *, pictures: bool = False) -> list[Slide]:
    """Step through a presentation, from its first slide to its last."""
    camera = page.context.new_cdp_session(page)  # much quicker than page.screenshot
    slides: list[Slide] = []
    for number in range(1, int(page.locator(".epi-footer output").inner_text().split()[-1]) + 1):
        found = page.evaluate(_MEASURE, number)
        shot = camera.send("Page.captureScreenshot", {"format": "jpeg"})["data"] if pictures else ""
        slides.append(Slide(number, base64.b64decode(shot), **found))
    return slides


def save_sheets(slides: list[Slide], folder: Path, name: str) -> Iterator[Path]:
    """Save the slides at half size, twelve to a sheet, with a red edge round the faulty ones."""
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.glob(f"{name}-[0-9].png"):
        stale.unlink()
    width, height, count = WIDTH // 2, HEIGHT // 2, _COLUMNS * _ROWS
    for first in range(0, len(slides), count):
        batch = slides[first : first + count]
        sheet = Image.new("RGB", (width * _COLUMNS, height * -(-len(batch) // _COLUMNS)), "grey")
        for place, slide in enumerate(batch):
            x, y = place % _COLUMNS * width, place // _COLUMNS * height
            sheet.paste("red" if slide.fault else "grey", (x, y, x + width, y + height))
            small = Image.open(io.BytesIO(slide.picture)).resize((width - 8, height - 8))
            sheet.paste(small, (x + 4, y + 4))
        path = folder / f"{name}-{first // count + 1}.png"
        sheet.save(path, compress_level=1)
        yield path


def main(arguments: list[str]) -> int:
    """Check the lessons named. They are run as copies, and so left as they are."""
    parser = argparse.ArgumentParser(prog="python -m tools.slides", description=__doc__)
    parser.add_argument("lessons", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, default=Path("build/slides"), help="for contact sheets")
    parser.add_argument("--no-run", action="store_true", help="quicker, but shows no sliders")
    options = parser.parse_args(arguments)
    for path in options.lessons:
        if path.suffix != ".ipynb" or not path.is_file():
            parser.error(f"{path} is not a notebook.")
    if not find_chromium():
        parser.error("No Chromium found: install it, or set EPILIB_CHROMIUM to its path.")
    failed = False
    with tempfile.TemporaryDirectory() as root, running_lab(Path(root)) as lab:
        for folder in ("notebooks", "exercises"):  # a lesson may check an answer
            shutil.copytree(ROOT / folder, Path(root, folder))
        for path in options.lessons:
            shutil.copy(path, Path(root, "notebooks"))
            with presenting(lab, f"notebooks/{path.name}", run=not options.no_run) as page:
                slides = measure(page, pictures=True)
            faults = [slide.fault for slide in slides if slide.fault]
            print(f"{path.name}: {len(slides)} slides, {len(faults)} to mend")
            for line in [*faults, *save_sheets(slides, options.out, path.stem)]:
                print(f"  {line}", flush=True)
            failed |= bool(faults)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
