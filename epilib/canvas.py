"""Turn panels into PNG frames quickly, on axes that hold still.

One figure lives for the whole time, outside pyplot. Its axes, ticks and legend are drawn only when
they change; every other frame pastes them back and draws the curves on top.
"""

import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from .palette import STYLE
from .plots import Panel, add_curve, tick_label

Limits = tuple[float, float]
WIDTH, HEIGHT = 760, 340  # pixels
_DECADES = 40  # the most that a log axis shows


class Canvas:
    """Draws a row of panels, over the faded curves of panels that were kept.

    `density` is the number of pixels drawn across each one of the page's.
    """

    def __init__(self, density: int = 1, limits_of: "Canvas | None" = None) -> None:
        self.figure = Figure((WIDTH / 100, HEIGHT / 100), dpi=100 * density, facecolor="white")
        self._agg = FigureCanvasAgg(self.figure)
        self._limits: dict[tuple[Any, ...], Limits] = limits_of._limits if limits_of else {}
        self._layout: Any = None
        self._background: Any = None
        self._lines: list[Line2D] = []

    def forget_limits(self) -> None:
        """Fit the axes to the next frame, whatever they were."""
        self._limits.clear()

    def frame(self, panels: Sequence[Panel], kept: Sequence[Sequence[Panel]], log: bool) -> bytes:
        """Return the picture as a PNG."""
        stacks = [[panel, *(k[i] for k in kept if i < len(k))] for i, panel in enumerate(panels)]
        # A panel that asks for room below zero, such as a phase line, would lose half its point.
        logs = [log and (panel.ylim or (0,))[0] >= 0 for panel in panels]
        limits = [self._frame_for(i, stack, logs[i]) for i, stack in enumerate(stacks)]
        looks = [
            (p.xlabel, p.ylabel, [(c.label, c.colour, c.style) for c in p.curves]) for p in panels
        ]
        behind = [curve for stack in stacks for panel in stack[1:] for curve in panel.curves]
        if (layout := (limits, looks, behind, logs)) != self._layout:
            self._layout = None  # in case the drawing fails half way
            self._draw_background(stacks, limits, logs)
            self._layout = layout
        self._agg.restore_region(self._background)
        curves = (curve for panel in panels for curve in panel.curves)
        for line, curve in zip(self._lines, curves, strict=True):
            line.set_data(curve.x, curve.y)
            self.figure.draw_artist(line)
        return png(np.asarray(self._agg.buffer_rgba()))

    def _frame_for(self, position: int, stack: list[Panel], log: bool) -> tuple[Limits, Limits]:
        def limits(axis: str, given: Limits | None, log: bool) -> Limits:
            values = np.concatenate([[], *(getattr(c, axis) for p in stack for c in p.curves)])
            key = (position, axis, log)
            if given is not None and (not log or given[0] > 0):
                return float(given[0]), float(given[1])
            finite = values[np.isfinite(values)]
            if axis == "x" and finite.size and finite.max() > finite.min() > 0.8 * finite.max():
                return finite.min(), finite.max()  # such as calendar years, far from zero
            self._limits[key] = steady_limits(self._limits.get(key), values, log)
            return self._limits[key]

        return limits("x", stack[0].xlim, False), limits("y", stack[0].ylim, log)

    def _draw_background(
        self, stacks: list[list[Panel]], limits: list[tuple[Limits, Limits]], logs: list[bool]
    ) -> None:
        with rc_context(STYLE):
            # Making axes costs more than drawing them, so they are reused.
            if len(self.figure.axes) != len(stacks):
                self.figure.clear()
                self.figure.subplots(1, max(len(stacks), 1))
            self._lines = []
            for ax, (panel, *kept), (xlim, ylim), log in zip(
                self.figure.axes, stacks, limits, logs, strict=False
            ):
                for line in list(ax.lines):
                    line.remove()
                ax.set(yscale="log" if log else "linear", xlim=xlim, ylim=ylim)
                ax.set(xlabel=panel.xlabel, ylabel=panel.ylabel)
                ax.xaxis.set_major_formatter(tick_label)
                if not log:
                    ax.yaxis.set_major_formatter(tick_label)
                for old in kept:
                    for position, curve in enumerate(old.curves):
                        add_curve(ax, curve, position).set(alpha=0.3, label="")
                lines = [add_curve(ax, curve, i) for i, curve in enumerate(panel.curves)]
                _add_legend(ax, lines, beside=len(stacks) == 1)
                for line in lines:
                    line.set_animated(True)
                self._lines += lines
            # Fixed margins, or the axes would jump whenever a tick label changed its width.
            right, top = 0.97, 0.84
            if len(stacks) == 1:
                legend = self.figure.axes[0].get_legend()
                width = legend.get_window_extent().width / self.figure.bbox.width if legend else 0
                right, top = max(0.5, min(0.8, 0.965 - width)), 0.96
            self.figure.subplots_adjust(0.115, 0.15, right, top, wspace=0.34)
            self._agg.draw()
        self._background = self._agg.copy_from_bbox(self.figure.bbox)


def png(pixels: np.ndarray) -> bytes:
    """Encode RGBA rows. Pillow would try five filters on each, which is most of a frame's time."""

    def chunk(kind: bytes, body: bytes) -> bytes:
        return (
            struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        )

    height, width, _ = pixels.shape
    rows = np.pad(pixels.reshape(height, -1), ((0, 0), (1, 0)))  # a leading 0 means no filter
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 6, 0, 0, 0))
    body = chunk(b"IDAT", zlib.compress(rows.tobytes(), level=1))
    return b"\x89PNG\r\n\x1a\n" + header + body + chunk(b"IEND", b"")


def steady_limits(current: Limits | None, values: np.ndarray, log: bool) -> Limits:
    """Keep `current` while it holds `values` and they fill a fair part of it; else leave room.

    >>> steady_limits((0, 100), np.array([0, 40]), log=False)
    (0, 100)
    >>> steady_limits((0, 100), np.array([0, 200]), log=False)
    (0.0, 250.0)
    """
    values = values[(np.abs(values) < 1e300) & ((values > 0) | (not log))]
    if not values.size:
        return current or (1.0 * log, 10.0)
    low, high = float(values.min()), float(values.max())
    low = max(low, high / 10**_DECADES) if log else min(low, 0.0)
    high = high if log else max(high, 0.0)
    scale = np.log10 if log else float
    if current is not None and current[0] <= low and high <= current[1]:
        unused = scale(current[1]) - scale(current[0]) - 4 * (scale(high) - scale(low))
        if unused <= 3 * log or low == high == 0:
            return current
    if log:
        return 10 ** np.floor(np.log10(low) - 0.01), 2 * 10 ** np.ceil(np.log10(high))
    # Limits that have had to move once will probably have to again, so leave more room.
    room = 1.05 if current is None else 1.25
    return (room * low, room * high) if low < high else (0.0, 1.0)


def _add_legend(ax: Axes, lines: list[Line2D], *, beside: bool) -> None:
    if (old := ax.get_legend()) is not None:
        old.remove()
    if labelled := [line for line in lines if not str(line.get_label()).startswith("_")]:
        place: dict[str, Any] = (
            {"loc": "upper left", "bbox_to_anchor": (1.02, 1)}
            if beside
            else {"loc": "lower left", "bbox_to_anchor": (0, 1.02), "ncols": 2, "columnspacing": 1}
        )
        ax.legend(handles=labelled, fontsize=9, borderaxespad=0, handlelength=1.4, **place)
