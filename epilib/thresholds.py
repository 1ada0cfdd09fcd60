"""Where R0 is 1: along one parameter, or over two."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import contourpy
import numpy as np
from scipy.optimize import brentq, minimize_scalar

from .arguments import as_range
from .charted import Charted
from .errors import AnalysisError, InputError, ModelError
from .model import Model
from .reproduction import r0

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Excess = Callable[[float], float]  # R0 - 1, or NaN where there is no R0
_DECADES = 9  # searched on each side of a parameter's value


def threshold(model: Model, parameter: str, between: Sequence[float] | None = None) -> float:
    """The value of `parameter` at which R0 = 1, or an error that says why there is none.

    Give `between=(low, high)` to choose among several.

    >>> from epilib.models import scpur
    >>> round(threshold(scpur, "rho2"), 7)
    0.3414515
    """
    now = r0(model)
    name = model.parameters.key(parameter)
    if between is None:
        middle = model.parameters[name] or model.parameter_info[name].high or 1
        grid = [0, *middle * np.logspace(-_DECADES, _DECADES, 12 * _DECADES + 1)]
    else:
        low, high = as_range(name, between)
        grid = [*np.linspace(low, high, 50), *np.geomspace(max(low, high * 1e-9), high, 50)]

    def excess(value: float) -> float:
        return _r0_or_nan(model, {name: value}) - 1

    seen = _survey(excess, grid)
    defined = {value: over for value, over in seen.items() if not math.isnan(over)}
    if not defined:
        raise AnalysisError(f"R0 is not defined anywhere in that range of `{name}`.")
    if np.ptp([*defined.values()]) <= 1e-12 * now:
        raise AnalysisError(
            f"R0 does not depend on `{name}`: it stays at {now:.6g}, so there is no threshold."
        )
    roots = [value for value, over in defined.items() if over == 0]
    roots += [_crossing(excess, a, b) for a, b in itertools.pairwise(seen) if seen[a] * seen[b] < 0]
    roots = list(
        {f"{value:.7g}": value for value in sorted(roots) if abs(excess(value)) < 1e-6}.values()
    )
    if len(roots) > 1:
        raise AnalysisError(
            f"R0 is 1 at several values of `{name}`: {', '.join(f'{v:.6g}' for v in roots)}. "
            "Choose one with `between=(low, high)`."
        )
    if not roots:
        raise AnalysisError(_why_not(name, defined, unbounded=between is None))
    return float(roots[0])


def _survey(excess: Excess, grid: Sequence[float]) -> dict[float, float]:
    """R0 - 1 on the grid, at the edges of where it is defined, and at its turning points."""
    seen = {float(value): excess(value) for value in sorted(grid)}
    for a, b in list(itertools.pairwise(seen)):
        if a > 0 and math.isnan(seen[a]) != math.isnan(seen[b]):
            inside, outside = (b, a) if math.isnan(seen[a]) else (a, b)
            for _ in range(30):
                middle = (inside + outside) / 2
                inside, outside = (
                    (inside, middle) if math.isnan(excess(middle)) else (middle, outside)
                )
            seen[inside] = excess(inside)
    values = sorted(seen)
    for a, b, c in zip(values, values[1:], values[2:], strict=False):
        side = math.copysign(1, seen[b])
        if min(side * seen[a], side * seen[c]) > side * seen[b] + 1e-9 and not math.isnan(
            seen[a] + seen[c]
        ):
            turn = minimize_scalar(
                lambda value, side=side: side * excess(value),
                bounds=(a, c),
                options={"xatol": 1e-9 * c},
            )
            seen[turn.x] = excess(turn.x)
    return dict(sorted(seen.items()))


def _why_not(name: str, excesses: dict[float, float], *, unbounded: bool) -> str:
    values = list(excesses)
    nearest = min(values, key=lambda value: abs(excesses[value]))
    first, last = values[0], values[-1]
    if min(excesses.values()) < 0 < max(excesses.values()):
        return f"R0 jumps past 1 as `{name}` varies, without ever being equal to it."
    if unbounded and last > 1e12 * values[1] and abs(excesses[last] - excesses[nearest]) < 1e-7:
        levels_off = abs(excesses[last] - excesses[values[-7]]) < 1e-5
        where = f"as `{name}` grows without limit" if levels_off else f"at {name} = {last:.3g}"
    else:
        where = f"at {name} = {nearest:.6g}"
    extreme = "falls no lower" if excesses[nearest] > 0 else "rises no higher"
    return (
        f"R0 never reaches 1 by changing `{name}` alone (tried from {first:.3g} to {last:.3g}): it "
        f"{extreme} than {1 + excesses[nearest]:.6g}, {where}. Another parameter has to change too."
    )


@dataclass(frozen=True, eq=False, repr=False)
class R0Contour(Charted):
    """R0 over two parameters, and the curve on which it is 1. It displays as a map.

    `values[j, i]` is R0 at `x[i]`, `y[j]`, or NaN where there is none. `curves` holds each piece of
    R0 = 1 as rows of (x, y).
    """

    model: Model
    names: tuple[str, str]
    x: np.ndarray
    y: np.ndarray
    values: np.ndarray
    curves: tuple[np.ndarray, ...]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the map, with a dot at the model's own values."""
        from .charts import plot_contour

        return plot_contour(self, ax)

    def __repr__(self) -> str:
        crossing = "crosses 1" if self.curves else "never reaches 1"
        span = f"from {np.nanmin(self.values):.3g} to {np.nanmax(self.values):.3g}"
        return f"<R0 over {' and '.join(self.names)}: runs {span}, and {crossing}>"


