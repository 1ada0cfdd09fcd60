"""Pictures of a fit."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from ..charts import show_figure
from ..errors import InputError
from ..palette import BLUE, GREY, INK, STYLE, VERMILION
from ..plots import literal, styled_axes, tick_label
from ..typeset import symbol
from .profiles import Profile

if TYPE_CHECKING:
    from .result import Fit

_COUNTED = {"incidence": "count", "cumulative": "count so far"}


def plot_fit(fit: "Fit", later: Any, log: bool, ax: Axes | None) -> Axes:
    """The counts, the curve and its band; and any later counts as rings."""
    data = fit.objective.data
    t, unseen = data.t, later.sort_index() if isinstance(later, pd.Series) else None
    if later is not None:
        wanted = data.times([later] if unseen is None else unseen.index)
        if wanted[-1] <= t[-1]:
            raise InputError(f"`later` must reach beyond the last count, {data.clock.name(t[-1])}.")
        if unseen is not None:
            unseen = unseen.set_axis(data.clock.labels(wanted))[wanted > t[-1]]
        steps = min(int(np.ceil((wanted[-1] - t[-1]) / (t[-1] - t[-2]))), 500)
        t = np.append(t, np.linspace(t[-1], wanted[-1], steps + 1)[1:])
    band, size = fit.predict(t), 3 if len(t) > 60 else 4.5
    with styled_axes(ax) as ax:
        ax.plot(band.index[: len(data.y)], data.y, "o", color=INK, ms=size, label="counts")
        if unseen is not None:
            ax.plot(unseen, "o", color=VERMILION, fillstyle="none", ms=size, label="not fitted")
        ax.plot(band.index, band["expected"], color=BLUE, label="fit")
        counts = np.concatenate([data.y, [] if unseen is None else unseen.dropna().astype(float)])
        words = f"{100 * fit.level:g}% prediction band"
        ax.fill_between(band.index, band.low, band.high, color=BLUE, alpha=0.18, lw=0, label=words)
        if later is not None:
            ax.axvline(band.index[len(data.y) - 1], color=GREY, linestyle=":", linewidth=1)
        if log:
            ax.set_yscale("log")
            ax.set_ylim(bottom=0.5 * counts[counts > 0].min(initial=counts.max()))
        else:  # a band that runs away must not flatten the counts
            ax.set_ylim(min(0, counts.min()), min(ax.get_ylim()[1], 3 * counts.max()))
            ax.yaxis.set_major_formatter(tick_label)
        ax.set_ylabel(_counted(fit))
        _label_time(fit, ax)
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, columnspacing=1.2)
    return ax


def show_fit(fit: "Fit") -> None:
    """Display the fit above its residuals."""
    with rc_context(STYLE):
        figure = Figure(figsize=(7, 4.4), layout="constrained")
        above, below = figure.subplots(2, sharex=True, height_ratios=[3, 1])
        fit.plot(ax=above).set_xlabel("")
        labels = fit.objective.data.clock.labels(fit.objective.data.t)
        below.axhspan(-2, 2, color=BLUE, alpha=0.1, linewidth=0)
        below.axhline(0, color=BLUE, linewidth=1)
        below.plot(labels, fit.residuals.to_numpy(), "o", color=INK, markersize=3)
        below.set_ylabel("residual\n(s.d.)")
        _label_time(fit, below)
        show_figure(figure, "The counts with the fitted curve and its band, above the residuals.")


def plot_profile(profile: Profile, ax: Axes | None) -> Axes:
    """The rise in deviance against the value that was held."""
    with styled_axes(ax) as ax:
        ax.plot(profile.values, profile.rise, color=BLUE, label="best fit with it held here")
        ax.axhline(profile.cutoff, color=VERMILION, linestyle="--", linewidth=1.2, label="cutoff")
        if profile.values[-1] > 20 * profile.values[0]:
            ax.set_xscale("log")
        ax.set(xlabel=f"${symbol(profile.name)}$", ylabel="rise in deviance")
        ax.set_ylim(min(0, profile.rise.min()) - 0.1, 1.45 * profile.cutoff)
        ax.legend(loc="upper center", borderaxespad=0.1)
    return ax


def _counted(fit: "Fit") -> str:
    expectation, widths = fit.objective.expectation, fit.objective.data.widths
    if isinstance(expectation.counted, str):
        name = fit.objective.data.series.name
        return literal(name) if isinstance(name, str) else f"${symbol(expectation.counted)}$"
    if expectation.kind == "cumulative" or not np.allclose(widths, widths[0]):
        return _COUNTED[expectation.kind]
    unit = literal(fit.model.time_unit)
    span = unit.removesuffix("s") if np.isclose(widths[0], 1) else f"{widths[0]:.3g} {unit}"
    return f"count per {span}"


def _label_time(fit: "Fit", ax: Axes) -> None:
    data = fit.objective.data
    if data.clock.origin is None:
        ax.set_xlabel(literal(str(data.series.index.name or f"time ({fit.model.time_unit})")))
    else:
        offsets = ["", "%Y", "%Y", "%b %Y", "%d %b %Y", "%d %b %Y"]
        ax.xaxis.set_major_locator(locator := AutoDateLocator(maxticks=9))
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, offset_formats=offsets))
