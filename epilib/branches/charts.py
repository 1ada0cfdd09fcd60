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
        for side in ("low", "high"):
            outline += [
                *_joined_to_hopf(diagram, name, [(c.value, getattr(c, side)) for c in stretch])
            ]
    if outline:
        x, y = np.transpose(outline)
        curves.append(Curve(x, y, "range of the cycle", INK, "thin"))
    if points := [(point.value, point.state[name]) for point in diagram.points]:
        x, y = np.transpose(points)
        curves.append(Curve(x, y, "bifurcation", INK, "rings"))
    top = np.nanmax(np.concatenate([curve.y for curve in curves])) or 1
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


def _joined_to_hopf(
    diagram: Diagram, name: str, line: list[tuple[float, float]]
) -> list[tuple[float, float]]:
    """Close the gap to a Hopf point just beyond either end, where cycles settle too slowly."""
    values = [value for value, _ in line]
    for point in diagram.points:
        if point.kind == "hopf" and not min(values) <= point.value <= max(values):
            gaps = abs(point.value - values[0]), abs(point.value - values[-1])
            if min(gaps) < 0.25 * np.ptp(values):
                line.insert(0 if gaps[0] < gaps[1] else len(line), (point.value, point.state[name]))
    return [*line, (np.nan, np.nan)]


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
