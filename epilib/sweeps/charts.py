"""Pictures of what sweeps find."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..palette import BLUE, INK, SKY, VERMILION, colours
from ..plots import class_label, literal, styled_axes, tick_label
from ..typeset import symbol
from .influence import Influence
from .spread import Bands

_WORDS = {"first": "alone (first order)", "total": "with interactions (total)"}


def plot_influence(influence: Influence, ax: Axes | None) -> Axes:
    """Bars, the most influential at the top."""
    measures = influence.measures
    table = influence.table.sort_values(measures[-1], key=np.abs, ascending=False)
    rows, height = np.arange(len(table)), 0.8 / len(measures)
    with styled_axes(ax) as ax:
        for i, name in enumerate(measures):
            places, values = rows + (i + 0.5) * height - 0.4, table[name]
            signed = [VERMILION if value > 0 else BLUE for value in values]
            colour: Any = signed if name == "prcc" else (SKY, BLUE)[i]
            ax.barh(places, values, height, color=colour, label=_WORDS.get(name))
            ax.hlines(places, table[f"{name} low"], table[f"{name} high"], INK, linewidth=1.2)
        ax.set_yticks(rows, [f"${symbol(name)}$" for name in table.index], fontsize=12)
        ax.axvline(0, color=INK, linewidth=0.8)
        ax.set_ylim(len(table) - 0.4, -0.6)
        ax.grid(False, axis="y")
        if measures == ("prcc",):
            ax.set(xlim=(-1.05, 1.05), xlabel="partial rank correlation")
        else:
            ax.set_xlabel("share of the output's variance")
            ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=2)
    return ax


def plot_bands(bands: Bands, ax: Axes | None) -> Axes:
    """The median inside two shaded bands."""
    model, table = bands.model, bands.to_frame()
    colour = colours([*model.compartments, bands.name])[bands.name]
    with styled_axes(ax) as ax:
        ax.plot(bands.t, table[0.5], color=colour, label="median")
        for low, high, alpha in ((0.25, 0.75, 0.3), (0.025, 0.975, 0.15)):
            words = f"middle {high - low:.0%}"
            ax.fill_between(bands.t, table[low], table[high], fc=colour, alpha=alpha, label=words)
        ax.set_xlabel(f"time ({literal(model.time_unit)})")
        if bands.name:
            ax.set_ylabel(f"{class_label(model, bands.name)} ({literal(model.unit)})")
        ax.yaxis.set_major_formatter(tick_label)
        ax.margins(x=0)
        ax.legend()
    return ax
