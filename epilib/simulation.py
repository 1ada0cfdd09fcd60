"""Solve a model's equations over time."""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from .arguments import as_dict
from .effective import effective_r
from .errors import InputError, ModelError, SolverError, UnknownNameError, listed
from .model import Model, require_model
from .names import Table
from .solver import Problem, integrate, refuse_lost_revival
from .system import Compiled, System, shared

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_CHECKPOINTS = 64  # the least number of times at which a run is inspected
_FINEST_PULSE = 1 / 2000  # of the run; a rate that depends on t is sampled at least this often


@dataclass(frozen=True)
class Peak:
    """When a class is largest, and its size then."""

    time: float
    size: float


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One solution. `run.t` holds the times, and `run["I"]` a class or a `where` name at each.

    >>> from epilib.models import sir
    >>> run = simulate(sir, range(161))
    >>> run.peak("I").time, round(float(run.rt()[0]), 2)
    (27.0, 2.97)
    """

    model: Model
    t: np.ndarray
    states: np.ndarray  # a row for each class
    phases: Mapping[float, Model]  # the model in force from each time on
    _rtol: float

    def __getitem__(self, name: str) -> np.ndarray:
        system, name = self.model.system, observable(self.model, name)
        if name in system.compartments:
            return self.states[system.compartments.index(name)]
        formula = compiled_name(system, name)
        return self._along(lambda model, x, t: model.evaluate(formula, x, t)[0])

    def __iter__(self) -> Iterator[str]:
        return iter(self.model.compartments)

    def __repr__(self) -> str:
        span = f"{len(self.t)} times from {self.t[0]:g} to {self.t[-1]:g}"
        return f"<Run of {', '.join(self.model.compartments)}: {span}>"

    def rate(self, source: str | None, target: str | None) -> np.ndarray:
        """People per unit time moving from `source` to `target`: the incidence, for S to I.

        >>> from epilib.models import sir
        >>> simulate(sir, [0, 30]).rate("S", "I")[0].round(2).item()
        2.97
        """
        chosen = list(flows_between(self.model, source, target))
        return self._along(lambda model, x, t: model.rates(x, t)[chosen].sum(axis=0))

    def cumulative(self, source: str | None, target: str | None) -> np.ndarray:
        """How many have moved from `source` to `target` since the start.

        The flow is integrated by the solver, so the answer does not depend on the spacing of `t`.
        """
        return _solve(self.phases, self.t, self._rtol, flows_between(self.model, source, target))[
            -1
        ]

    def rt(self) -> np.ndarray:
        """The effective reproduction number: new cases per case, if things stayed as they are."""
        return self._along(effective_r)

    def peak(self, name: str) -> Peak:
        """The largest value of `name` among the times of the run."""
        values = self[name]
        return Peak(float(self.t[values.argmax()]), float(values.max()))

    def to_frame(self) -> "pd.DataFrame":
        """A table with a column for each class, indexed by time."""
        import pandas as pd

        index = pd.Index(self.t, name="t")
        return pd.DataFrame(self.states.T.copy(), index, list(self.model.compartments))

    def plot(
        self, show: Sequence[str] | None = None, *, log: bool = False, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw the classes in `show` (by default all) against time, and return the axes."""
        from .plots import plot_run

        return plot_run(self, show, log=log, ax=ax)

    def _along(self, quantity: Any) -> np.ndarray:
        """Evaluate `quantity(model, states, times)` with the parameters in force at each time."""
        pieces = _by_phase(self.phases, self.t)
        return np.concatenate([quantity(m, self.states[:, at], self.t[at]) for m, at in pieces])


def simulate(
    model: Model,
    times: ArrayLike,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    *,
    rtol: float = 1e-10,
) -> Run:
    """Solve `model`, which is in its initial state at the first of `times`.

    `changes` maps a time to the parameter values that hold from then on. `rtol` bounds the
    relative error of one step; the default keeps that of a whole run under 1e-6.

    >>> from epilib.models import sir
    >>> run = simulate(sir, range(161), changes={20: {"beta": 0.15}})
    >>> round(run.peak("I").size), round(run.cumulative("S", "I")[-1])
    (240, 745)
    """
    require_model(model)
    t = as_times(times)
    rtol = checked_rtol(rtol)
    phases = phases_of(model, as_dict(changes, "changes"), t)
    states = _solve(phases, t, rtol)
    t.flags.writeable = states.flags.writeable = False
    return Run(model, t, states, phases, rtol)


