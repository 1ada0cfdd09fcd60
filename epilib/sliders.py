"""Which sliders an explorer has, over what ranges, and how each is labelled."""

import html
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import ipywidgets as widgets

from .arguments import non_negative
from .errors import InputError
from .flows import Parameter
from .model import Model
from .names import Table, as_names
from .typeset import letters

_LOG_FROM = 100  # the ratio of high to low at which a slider turns logarithmic
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")


def chosen_sliders(model: Model, wanted: Any) -> dict[str, Parameter]:
    """Read the `sliders` argument: names, or a dictionary of ranges or of `Parameter`s."""
    starts = {
        name: Parameter(size, meaning=f"{model.labels[name] or name} at the start", unit=model.unit)
        for name, size in model.initial.items()
    }
    known = Table({**model.parameter_info, **starts}, "parameter or class")
    if not isinstance(wanted, Mapping):
        wanted = dict.fromkeys(as_names(wanted, list(model.parameters)))
    chosen = {}
    for name, given in wanted.items():
        if isinstance(given, Parameter):
            key, parameter = known.key(name) if name in known else name, given
        elif given is None:
            key, parameter = known.key(name), known[name]
        elif isinstance(given, Sequence) and len(given) == 2:
            key, value = known.key(name), known[name].value
            low, high = (non_negative(end, f"Each end of the slider `{name}`") for end in given)
            if not low <= value <= high or low == high:
                raise InputError(
                    f"The slider `{name}` runs from {low:g} to {high:g}, but the model's value is "
                    f"{value:g}. Widen the range, or change the value."
                )
            parameter = replace(known[name], low=low, high=high)
        else:
            raise InputError(
                f"The slider `{name}` needs (low, high) or a Parameter, not {given!r}."
            )
        chosen[key] = _with_range(model, key, parameter)
    return chosen


def _with_range(model: Model, name: str, parameter: Parameter) -> Parameter:
    high = parameter.high
    if high is None:
        whole = max(model.initial.values()) if name in model.initial else 0
        high = 4 * parameter.value or whole or 1
        if name in model.parameters and parameter.value <= 1 and model.system.is_share(name):
            high = 1
    return replace(parameter, low=parameter.low or 0, high=high)


def plain_symbol(name: str) -> str:
    """A name as it reads without LaTeX: `beta1` is β₁."""
    stem, subscript = letters(name)
    if subscript.isdigit():
        return stem + subscript.translate(_SUBSCRIPTS)
    return f"{stem}_{subscript}" if "_" in name and subscript else stem + subscript


class Control:
    """A slider, a box for typing its value, and its meaning. `moved` is called on each change.

    The browser rounds a slider to its nearest step and sends that back, which would silently turn
    a paper's 0.00815 into 0.00813. So a step that an exact value falls on stands for that value.
    """

    def __init__(
        self,
        name: str,
        parameter: Parameter,
        stops: Sequence[float],
        moved: Callable[[float], None],
    ) -> None:
        self.value, self._moved, self._setting = parameter.value, moved, False
        self._exact = [*stops, parameter.value]
        low, high = min([parameter.low or 0, *stops]), max([parameter.high or 0, *stops])
        self._log = low > 0 and high / low >= _LOG_FROM
        common = {
            "value": self.value,
            "description": plain_symbol(name),
            "continuous_update": True,
            "readout": False,
            "style": {"description_width": f"{max(48, 9 * len(plain_symbol(name)))}px"},
            "layout": widgets.Layout(width="330px", flex="none"),
        }
        if self._log:
            ends = {"min": math.log10(low), "max": math.log10(high)}
            self.slider = widgets.FloatLogSlider(step=0.01, **ends, **common)
        else:
            step = 10 ** math.floor(math.log10((high - low) / 100))
            step *= next(size for size in (5, 2, 1) if size == 1 or size * step * 100 <= high - low)
            self.slider = widgets.FloatSlider(min=low, max=high, step=step, **common)
        narrow = widgets.Layout(width="110px", flex="none")
        self.box = widgets.BoundedFloatText(_shown(self.value), min=low, max=high, layout=narrow)
        self.box.step = None if self._log else self.slider.step
        words = parameter.meaning + (f" ({parameter.unit})" if parameter.unit else "")
        self.row = widgets.HBox([self.slider, self.box, widgets.HTML(html.escape(words.strip()))])
        self.slider.observe(self._slid, "value")
        self.box.observe(self._typed, "value")

    def set(self, value: float) -> None:
        """Go to exactly `value`."""
        self._exact = [*(other for other in self._exact if other != value), value]
        self._show(value, on_slider=True)

    def _typed(self, change: Any) -> None:
        if not self._setting:
            self.set(change["new"])

    def _slid(self, change: Any) -> None:
        if self._setting:
            return
        value, steps = change["new"], self._steps(change["new"])
        if abs(steps - round(steps)) < 1e-4:
            near = [exact for exact in self._exact if abs(self._steps(exact) - steps) <= 0.5001]
            if not 0.5 < steps < (self.slider.max - self.slider.min) / self.slider.step - 0.5:
                near = [exact for exact in near if exact == self.value]  # an end stays within reach
            value = near[-1] if near else float(f"{value:.{3 if self._log else 12}g}")
        self._show(value, on_slider=False)

    def _steps(self, value: float) -> float:
        return ((math.log10(value) if self._log else value) - self.slider.min) / self.slider.step

    def _show(self, value: float, *, on_slider: bool) -> None:
        changed, self.value, self._setting = value != self.value, value, True
        try:
            if on_slider:
                self.slider.value = value
            if changed:
                self._moved(value)
            self.box.value = _shown(value)
        finally:
            self._setting = False


def _shown(value: float) -> float:
    return float(f"{value:.6g}")
