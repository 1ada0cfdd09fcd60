"""Sliders and a live picture, for any model.

Each move is drawn before its handler returns. The browser sends a slider's next value only when the
kernel is idle, so a slow picture skips values rather than queueing them.
"""

import base64
import html
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import ipywidgets as widgets
from numpy.typing import ArrayLike

from .arguments import as_dict
from .canvas import HEIGHT, WIDTH
from .disease_free import nobody_left
from .errors import AnalysisError, EpilibError, InputError, SolverError
from .film import Film
from .flows import Parameter
from .model import Model, require_model
from .names import Table, as_names
from .plots import Panel
from .reproduction import invasion
from .sliders import Control, chosen_sliders, plain_symbol
from .views import View, natural_duration, short, spread_over, time_course

Errors = type[Exception] | tuple[type[Exception], ...]
_SLIDERS_IN_SIGHT = 6
_MOST_KEPT = 6


def explore(
    model: Model,
    times: ArrayLike | None = None,
    *,
    sliders: Sequence[str] | Mapping[str, Any] | None = None,
    show: Sequence[str] | None = None,
    log: bool = False,
    presets: Mapping[str, Mapping[str, float]] | None = None,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    data: Mapping[str, Any] | None = None,
    view: View | None = None,
    r0: bool = True,
) -> "Explorer":
    """Return sliders and a live plot of `model`. End a cell with it to display it.

    Parameters
    ----------
    times
        When to solve. Left out, the time span gets a slider of its own.
    sliders
        The parameters, and the classes whose starting size, to offer; by default every parameter.
        A dictionary gives each a range `(low, high)`, a `Parameter`, or None for its own. A
        `Parameter` under a name that the model lacks is passed to `view` as a keyword.
    show, log
        The classes that are ticked at first, and whether the vertical axis starts logarithmic.
    presets
        Named sets of values, offered as buttons; by default the model's own.
    changes, data
        Interventions as in `simulate`, and observations as in `views.time_course`.
    view
        A function from the model to a `Panel` or a list of them, in place of the time course.
    r0
        Whether the line above the picture starts with R0.

    Examples
    --------
    >>> from epilib.models import sir
    >>> explorer = explore(sir)
    >>> explorer.sliders["beta"].value = 0.5
    >>> explorer.readout
    'R₀ = 5 · peak of I: 480 at t = 15.3'
    """
    require_model(model)
    chosen = chosen_sliders(model, sliders)
    extra = [name for name in chosen if name not in model.values]
    if view is None and extra:
        model.parameters.key(extra[0])
    if view is not None and not (callable(view) and times is changes is data is None):
        raise InputError(
            "`view` must be a function, and it replaces `times`, `changes` and `data`."
        )
    if view is None and times is not None:
        view = time_course(times, changes=changes, data=data)
    elif view is None:
        if data is not None:
            raise InputError(
                "With `data`, give `times` too: the model starts at the first of them."
            )
        span, key = natural_duration(model), model.system.fresh_name("T", "span")
        chosen[key] = Parameter(span, span / 10, span * 100, "time shown", model.time_unit)

        def view(model: Model, **settings: float) -> Panel | Sequence[Panel]:
            return time_course(spread_over(settings[key]), changes=changes)(model)

    shown = [model.initial.key(name) for name in as_names(show, model.compartments)]
    offered = model.presets if presets is None else as_dict(presets, "presets")
    return Explorer(model, view, chosen, shown, log, offered, r0)


