"""A bifurcation diagram, as a panel for explorers and as a figure."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke

from ..palette import BLUE, INK, VERMILION
from ..plots import Curve, Panel, literal, parameter_label, styled_axes, tick_label
from ..typeset import symbol
from . import Diagram
from .tracing import Branch


def diagram_panel(diagram: Diagram, name: str, cycles: bool) -> Panel:
    """One curve for all that is stable, and one for all that is not. NaN breaks a line."""
    model, curves = diagram.model, []
    for stable, label, colour, style in (
        (False, "unstable", VERMILION, "dashed"),
        (True, "stable", BLUE, "line"),
    ):
        drawn = diagram.branches if stable else _without_overlaps(diagram.branches, name)
        x = np.concatenate([[*branch.values, np.nan] for branch in drawn])
        parts = [[*np.where(b.stable == stable, b[name], np.nan), np.nan] for b in drawn]
        if np.isfinite(y := np.concatenate(parts)).any():
            curves.append(Curve(x, y, label, colour, style))
    outline = []
    for stretch in diagram.stretches(name) if cycles else []:
        gap = [(np.nan, np.nan)]
        outline += [(c.value, c.low) for c in stretch] + gap * (len(stretch) > 1)  # or else a bar
        outline += [(c.value, c.high) for c in stretch] + gap
    if outline:
        x, y = np.transpose(outline)
        curves.append(Curve(x, y, "range of the cycle", INK, "thin"))
    if points := [(point.value, point.state[name]) for point in diagram.points]:
        x, y = np.transpose(points)
        curves.append(Curve(x, y, "bifurcation", INK, "rings"))
    heights = [_height(branch.values, branch[name]) for branch in diagram.branches]
    top = np.nanmax([*heights, *(y for _, y in outline + points)]) or 1
    xlabel = parameter_label(model, diagram.parameter)
    ylabel = f"${symbol(name)}$ ({literal(model.unit)})"
    return Panel(curves, xlabel, ylabel, xlim=diagram.range, ylim=(-0.05 * top, 1.1 * top))


def _without_overlaps(branches: Sequence[Branch], name: str) -> Sequence[Branch]:
    """Two dashed lines along zero would look like a solid one, so keep one that covers the rest."""
    flat = [branch for branch in branches if not branch[name].any() and not branch.stable.all()]
    if not flat:
        return branches
    widest = max(flat, key=lambda branch: np.ptp(branch.values[~branch.stable]))
    covered = widest.values[~widest.stable]
    slack = 1e-3 * covered.max()

    def hidden(branch: Branch) -> bool:
        own = branch.values[~branch.stable]
        return bool(covered.min() - slack <= own.min() and own.max() <= covered.max() + slack)

    return [b for b in branches if b is widest or b not in flat or not hidden(b)]


def _height(x: np.ndarray, y: np.ndarray) -> float:
    """The top of a branch, short of an end at which it runs off to infinity."""
    calm = np.ones(len(x), bool)
    for end, near in ((0, y[:3]), (-1, y[-3:])):
        if y[end] > 1.01 * near.min():
            calm &= np.abs(x - x[end]) > 0.02 * np.ptp(x)
    top = y[calm].max(initial=0)
    return top if 0 < 5 * top < y.max() else y.max()


def plot_diagram(diagram: Diagram, name: str, cycles: bool, ax: Axes | None) -> Axes:
    """The panel, with each point named."""
    with styled_axes(ax) as ax:
        diagram_panel(diagram, name, cycles).plot(ax)
        for point in diagram.points:
            words, place = point.kind.replace("hopf", "Hopf"), (point.value, point.state[name])
            ax.annotate(
                words,
                place,
                (5, 7),
                textcoords="offset points",
                fontsize=9,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )
        ax.yaxis.set_major_formatter(tick_label)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=1.2)
    return ax
