"""Quick frames while a slider moves, and one fit for a high-density screen once it rests."""

import asyncio
from collections.abc import Callable, Sequence

from .canvas import Canvas
from .plots import Panel

_REST = 0.3  # seconds without a move


class Film:
    """Hands each picture to `show`."""

    def __init__(self, show: Callable[[bytes], None]) -> None:
        self._show, self._quick = show, Canvas()
        self._sharp = Canvas(density=2, limits_of=self._quick)
        self._pending: tuple[Sequence[Panel], Sequence[Sequence[Panel]], bool] | None = None
        self._timer: asyncio.TimerHandle | None = None

    def forget_limits(self) -> None:
        """Fit the axes to the next frame, whatever they were."""
        self._quick.forget_limits()

    def draw(
        self, panels: Sequence[Panel], kept: Sequence[Sequence[Panel]], log: bool, *, hurry: bool
    ) -> None:
        """Show a frame. In a `hurry`, it is sharpened later, if a kernel is there to do so."""
        if self._timer is not None:
            self._timer.cancel()
        self._pending = None
        loop = _running_loop() if hurry else None
        self._show((self._quick if loop else self._sharp).frame(panels, kept, log))
        if loop:
            self._pending, self._timer = (panels, kept, log), loop.call_later(_REST, self.sharpen)

    def sharpen(self) -> None:
        """Replace a quick frame now."""
        if (frame := self._pending) is not None:
            picture = self._sharp.frame(*frame)
            if self._pending is frame:  # a widget's messages may be handled on another thread
                self._pending = None
                self._show(picture)


def _running_loop() -> asyncio.AbstractEventLoop | None:
    try:
        return asyncio.get_running_loop()
    except RuntimeError:
        return None
