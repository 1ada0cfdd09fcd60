"""Pictures as plain data, and how to put them on matplotlib axes."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from numpy.typing import ArrayLike

from .errors import InputError
from .model import Model
from .names import as_names
from .palette import CYCLE, STYLE, colours
from .simulation import Run
from .typeset import symbol

_STYLES: dict[str, dict[str, Any]] = {
    "line": {"linestyle": "-", "linewidth": 2},
    "dashed": {"linestyle": "--", "linewidth": 1.4},
    "thin": {"linestyle": "-", "linewidth": 0.8},
    "points": {"linestyle": "", "marker": "o", "markersize": 5},
    "rings": {"linestyle": "", "marker": "o", "markersize": 7, "markerfacecolor": "white"},
    "steps": {"linestyle": "-", "linewidth": 1.2, "marker": "o", "markersize": 4},
}


@dataclass(frozen=True, eq=False)
class Curve:
    """A line or a set of points.

    `style` is "line", "dashed", "thin", "points", "rings" or "steps" (points joined up). A curve
    with the `name` of a class gets a tick box in an explorer.

    >>> Curve([0, 10], 1, "threshold", style="dashed").y.tolist()
    [1.0, 1.0]
    """

    x: ArrayLike
    y: ArrayLike
    label: str = ""
    colour: str | None = None
    style: str = "line"
    name: str = ""

    def __post_init__(self) -> None:
        if self.style not in _STYLES:
            raise InputError(f"A curve's style is one of {', '.join(_STYLES)}; not {self.style!r}.")
        try:
            x, y = np.broadcast_arrays(*(np.array(v, float, ndmin=1) for v in (self.x, self.y)))
        except (TypeError, ValueError):
            raise InputError("A curve's `x` and `y` must be numbers, as many of each.") from None
        vars(self).update(x=x, y=y)


@dataclass(frozen=True, eq=False)
class Panel:
    """One set of axes. `note` is a sentence for an explorer to show; limits left out are found.

    >>> from matplotlib.figure import Figure
    >>> panel = Panel([Curve([0, 1], [2, 3], "cases")], "time (days)", "people")
    >>> panel.plot(Figure().subplots()).get_xlabel()
    'time (days)'
    """

    curves: Sequence[Curve]
    xlabel: str = ""
    ylabel: str = ""
    note: str = ""
    xlim: tuple[float, float] | None = None
    ylim: tuple[float, float] | None = None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the panel as an ordinary figure, and return the axes."""
        with styled_axes(ax) as ax:
            for position, curve in enumerate(self.curves):
                add_curve(ax, curve, position)
            ax.set(xlabel=self.xlabel, ylabel=self.ylabel)
            ax.set(**{k: v for k, v in (("xlim", self.xlim), ("ylim", self.ylim)) if v is not None})
            if labelled := sum(bool(curve.label) for curve in self.curves):
                beside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1)}
                ax.legend(**(beside if labelled > 4 else {}))
        return ax


def literal(text: str) -> str:
    """Keep matplotlib from reading a user's words as mathematics."""
    return text.replace("$", r"\$")


def tick_label(value: float, _position: Any = None) -> str:
    """A tick's label, short enough to fit a fixed margin.

    >>> tick_label(2500), tick_label(250_000), tick_label(2.5e8)
    ('2500', '250k', '250M')
    """
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e4, "k")):
        if size <= abs(value) < 1e13:
            return f"{value / (1e3 if suffix == 'k' else size):.6g}{suffix}"
    return f"{value + 0.0:.6g}".replace("-", "\N{MINUS SIGN}")


def class_label(model: Model, name: str) -> str:
    """A class's symbol, with its meaning if it has one."""
    meaning = model.labels.get(name, "")
    return f"${symbol(name)}$" + (f", {literal(meaning)}" if meaning else "")


def parameter_label(model: Model, name: str) -> str:
    """A parameter's symbol, with its unit if it has one."""
    unit = literal(model.parameter_info[name].unit).removeprefix("no unit")
    return f"${symbol(name)}$" + (unit and f" ({unit})")


def course_panel(run: Run, names: Sequence[str]) -> Panel:
    """Classes against time."""
    model = run.model
    colour = colours(list(dict.fromkeys([*model.compartments, *names])))
    curves = [Curve(run.t, run[n], class_label(model, n), colour[n], name=n) for n in names]
    span = (run.t[0], run.t[-1]) if len(run.t) > 1 else None
    return Panel(curves, f"time ({literal(model.time_unit)})", literal(model.unit), xlim=span)


def add_curve(ax: Axes, curve: Curve, position: int) -> Line2D:
    """Draw `curve`, in the colour for its `position` if it has none."""
    colour = curve.colour or CYCLE[position % len(CYCLE)]
    return ax.plot(curve.x, curve.y, color=colour, label=curve.label, **_STYLES[curve.style])[0]


@contextmanager
def styled_axes(ax: Axes | None) -> Iterator[Axes]:
    """Draw in the course's style, on `ax` or on a new pyplot figure."""
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"`ax` must be matplotlib axes, not {ax!r:.40}. A class goes in `show=`.")
    if ax is None:
        import matplotlib.pyplot as plt  # only here, so that explorers never start a backend

        # A first figure sets a notebook up to show figures, and `rc_context` would undo that.
        plt.close(plt.figure())
    with rc_context(STYLE):
        yield plt.subplots(layout="constrained")[1] if ax is None else ax


def plot_run(run: Run, show: str | Sequence[str] | None, *, log: bool, ax: Axes | None) -> Axes:
    """The figure behind `Run.plot`."""
    with styled_axes(ax) as ax:
        ax.set_yscale("log" if log else "linear")
        ax.margins(x=0)
        return replace(course_panel(run, as_names(show, run.model.compartments)), xlim=None).plot(
            ax
        )