class Explorer(widgets.VBox):
    """What `explore` returns. Its controls can be set from code as well as by hand.

    `model` is the model as now set, `panels` what is drawn, `readout` the line above the picture,
    and `problem` the sentence that replaces the curves when they cannot be drawn.
    """

    _ipython_display_ = None  # so that ipywidgets 7, too, displays through `_repr_mimebundle_`

    def __init__(
        self,
        model: Model,
        view: View,
        sliders: Mapping[str, Parameter],
        shown: Sequence[str],
        log: bool,
        presets: Mapping[str, Mapping[str, float]],
        r0: bool,
    ) -> None:
        super().__init__()
        self._shows_r0 = r0
        self.model = self._first_model = model
        self._view, self._first_shown, self._first_log = view, shown, bool(log)
        starts = {**model.values, **{k: p.value for k, p in sliders.items()}}
        self._first_values = Table(starts, "parameter or class")
        self._values = dict(starts)
        self.presets = Table(
            {
                title: {self._first_values.key(k): v for k, v in as_dict(values, title).items()}
                for title, values in presets.items()
            },
            "preset",
        )
        for preset in self.presets.values():
            self._model_with(preset)  # a bad one fails now, not in front of a class
        self.panels: Sequence[Panel] = []
        self.kept: list[tuple[str, Sequence[Panel]]] = []
        self.readout = self.problem = ""
        self._film, self._paused = Film(self._show), False

        size = widgets.Layout(width=f"{WIDTH}px", max_width="100%", object_fit="contain")
        self.image = widgets.Image(format="png", width=WIDTH, height=HEIGHT, layout=size)
        self._status = widgets.HTML(layout=widgets.Layout(max_width=f"{WIDTH}px"))
        self._kept_list = widgets.HTML()
        self.controls = {
            name: Control(
                name,
                p,
                [v[name] for v in self.presets.values() if name in v],
                partial(self._moved, name),
            )
            for name, p in sliders.items()
        }
        self.sliders = {name: control.slider for name, control in self.controls.items()}
        self.log_axis = _tick_box("log axis", self._first_log)
        self.ticks = {
            name: _tick_box(plain_symbol(name), name in shown) for name in model.compartments
        }
        # A mistake in the call or the view deserves its traceback; the sliders may cure the rest.
        self._compute(expected=(SolverError, AnalysisError))
        self._draw(expected=())
        self._lay_out()
        for box in [self.log_axis, *self.ticks.values()]:
            box.observe(lambda _: self._refit(), "value")

    def choose(self, preset: str) -> None:
        """Go to a named preset. The view's own sliders, such as the time shown, stay put."""
        with self._as_one_change():
            self._set({**self._values, **self._first_model.values, **self.presets[preset]})

    def reset(self) -> None:
        """Go back to how the explorer opened."""
        with self._as_one_change():
            self._set(self._first_values)
            self.kept.clear()
            self.log_axis.value = self._first_log
            for name, box in self.ticks.items():
                box.value = name in self._first_shown

    def keep(self) -> None:
        """Leave a faded copy of the present curves behind, for comparison."""
        if not self.problem:
            moved = {k: v for k, v in self._values.items() if v != self._first_values[k]}
            words = ", ".join(
                f"{plain_symbol(name)} = {value:.4g}" for name, value in moved.items()
            )
            self.kept = [*self.kept, (words or "the opening values", self.panels)][-_MOST_KEPT:]
            self._draw()

    def clear(self) -> None:
        """Drop the kept curves."""
        self.kept.clear()
        self._draw()

    def _lay_out(self) -> None:
        named = {curve.name for panel in self.panels for curve in panel.curves}
        ticks = [box for name, box in self.ticks.items() if name in named or self.problem]
        actions = {"Keep this curve": self.keep, "Clear kept": self.clear, "Reset": self.reset}
        buttons = [_button(title, action) for title, action in actions.items()]
        presets = [_button(title, lambda t=title: self.choose(t)) for title in self.presets]
        rows = [control.row for control in self.controls.values()]
        if len(rows) > _SLIDERS_IN_SIGHT + 1:
            more = widgets.Accordion([widgets.VBox(rows[_SLIDERS_IN_SIGHT:])], selected_index=None)
            more.set_title(0, "More sliders")
            more.layout.max_width = f"{WIDTH}px"
            rows = [*rows[:_SLIDERS_IN_SIGHT], more]
        self.children = [
            self._status,
            self.image,
            *rows,
            _row([*buttons, self.log_axis, *(ticks if len(ticks) > 1 else [])]),
            *([_row([widgets.Label("Presets:"), *presets])] if presets else []),
            self._kept_list,
        ]

    @contextmanager
    def _as_one_change(self) -> Iterator[None]:
        self._paused = True
        try:
            yield
        finally:
            self._paused = False
        self._compute()
        self._refit()

    def _set(self, values: Mapping[str, float]) -> None:
        for name, control in self.controls.items():
            control.set(values[name])
        self._values = dict(values)

    def _moved(self, name: str, value: float) -> None:
        self._values[name] = value
        if not self._paused:
            self._compute()
            self._draw(hurry=True)

    def _refit(self) -> None:
        if not self._paused:
            self._film.forget_limits()
            self._draw()

    def _model_with(self, values: Mapping[str, float]) -> Model:
        first = self._first_model
        own = {k: v for k, v in values.items() if k in first.parameters or k in first.initial}
        return first.with_values(own)

    def _compute(self, expected: Errors = Exception) -> None:
        """Run the view. An error in a widget's handler would vanish, so it becomes a sentence."""
        try:
            self.model = model = self._model_with(self._values)
            own = {*model.parameters, *model.initial}
            result = self._view(model, **{k: v for k, v in self._values.items() if k not in own})
            panels = list(result) if isinstance(result, Sequence) else [result]
            if not panels or not all(isinstance(panel, Panel) for panel in panels):
                raise InputError("A view must return a Panel, or a list of them.")
            notes = [_r0_note(model) if self._shows_r0 else "", *(panel.note for panel in panels)]
            self.panels, self.problem = panels, ""
            self.readout = " · ".join(dict.fromkeys(filter(None, notes)))
        except expected as error:
            self._fail(error)

    def _fail(self, error: Exception) -> None:
        self.problem, self.readout = str(error), ""
        if not isinstance(error, EpilibError):
            self.problem = f"The view failed: {type(error).__name__}: {error}"
        self.panels = [replace(panel, curves=[]) for panel in self.panels]

    def _show(self, picture: bytes) -> None:
        self.image.value = picture

    def _draw(self, expected: Errors = Exception, *, hurry: bool = False) -> None:
        def ticked(panels: Sequence[Panel]) -> list[Panel]:
            hidden = {name for name, box in self.ticks.items() if not box.value}
            return [
                replace(p, curves=[c for c in p.curves if c.name not in hidden]) for p in panels
            ]

        kept = [ticked(panels) for _, panels in self.kept]
        try:
            self._film.draw(ticked(self.panels), kept, self.log_axis.value, hurry=hurry)
        except expected as error:
            self._fail(error)
        look = (
            "color: var(--jp-error-color1, #D55E00)"
            if self.problem
            else "font-size: 1.15em" * (len(self.readout) < 90)
        )
        self._status.value = (
            f'<div role="status" style="line-height: 23px; height: 46px; overflow: auto; {look}">'
            f"{html.escape(self.problem or self.readout)}</div>"
        )
        titles = "; ".join(title for title, _ in self.kept)
        self._kept_list.value = html.escape(titles and f"Faded curves: {titles}")

    def __repr__(self) -> str:
        words = f"failed: {self.problem}" if self.problem else self.readout
        return f"<Explorer of {', '.join(self.model.compartments)}{words and ': '}{words}>"

    def _repr_mimebundle_(self, **_: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        self._film.sharpen()
        live = {"version_major": 2, "version_minor": 0, "model_id": self.model_id}
        bundle = {
            "application/vnd.jupyter.widget-view+json": live,
            "image/png": base64.b64encode(self.image.value).decode(),  # for viewers with no kernel
            "text/plain": repr(self),
        }
        return bundle, {"image/png": {"width": WIDTH, "alt": f"Explorer. {self.readout}"}}


def _r0_note(model: Model) -> str:
    if not model.infected or model.system.uses_time:
        return ""
    try:
        found = invasion(model)
        caveat = ", since in the end nobody is left susceptible" * nobody_left(model, found.state)
        return f"R₀ = {short(found.r0)}{caveat}"
    except AnalysisError as error:
        return f"No R₀. {str(error).split('. ')[0].removesuffix('.')}"


def _tick_box(text: str, value: bool) -> widgets.Checkbox:
    layout = widgets.Layout(width="auto", margin="2px 6px")
    return widgets.Checkbox(value, description=text, indent=False, layout=layout)


def _button(text: str, action: Callable[..., None]) -> widgets.Button:
    button = widgets.Button(description=str(text), layout=widgets.Layout(width="auto"))
    button.on_click(lambda _: action())
    return button


def _row(children: Sequence[widgets.Widget]) -> widgets.HBox:
    return widgets.HBox(children, layout=widgets.Layout(flex_flow="row wrap"))
