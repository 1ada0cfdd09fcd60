"""Key press to new picture in JupyterLab and Chromium: `explore` against `interact` with pyplot.

Run as `python -m benchmarks.slider`.
"""

import statistics
import tempfile
from pathlib import Path

import nbformat
import psutil
from nbformat.v4 import new_code_cell, new_notebook
from playwright.sync_api import Page

from tools.lab import run_all, running_lab

SETUP = """
import os, ipywidgets, matplotlib.pyplot as plt, numpy as np, epilib as epi
from epilib.canvas import HEIGHT, WIDTH
model, t = epi.models.seir, np.linspace(0, 200, 401)
print(os.getpid())"""
OURS = 'epi.explore(model, t, sliders=["beta"])'
THEIRS = """
@ipywidgets.interact(beta=ipywidgets.FloatSlider(0.3, min=0, max=1.5, step=0.01))
def draw(beta):
    run = epi.simulate(model.with_parameters(beta=beta), t)
    with plt.style.context(epi.palette.STYLE):
        run.plot(ax=plt.subplots(figsize=(WIDTH / 100, HEIGHT / 100))[1])
        plt.show()"""

# Timed inside the page, from the key press until the new image is decoded.
MOVE = """async ([cell, key]) => {
    const root = document.querySelectorAll('.jp-CodeCell')[cell];
    const before = root.querySelector('img').src;
    const changed = new Promise(resolve => new MutationObserver((_, observer) => {
        const image = root.querySelector('img');
        if (image && image.src && image.src !== before) { observer.disconnect(); resolve(image); }
    }).observe(root, {subtree: true, childList: true, attributes: true}));
    const start = performance.now();
    root.querySelector('.noUi-handle').dispatchEvent(new KeyboardEvent('keydown', {key}));
    const image = await changed;
    await image.decode().catch(() => image.decode());  // its sharp copy may cut in
    return performance.now() - start;
}"""


def moves(page: Page, cell: int, count: int, pause: int) -> list[float]:
    """Sweep a slider twenty steps up and down again, and return each move's milliseconds."""
    page.locator(".jp-CodeCell").nth(cell).locator("img").scroll_into_view_if_needed()
    times = []
    for i in range(count):
        times.append(page.evaluate(MOVE, [cell, "ArrowLeft" if i // 20 % 2 else "ArrowRight"]))
        page.wait_for_timeout(pause)
    return times


def memory(page: Page, kernel: psutil.Process) -> str:
    """What the kernel and the page hold, once garbage is collected."""
    session = page.context.new_cdp_session(page)
    session.send("HeapProfiler.collectGarbage")
    heap = session.send("Runtime.getHeapUsage")["usedSize"]
    return f"kernel {kernel.memory_info().rss / 1e6:.1f} MB, page {heap / 1e6:.1f} MB"


def main() -> None:
    """Alternate between the two, then watch the explorer's memory."""
    with tempfile.TemporaryDirectory() as folder:
        kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
        cells = [new_code_cell(source) for source in (SETUP, OURS, THEIRS)]
        notebook = new_notebook(cells=cells, metadata={"kernelspec": kernelspec})
        nbformat.write(notebook, Path(folder, "race.ipynb"))
        with running_lab(Path(folder)) as lab, lab.notebook("race.ipynb") as page:
            run_all(page)
            kernel = psutil.Process(int(page.locator(".jp-OutputArea-output").first.inner_text()))
            ours, theirs = [], []
            for _ in range(3):
                ours += moves(page, 1, 40, pause=100)
                theirs += moves(page, 2, 40, pause=100)
            fast, slow = statistics.median(ours), statistics.median(theirs)
            print(f"explore {fast:.1f} ms, interact {slow:.1f} ms: {slow / fast:.1f} times faster")
            print(f"before 1,000 more moves: {memory(page, kernel)}")
            for count in (1000, 2000):
                moves(page, 1, 1000, pause=0)
                print(f"after {count:,}: {memory(page, kernel)}")


if __name__ == "__main__":
    main()
