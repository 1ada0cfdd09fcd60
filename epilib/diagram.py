"""Draw a model's flow diagram. `layout` decides where things go; this module inks them."""

import math
import re
import textwrap
from typing import Any, NamedTuple

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, get_font
from matplotlib.patches import FancyBboxPatch, Polygon

from . import layout, palette
from .placement import Link
from .system import System, shared
from .typeset import Typesetter, symbol

_DPI, _MARGIN, _LINE = 100, 10, 26
_RATE_POINTS, _CLASS_POINTS = 13, 16
_LONGEST_LABEL = 260  # pixels; a longer rate is numbered, and written out under the diagram


class _Arrow(NamedTuple):
    source: str | None
    target: str | None
    infection: bool


class _Words(NamedTuple):
    text: str
    points: int
    size: complex


def description(system: System) -> str:
    """The diagram in one line of words, for those who cannot see it."""
    flows = []
    for (source, target, infection), indices in _arrows(system).items():
        if source and target:
            way = f"{source} to {target}"
        else:
            way = f"out of {source}" if source else f"into {target}"
        kind = " (new infections)" if infection else ""
        flows.append(f"{way} at rate {_typed(system, indices)}{kind}")
    return f"Flow diagram of {', '.join(system.compartments)}: {'; '.join(flows)}."


def draw(system: System) -> Figure:
    """A new figure of the classes and flows, just large enough to hold them."""
    with style.context("default"):
        names, rates, notes, page = _plan(system)
        arrows, outline = list(_arrows(system)), page.outline()
        has_key = any(arrow.infection for arrow in arrows)
        left, top, bottom = outline.real.min(), outline.imag.min(), outline.imag.max()
        width = max(np.ptp(outline.real), 140 * has_key, *(note.size.real for note in notes))
        height = bottom - top + _LINE * (len(notes) + has_key) + 6
        width, height = math.ceil(width) + 2 * _MARGIN, math.ceil(height) + 2 * _MARGIN
        figure = Figure((width / _DPI, height / _DPI), dpi=_DPI, facecolor="white")
        FigureCanvasAgg(figure)
        axes = figure.add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        axes.set_xlim(left - _MARGIN, left - _MARGIN + width)
        axes.set_ylim(top - _MARGIN + height, top - _MARGIN)

        for name, colour in palette.colours(system.compartments).items():
            _draw_box(axes, page.boxes[name], colour, f"box {name}")
            _write(axes, page.boxes[name].centre + 7j, names[name], f"name {name}", va="baseline")
        for i, arrow in enumerate(arrows):
            _draw_arrow(axes, page.curves[i], arrow.infection, f"arrow {i}")
            _write(axes, page.labels[i].centre, rates[i], f"label {i}")
        below = complex(left, bottom + _LINE - 2)
        for i, note in enumerate(notes):
            _write(axes, below + i * _LINE * 1j, note, f"note {i}", ha="left")
        if has_key:
            start = below + len(notes) * _LINE * 1j
            _draw_arrow(axes, start + np.arange(0, 31, 2), True, "key arrow")
            _write(axes, start + 37, _words("new infections", 11), "key", ha="left")
    return figure


def _arrows(system: System) -> dict[_Arrow, list[int]]:
    """The flows that each arrow stands for. Infections never share an arrow with other flows."""
    arrows: dict[_Arrow, list[int]] = {}
    for i, flow in enumerate(system.flows):
        arrows.setdefault(_Arrow(flow.source, flow.target, bool(flow.infection)), []).append(i)
    return arrows


def _typed(system: System, flows: list[int]) -> str:
    """The sum of these flows' rates, as the user typed them."""
    return " + ".join(" ".join(system.flows[i].rate.split()) for i in flows)


def _font(points: int) -> FontProperties:
    # STIX comes with matplotlib, so it is the same everywhere.
    return FontProperties(family="STIXGeneral", size=points, math_fontfamily="stix")


def _words(plain: str, points: int, latex: str = "") -> _Words:
    """Measure `latex`, or else `plain` if matplotlib cannot set it."""
    font = _font(points)
    glyphs = get_font(findfont(font)).get_charmap()
    text = "".join(c if ord(c) in glyphs else ascii(c)[1:-1] for c in plain)
    is_math = bool(latex) and all(ord(c) in glyphs for c in latex)
    if is_math:  # a slash set tight against an italic I looks like another I
        text = "$" + latex.replace("/", r"\hspace{0.12}/\hspace{0.12}") + "$"
    measure = RendererAgg(1, 1, _DPI).get_text_width_height_descent
    try:
        width, height, _ = measure(text, font, is_math)
    except ValueError:
        return _words(plain, points)
    # Text is a few per cent wider or narrower at other resolutions.
    size = complex(math.ceil(1.03 * width), math.ceil(max(height, points * _DPI / 72)))
    return _Words(text, points, size)


