"""What an explorer draws. A view is any function from a model to a `Panel`, or to several."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import as_dict
from .branches import Diagram
from .branches.charts import diagram_panel
from .errors import EpilibError, InputError
from .model import Model
from .palette import GREY, INK, colours
from .plots import Curve, Panel, class_label, course_panel, literal
from .population import leading_class
from .rest_points import balance
from .simulation import Run, as_times, simulate
from .typeset import symbol

__all__ = ["bifurcation", "phase_plane", "short", "time_course"]

View = Callable[..., Panel | Sequence[Panel]]


def spread_over(span: float) -> np.ndarray:
    """A time for about each pixel, and more early on, where a long span would hide a first wave."""
    return span * np.union1d(np.linspace(0, 1, 401), np.geomspace(1e-5, 0.04, 120))


def time_course(
    times: ArrayLike,
    *,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    data: Mapping[str, Any] | None = None,
) -> View:
    """Every class against time.

    `data` maps a class to observations of it: a pair `(times, values)` or a pandas Series.

    >>> from epilib.models import sir
    >>> time_course(range(161))(sir).note
    'peak of I: 304 at t = 26.6'
    """
    t = as_times(times)
    observed = {name: _points(name, given) for name, given in as_dict(data, "data").items()}

    def view(model: Model) -> Panel:
        run = simulate(model, t, changes)
        panel, colour = course_panel(run, model.compartments), colours(model.compartments)
        named = {model.initial.key(name): points for name, points in observed.items()}
        dots = [
            replace(points, label=f"${symbol(name)}$, observed", colour=colour[name], name=name)
            for name, points in named.items()
        ]
        return replace(panel, curves=[*panel.curves, *dots], note=headline(run))

    return view


def _points(name: str, given: Any) -> Curve:
    pair = (given.index, given.to_numpy()) if hasattr(given, "to_numpy") else given
    if not isinstance(pair, tuple | list) or len(pair) != 2 or np.ndim(pair[0]) != 1:
        raise InputError(f"The data for `{name}` must be a pair (times, values) or a Series.")
    return Curve(as_times(pair[0]), pair[1], style="points")


def phase_plane(x: str, y: str, times: ArrayLike) -> View:
    """One class against another, with a dot at the start.

    >>> from epilib.models import sir
    >>> phase_plane("S", "I", range(161))(sir).xlabel
    '$S$, susceptible (people)'
    """
    t = as_times(times)

    def view(model: Model) -> Panel:
        run = simulate(model, t)
        path = Curve(run[x], run[y], colour=colours([*model.compartments, y])[y])
        start = Curve(run[x][0], run[y][0], "start", INK, "points")
        xlabel, ylabel = (f"{class_label(model, n)} ({literal(model.unit)})" for n in (x, y))
        return Panel([path, start], xlabel, ylabel, note=headline(run))

    return view


def bifurcation(
    diagram: Diagram, times: ArrayLike, show: str | None = None, *, cycles: bool = True
) -> View:
    """A bifurcation diagram, marked at the parameter's value, beside the time course there.

    The diagram is not traced again, so offer sliders for its parameter and for starting sizes.

    >>> import epilib as epi
    >>> diagram = epi.bifurcations(epi.models.sis, "beta", (0, 1))
    >>> view = bifurcation(diagram, range(200))
    >>> epi.explore(diagram.model, view=view, sliders={"beta": diagram.range}).readout
    'R₀ = 3 · I reaches 667 at t = 199'
    """
    if not isinstance(diagram, Diagram):
        raise InputError(f"Expected what `epi.bifurcations` returns, not {diagram!r:.60}.")
    t, name, first = as_times(times), diagram.shown(show), diagram.model
    left, totals = diagram_panel(diagram, name, cycles), balance(first).weights

    def view(model: Model) -> list[Panel]:
        value, run = model.parameters[diagram.parameter], simulate(model, t)
        marks = [
            Curve(value, left.ylim or 0, "", GREY, "thin"),
            Curve(value, run[name][-1], "", GREY, "points"),
        ]
        starts = totals @ np.array([[*m.initial.values()] for m in (first, model)]).T
        same = model.parameters == {**first.parameters, diagram.parameter: value}
        stale = not same or not np.allclose(starts[:, 0], starts[:, 1], rtol=1e-3, atol=0)
        note = "the diagram is for the opening parameters and population" * stale
        right = course_panel(run, [name])
        ending = f"{name} reaches {short(run[name][-1])} at t = {t[-1]:.4g}"
        return [
            replace(left, curves=[*left.curves, *marks], note=note),
            replace(right, ylabel=left.ylabel, note=ending),
        ]

    return view


def headline(run: Run) -> str:
    """The peak of the first class that infects, or for a growth model where it ends."""
    model, name = run.model, leading_class(run.model.system)
    peak = run.peak(name)
    if not model.infected or peak.size <= run[name][-1] * (1 + 1e-6):
        return f"{name} reaches {short(run[name][-1])} at t = {run.t[-1]:.4g}"
    time, size = peak.time, peak.size
    if (i := int(run[name].argmax())) > 0:  # the top of a parabola through the three highest points
        a, b, c = np.polyfit(run.t[i - 1 : i + 2] - time, run[name][i - 1 : i + 2], 2)
        if a < 0 and len(run.phases) == 1:  # at a change, a peak can be a corner
            time, size = time - b / (2 * a), c - b * b / (4 * a)
    return f"peak of {name}: {short(size)} at t = {short(time).replace(',', '')}"


def short(value: float) -> str:
    """Three digits, or whole numbers where those read better.

    >>> short(0.12345), short(12345.6)
    ('0.123', '12,346')
    """
    return f"{value:,.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.3g}"


def natural_duration(model: Model) -> float:
    """A time span that holds most of what happens: the model's own, or else found by trial."""
    if model.duration:
        return model.duration
    start = np.array([*model.initial.values()])
    sizes = np.maximum(start, 1e-3 * (start.max() or 1))
    through = [sizes[model.compartments.index(f.source or str(f.target))] for f in model.flows]
    fastest = np.nan_to_num(np.abs(model.rates(sizes)) / through).max() or 1
    for horizon in np.array([1e6, 3e4, 1e3, 30, 3][2 * model.system.uses_time :]) / fastest:
        try:
            run = simulate(model, [0, *np.geomspace(1e-6 * horizon, horizon, 1500)], rtol=1e-6)
        except EpilibError:
            continue
        largest = run.states.max(axis=0)
        if largest[-1] > 1e9 * sizes.max() and largest[-1] > 1.01 * largest[-50]:
            continue  # unchecked growth would flatten all but the last moment
        watched = [run[name] for name in model.infected or model.compartments]
        movements = [np.abs(np.diff(y)).cumsum() / np.ptp(y) for y in watched if np.ptp(y)]
        # Until each class has nearly settled, or else has been once up and down.
        ends = [run.t[1 + np.searchsorted(m, 0.97 * min(m[-1], 2))] for m in movements]
        if ends:
            return float(f"{1.3 * max(ends):.2g}")
    return float(f"{10 / fastest:.2g}")
