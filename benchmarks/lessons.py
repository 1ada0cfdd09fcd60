"""How long each lesson takes to run in a fresh kernel, its start included.

Run as `python -m benchmarks.lessons`.
"""

import time

import nbformat
from nbclient import NotebookClient

from tools.refresh import sources


def main() -> None:
    """Print the times, the slowest first."""
    seconds = {}
    for path in sources():
        if path.parent.name in ("notebooks", "projects"):
            client = NotebookClient(nbformat.read(path, as_version=4))
            started = time.perf_counter()
            client.execute(cwd=str(path.parent))
            seconds[path.stem] = time.perf_counter() - started
    for name in sorted(seconds, key=lambda name: -seconds[name]):
        print(f"{seconds[name]:5.1f} s  {name}")


if __name__ == "__main__":
    main()