@shared
def _plan(system: System) -> tuple[dict[str, _Words], list[_Words], list[_Words], layout.Layout]:
    """The classes' names, the arrows' labels, the footnotes, and where they all go."""
    typeset, arrows = Typesetter(system, slashes=True), _arrows(system)
    names = {name: _words(name, _CLASS_POINTS, symbol(name)) for name in system.compartments}
    sizes = {name: complex(max(54, w.size.real + 22), 42) for name, w in names.items()}
    typed = [_typed(system, flows) for flows in arrows.values()]
    latex = [
        typeset.signed_sum(system.written_rates[i] for i in flows) for flows in arrows.values()
    ]
    rates = [_words(plain, _RATE_POINTS, tex) for plain, tex in zip(typed, latex, strict=True)]
    # The course of the disease is the main line; vaccination and the like branch off it.
    weights = [3 if a.infection or a.source in system.infected else 1 for a in arrows]

    numbered = {i for i, rate in enumerate(rates) if rate.size.real > _LONGEST_LABEL}
    cells: dict[str, complex] = {}
    slacks = (0, 20, 40, 40, 70, 110, 160) if len(arrows) < 20 else (24, 40, 70, 140)
    # If it is crowded, first spread out; then move the labels that still do not fit to footnotes.
    for slack in slacks:
        marks = {i: f"[{n}]" for n, i in enumerate(sorted(numbered), 1)}
        labels = [_words(marks[i], _RATE_POINTS) if i in marks else r for i, r in enumerate(rates)]
        links = [
            Link(arrow.source, arrow.target, label.size, weight)
            for arrow, label, weight in zip(arrows, labels, weights, strict=True)
        ]
        cells = cells or layout.grid(sizes, links)
        page = layout.arrange(cells, sizes, links, slack)
        if not page.crowded:
            break
        if slack >= 40:
            numbered |= page.crowded

    notes = []
    for i, mark in marks.items():
        note = _words(f"{mark} {typed[i]}", _RATE_POINTS, rf"{mark}\ \ {latex[i]}")
        lines = textwrap.wrap(f"{mark} " + re.sub(r" ?\+ ?", " + ", typed[i]), 80)
        fits = note.size.real <= layout.WIDTH and note.size.imag <= _LINE
        notes += [note] if fits else [_words(line, _RATE_POINTS) for line in lines]
    return names, labels, notes, page


def _write(
    axes: Axes, at: complex, words: _Words, gid: str, ha: str = "center", va: str = "center"
) -> None:
    font = _font(words.points)
    axes.text(at.real, at.imag, words.text, fontproperties=font, ha=ha, va=va, gid=gid)


def _draw_box(axes: Axes, box: layout.Box, colour: str, gid: str) -> None:
    corner, tint = box.corners()[0], 0.82 + 0.18 * np.array(to_rgb(colour))
    look: dict[str, Any] = {"facecolor": tint, "edgecolor": colour, "linewidth": 1.4, "gid": gid}
    shape = "round,pad=0,rounding_size=7"
    axes.add_patch(
        FancyBboxPatch((corner.real, corner.imag), box.size.real, box.size.imag, shape, **look)
    )


def _draw_arrow(axes: Axes, curve: np.ndarray, infection: bool, gid: str) -> None:
    colour, width, head = (palette.VERMILION, 2.6, 13) if infection else (palette.INK, 1.1, 10)
    tip = curve[-1]
    shaft = curve[abs(curve - tip) > head / 2]  # it stops inside the head, to leave the tip sharp
    back = (shaft[-1] - tip) / abs(shaft[-1] - tip)
    barbs = tip + head * back * np.array([0, 1 + 0.42j, 0.8, 1 - 0.42j])
    stroke: dict[str, Any] = {"lw": width, "solid_capstyle": "butt", "snap": False}
    axes.plot(shaft.real, shaft.imag, color=colour, gid=gid, **stroke)
    axes.add_patch(Polygon(np.c_[barbs.real, barbs.imag], color=colour, lw=0, gid=f"head of {gid}"))
