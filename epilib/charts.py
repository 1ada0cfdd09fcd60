"""Static pictures of the analyses' results."""

import io
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from .chance.ensemble import Ensemble
from .names import as_names
from .palette import BLUE, GREY, INK, STYLE, VERMILION
from .plots import course_panel, literal, parameter_label, styled_axes
from .sensitivity import Elasticities
from .simulation import simulate
from .stability import Stability
from .thresholds import R0Contour
from .typeset import symbol


def plot_eigenvalues(stability: Stability, ax: Axes | None) -> Axes:
    """The complex plane, with the unstable half shaded."""
    values = stability.deciding[np.isfinite(stability.deciding)]
    sizes = np.abs(values.real[values.real != 0])
    reach = sizes.max(initial=0) or np.abs(values).max(initial=0) or 1
    spread = sizes.size and sizes.min() < reach / 200
    with styled_axes(ax) as ax:
        ax.plot(values.real, values.imag, "o", color=BLUE, markersize=8, label="eigenvalue")
        if len(stability.eigenvalues) > len(stability.deciding):
            ax.plot(0, 0, "o", color=GREY, fillstyle="none", markersize=8, label="neutral zero")
        right = max(1.3 * values.real.max(initial=0), 0.25 * reach)
        if spread:  # or the slow ones, which decide, would seem to lie on the axis
            nearest = 10 ** np.floor(np.log10(sizes.min()))
            ax.set_xscale("symlog", linthresh=nearest)
            right = max(2 * values.real.max(), 10 * nearest)
        height = 1.4 * np.abs(values.imag).max(initial=0) or reach / 2
        ax.axvspan(0, right, color=VERMILION, alpha=0.1, linewidth=0, label="disturbances grow")
        ax.axvline(0, color=INK, linewidth=0.8)
        ax.axhline(0, color=INK, linewidth=0.8, zorder=1)
        unit = f"1 / {literal(stability.model.time_unit)}"
        ax.set(xlim=(-(2 if spread else 1.15) * reach, right), ylim=(-height, height))
        ax.set_xlabel(f"real part ({unit}{', log scale' if spread else ''})")
        ax.set_ylabel(f"imaginary part ({unit})")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3)
    return ax


def plot_elasticities(elasticities: Elasticities, ax: Axes | None) -> Axes:
    """Ranked bars: to the right for a parameter that raises R0."""
    shown = {name: value for name, value in elasticities.items() if value}
    values = [*shown.values()]
    with styled_axes(ax) as ax:
        bars = ax.barh(
            range(len(shown)), values, color=[VERMILION if v > 0 else BLUE for v in values]
        )
        ax.bar_label(bars, [f"{value:+.3g}".replace("-", "−") for value in values], padding=3)
        ax.set_yticks(range(len(shown)), [f"${symbol(name)}$" for name in shown], fontsize=12)
        ax.axvline(0, color=INK, linewidth=0.8)
        reach = 1.3 * max(map(abs, values), default=1)
        ax.set(xlim=(-reach, reach), ylim=(len(shown) - 0.4, -0.6))
        ax.set_xlabel("elasticity: % change in $R_0$ for a 1% rise in the parameter")
        ax.grid(False, axis="y")
    return ax


def plot_contour(contour: R0Contour, ax: Axes | None) -> Axes:
    """The two sides of R0 = 1, with faint lines at other values."""
    model, x, y = contour.model, contour.x, contour.y
    values = np.ma.masked_invalid(contour.values)
    with styled_axes(ax) as ax:
        sides = {"$R_0 < 1$": BLUE, "$R_0 > 1$": VERMILION}
        ax.contourf(x, y, values, [-1, 1, 2 + values.max()], colors=[*sides.values()], alpha=0.15)
        levels = [v for v in (0.25, 0.5, 2, 5, 10, 25, 100) if values.min() < v < values.max()]
        if levels:
            ax.clabel(ax.contour(x, y, values, levels, colors=GREY, linewidths=0.7), fmt="%g")
        key: list[Any] = [Patch(color=c, alpha=0.15, label=label) for label, c in sides.items()]
        key += [ax.plot(*curve.T, color=INK, label="$R_0 = 1$")[0] for curve in contour.curves][:1]
        here = [model.parameters[name] for name in contour.names]
        if x[0] <= here[0] <= x[-1] and y[0] <= here[1] <= y[-1]:
            key += ax.plot(*here, "o", color=INK, clip_on=False, label="the model's values")
        for axis, name, grid in zip("xy", contour.names, (x, y), strict=True):
            even = np.isclose(grid[1] - grid[0], grid[-1] - grid[-2], atol=0)
            settings = {"scale": "linear" if even else "log", "lim": (grid[0], grid[-1])}
            settings["label"] = parameter_label(model, name)
            ax.set(**{axis + setting: value for setting, value in settings.items()})
        if ax.get_xscale() == "linear":
            ax.locator_params("x", nbins=5)
        ax.grid(False)
        ax.legend(handles=key, loc="upper left", bbox_to_anchor=(1, 1))
    return ax


def plot_ensemble(ensemble: Ensemble, show: Any, log: bool, most: int, ax: Axes | None) -> Axes:
    """Faint stochastic runs, under the dashed solution of the differential equations."""
    model, t = ensemble.model, ensemble.t
    names = as_names(show, model.infected or model.compartments)
    panel = course_panel(simulate(model, t, ensemble.changes), names)
    with styled_axes(ax) as ax:
        for name, curve in zip(names, panel.curves, strict=True):
            runs = ensemble[name][:most]
            look: dict[str, Any] = {
                "color": curve.colour,
                "drawstyle": "steps-post",
                "linewidth": 1,
            }
            ax.plot(t, runs.T, alpha=min(1, 2.5 / len(runs) ** 0.5), **look)
            ax.plot([], [], label=curve.label, **look)
        for i, curve in enumerate(panel.curves):
            ax.plot(
                t, curve.y, "--", color=INK, lw=1.4, label="" if i else "differential equations"
            )
        ax.set(
            xlabel=panel.xlabel,
            ylabel=panel.ylabel,
            xlim=panel.xlim,
            yscale="log" if log else "linear",
        )
        ax.legend()
    return ax


def show_figure(figure: Figure, words: str) -> None:
    """Display a figure, sharply, with a description in words."""
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=2 * figure.dpi, metadata={"Software": None})
    display(
        {"image/png": picture.getvalue(), "text/plain": words},
        metadata={"image/png": {"width": round(figure.bbox.width), "alt": words}},
        raw=True,
    )


def show_chart(result: Any, words: str) -> None:
    """Display what `result.plot` draws."""
    with rc_context(STYLE):
        figure = Figure(layout="constrained")
        result.plot(figure.subplots())
        show_figure(figure, words)


def show_with_chart(result: Any, words: str) -> None:
    """Display a result's text, and then its chart."""
    display({"text/markdown": result._repr_markdown_(), "text/plain": repr(result)}, raw=True)
    show_chart(result, words)