def checked_rtol(rtol: Any) -> float:
    """Refuse a tolerance that the solver could not keep, or that is too loose to mean much."""
    if not isinstance(rtol, Real) or not 1e-13 <= float(rtol) <= 1e-2:
        raise InputError(f"`rtol` must be between 1e-13 and 1e-2, not {rtol!r}.")
    return float(rtol)


def as_times(times: Any) -> np.ndarray:
    """Return `times` as a new array of floats, or say why they will not do."""
    try:
        given = np.asarray(list(times) if isinstance(times, Iterator) else times)
        t = given.astype(float) if given.dtype.kind in "iufO" else np.array([])
    except (TypeError, ValueError):
        t = np.array([])
    if t.ndim != 1 or t.size == 0:
        raise InputError(
            f"`times` must be a sequence of numbers, such as `range(161)`, not {times!r:.60}."
        )
    if not np.isfinite(t).all():
        raise InputError("`times` holds NaN or infinity; every time must be a finite number.")
    if (back := np.flatnonzero(t[1:] <= t[:-1])).size:
        raise InputError(f"`times` must increase, but {t[back[0] + 1]:g} follows {t[back[0]]:g}.")
    return t


def phases_of(model: Model, changes: Mapping[Any, Any], t: np.ndarray) -> dict[float, Model]:
    """The model in force from the start, and from each change within `t`."""
    for when, values in changes.items():
        if (
            not isinstance(when, Real)
            or not np.isfinite(float(when))
            or not hasattr(values, "items")
        ):
            raise InputError(
                f"`changes` must map times to values, as in {{30: {{'beta': 0.1}}}}, "
                f"but it has {when!r}: {values!r}."
            )
    phases = {float(t[0]): model}
    for when in sorted(changes):
        values = {model.parameters.key(name): value for name, value in changes[when].items()}
        model = model.with_parameters(**values)
        if when <= t[-1]:
            phases[float(max(when, t[0]))] = model
    return phases


def _by_phase(phases: Mapping[float, Model], t: np.ndarray) -> list[tuple[Model, slice]]:
    edges = itertools.pairwise([*np.searchsorted(t, list(phases)), len(t)])
    return [(m, slice(a, b)) for m, (a, b) in zip(phases.values(), edges, strict=True) if a < b]


def _solve(
    phases: Mapping[float, Model], t: np.ndarray, rtol: float, tally: tuple[int, ...] = ()
) -> np.ndarray:
    """Solve phase by phase. With `tally`, a last row counts all who pass along those flows."""
    first = phases[t[0]]
    grid = with_checks(t, list(phases))
    compiled, problem = equations_to_solve(first.system, t, rtol, tally)
    names = problem.names

    states = np.zeros((len(grid), len(names)))
    states[0, : len(first.initial)] = list(first.initial.values())
    in_force = []
    for model, rows in _by_phase(phases, grid):
        # A fresh start at every change, or one long step could pass over a short intervention.
        slopes = compiled(model.parameters.values())
        reach = slice(rows.start, rows.stop + 1)
        states[reach] = integrate(problem, slopes, states[rows.start], grid[reach])
        _check_signs(model, states[reach, : len(first.initial)].T, grid[reach])
        in_force += [slopes] * (rows.stop - rows.start)
    refuse_lost_revival(names, in_force, states, grid)
    return np.ascontiguousarray(states[np.searchsorted(grid, t)].T)