def r0_contour(model: Model, /, **ranges: Sequence[float]) -> R0Contour:
    """Map R0 over two parameters, each given as `name=(low, high)`; the first runs across.

    >>> from epilib.models import sir
    >>> (curve,) = r0_contour(sir, beta=(0, 1), gamma=(0.05, 0.5)).curves
    >>> bool(np.allclose(curve[:, 0], curve[:, 1]))
    True
    """
    r0(model)
    names = tuple(dict.fromkeys(model.parameters.key(name) for name in ranges))
    if len(names) != 2:
        raise InputError("Give two parameters' ranges, as in `beta=(0, 1), gamma=(0.05, 0.5)`.")
    spans = [as_range(name, span) for name, span in ranges.items()]
    x, y = ((np.geomspace if 0 < 100 * a <= b else np.linspace)(a, b, 33) for a, b in spans)

    def at(across: float, up: float) -> float:
        return _r0_or_nan(model, {names[0]: across, names[1]: up})

    def refined(across: float, up: float) -> tuple[float, float]:
        """Each vertex lies on an edge of the grid, where it was only interpolated."""
        if np.isclose(x, across, rtol=1e-12, atol=0).any():
            return across, _crossing_near(lambda value: at(across, value) - 1, y, up)
        return _crossing_near(lambda value: at(value, up) - 1, x, across), up

    values = np.array([[at(across, up) for across in x] for up in y])
    if np.isnan(values).all():
        raise AnalysisError("R0 is not defined anywhere in those ranges.")
    lines: Any = contourpy.contour_generator(x, y, values, corner_mask=False).lines(1.0)
    curves = tuple(np.array([refined(*vertex) for vertex in line]) for line in lines)
    return R0Contour(model, (names[0], names[1]), x, y, values, curves)


def _crossing_near(excess: Excess, grid: np.ndarray, guess: float) -> float:
    i = int(np.clip(np.searchsorted(grid, guess), 1, len(grid) - 1))
    if abs(excess(guess)) < 1e-12 or not excess(grid[i - 1]) * excess(grid[i]) < 0:
        return guess
    return _crossing(excess, grid[i - 1], grid[i])


def _crossing(excess: Excess, low: float, high: float) -> float:
    return float(
        brentq(lambda value: np.nan_to_num(excess(value), nan=-1), low, high, xtol=1e-15 * high)
    )


def _r0_or_nan(model: Model, values: dict[str, float]) -> float:
    try:
        return r0(model.with_values(values))
    except (ModelError, AnalysisError):
        return math.nan
