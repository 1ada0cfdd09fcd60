"""Show how far long work has come, and leave no trace once it is done."""

import html
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

Item = TypeVar("Item")
_QUIET, _BETWEEN = 1.0, 0.2  # seconds before the first report, and between reports


def progress(
    items: Iterable[Item], total: float, label: str, done: Callable[[Item], float] | None = None
) -> Iterator[Item]:
    """Yield `items`, with a bar in a notebook or a line in a terminal if they take a while.

    `done` says how much of `total` an item stands at; by default, items are counted.
    """
    due = time.monotonic() + _QUIET
    bar: _Bar | _Line | None = None
    try:
        for count, item in enumerate(items):
            if time.monotonic() >= due:
                bar = bar or (_Bar() if _in_notebook() else _Line())
                bar.show(label, (done(item) if done else count) / (total or 1))
                due = time.monotonic() + _BETWEEN
            yield item
    finally:
        if bar is not None:
            bar.close()


def _in_notebook() -> bool:
    shell = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
    return hasattr(shell, "kernel")


class _Bar:
    """An output that starts and ends empty: nbval ignores updates, and nbgrader punishes stderr."""

    def __init__(self) -> None:
        from IPython.display import display

        self._output: Any = display({}, raw=True, display_id=True)

    def show(self, label: str, share: float) -> None:
        bar = f'<progress value="{share:.3f}"></progress>'
        words = f"<label>{html.escape(label)} {bar} {share:.0%}</label>"
        self._output.update({"text/html": words}, raw=True)

    def close(self) -> None:
        self._output.update({}, raw=True)


class _Line:
    def show(self, label: str, share: float) -> None:
        self._write(f"{label}: {share:.0%}")

    def close(self) -> None:
        self._write("")

    def _write(self, text: str) -> None:
        if sys.stderr is not None and sys.stderr.isatty():
            print(f"\r{text:<60}\r", end="", file=sys.stderr, flush=True)