def equations_to_solve(
    system: System,
    t: np.ndarray,
    rtol: float,
    tally: tuple[int, ...] = (),
    *,
    on_arrays: bool = False,
    copies: bool = False,
) -> tuple[Compiled, Problem]:
    """The right-hand side, and the solver's settings for a run over `t`."""
    compiled, kinked = _slopes(system, tally, on_arrays, copies)
    names, span = [*system.compartments, "the cumulative flow"][: len(kinked)], t[-1] - t[0]
    max_step = min(span * _FINEST_PULSE, np.median(np.diff(t))) if system.uses_time and span else 0
    return compiled, Problem(names, rtol, system.uses_time, max_step, kinked)


def flows_between(model: Model, source: str | None, target: str | None) -> tuple[int, ...]:
    """The positions of the flows from `source` to `target`."""
    chosen = tuple(i for i, f in enumerate(model.flows) if (f.source, f.target) == (source, target))
    if not chosen:
        choices = listed(dict.fromkeys(map(str, model.flows)))
        raise UnknownNameError(f"There is no flow {source} -> {target}. The model has {choices}.")
    return chosen


def legs(grid: np.ndarray, starts: Iterable[float]) -> list[slice]:
    """The rows of `grid` from each of `starts` to the next, both included."""
    edges = [*np.searchsorted(grid, list(starts)), len(grid) - 1]
    return [slice(begin, end + 1) for begin, end in itertools.pairwise(edges)]


def with_checks(t: np.ndarray, starts: Sequence[float]) -> np.ndarray:
    """Add the times of changes, and checkpoints wherever the outputs are far apart."""
    grid = np.union1d(t, starts)
    if len(grid) == 1 or np.diff(grid).max() <= (gap := (t[-1] - t[0]) / _CHECKPOINTS):
        return grid
    pieces = [np.linspace(a, b, int((b - a) / gap) + 2) for a, b in itertools.pairwise(grid)]
    return np.unique(np.concatenate(pieces))


def _check_signs(model: Model, states: np.ndarray, t: np.ndarray) -> None:
    """Refuse a run in which a flow turned round or a class went below empty."""
    rates = model.rates(states, t)
    if states.min() >= 0 and rates.min() >= 0:
        return
    rounding = 1e-9 * np.abs(states).max(axis=1)
    if any(rate.has(sp.Min, sp.Max) for rate in model.system.rates):
        rounding += 1e-13 * np.abs(states).max()  # at a corner, the solver may need an atol
    for flow, rate in zip(model.flows, rates, strict=True):
        end = model.compartments.index(flow.source or str(flow.target))
        wrong = rate * (t[-1] - t[0]) < -rounding[end]
        if flow.source is None:  # net recruitment may be negative while there is anyone to take
            wrong &= states[end] < -rounding[end]
        if wrong.any():
            raise ModelError(
                f"The rate `{flow.rate}` of the flow {flow} is negative at t = "
                f"{t[wrong.argmax()]:g}. A flow cannot run backwards or drain an empty class; "
                "`max(0, ...)` would stop it."
            )
    for name, course, slack in zip(model.compartments, states, rounding, strict=True):
        if (below := course < -slack).any():
            raise SolverError(
                f"`{name}` is negative at t = {t[below.argmax()]:g}. "
                "Check that every flow out of it stops when it is empty."
            )


@shared
def _slopes(
    system: System, tally: tuple[int, ...], on_arrays: bool, copies: bool
) -> tuple[Compiled, np.ndarray]:
    counted = [sp.Add(*(system.rates[i] for i in tally))] if tally else []
    equations = [*system.derivatives, *counted]
    kinked = np.array([equation.has(sp.Min, sp.Max) for equation in equations])
    extra = [sp.Dummy() for _ in counted]
    return system.compile(equations, on_arrays=on_arrays, copies=copies, extra_state=extra), kinked


@shared
def compiled_name(system: System, name: str) -> Compiled:
    """Code for a class or a `where` name, along a run."""
    symbol = system.symbols[name]
    return system.compile([system.definitions.get(symbol, symbol)], on_arrays=True)


def observable(model: Model, name: str) -> str:
    """The declared spelling of a class or a `where` name."""
    known = [*model.compartments, *(symbol.name for symbol in model.system.where)]
    return Table(dict.fromkeys(known), "class").key(name)
