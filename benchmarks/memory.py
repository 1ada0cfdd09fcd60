"""The memory that one student needs on a hub: each lesson's kernel, and their JupyterLab server.

Run as `python -m benchmarks.memory`, on Linux, with Chromium and what docs/hub.md installs.
"""

import contextlib
import os
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nbformat
import psutil
from nbclient import NotebookClient

from tools.hub import open_notebook, running_hub
from tools.lab import run_all
from tools.refresh import sources

MB = 1e6


def resident(process: psutil.Process) -> float:
    """With any workers that it has started."""
    total = 0
    for member in [process, *process.children(recursive=True)]:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += member.memory_info().rss
    return total / MB


def kernel_memory(path: Path) -> tuple[float, float, float]:
    """Resident memory after a whole run, the part of it that is data, and the peak."""
    client = NotebookClient(nbformat.read(path, as_version=4), timeout=600)
    client.extra_arguments = ["--IPKernelApp.log_level=ERROR"]
    client.reset_execution_trackers()
    with client.setup_kernel(cwd=str(path.parent)), ThreadPoolExecutor(1) as watcher:
        kernel = psutil.Process(client.km.provisioner.pid)
        peak, done = [0.0], False

        def watch() -> None:
            while not done:
                peak.append(resident(kernel))
                time.sleep(0.05)

        running = watcher.submit(watch)
        try:
            for index, cell in enumerate(client.nb.cells):
                client.execute_cell(cell, index)
        finally:
            done = True
        running.result()
        after, memory = resident(kernel), kernel.memory_info()
        return after, (memory.rss - memory.shared) / MB, max(after, *peak)


def main() -> None:
    """Print the figures, in MB."""
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")  # as on the hub
    print("after  data  peak")
    lessons = {}
    for path in sources():
        if path.parent.name in ("notebooks", "projects"):
            after, data, peak = kernel_memory(path)
            print(f"{after:5.0f} {data:5.0f} {peak:5.0f}  {path.stem}", flush=True)
            lessons[f"epidemics/{path.parent.name}/{path.name}"] = after
    on_a_hub(max(lessons, key=lessons.__getitem__))


def on_a_hub(largest: str) -> None:
    """Print the memory of every process, once a student has run one notebook."""
    with tempfile.TemporaryDirectory() as folder, running_hub(Path(folder)) as hub:
        page = hub.log_in("student")
        open_notebook(page, largest)
        run_all(page)
        server = hub.server("student")
        print(f"On a hub, after {largest} in a browser:")
        print(f"{server.memory_info().rss / MB:5.0f}  the student's server")
        unused, used = sorted(map(resident, server.children()))
        print(f"{used:5.0f}  its kernel\n{unused:5.0f}  the kernel of lesson 00, open but not run")
        print(f"{resident(hub.process) - resident(server):5.0f}  the hub, its proxy and its culler")


if __name__ == "__main__":
    main()
