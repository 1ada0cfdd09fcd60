"""Solve many sets of values as one system, whose right-hand side works on arrays.

LSODA bounds the error of every equation, so no set is less accurate for its company. Any set that
looks wrong afterwards is solved again by `simulate`, which either mends it or says what is wrong.
"""

import itertools
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError, SolverError
from ..model import Model, compiled_rates
from ..simulation import (
    Run,
    equations_to_solve,
    flows_between,
    legs,
    phases_of,
    simulate,
    with_checks,
)
from ..solver import integrate
from ..system import Evaluate

_MOST_EVALUATIONS = 50_000  # after which the sets are quicker one by one


@dataclass(frozen=True)
class Plan:
    """What all the runs of a sweep share."""

    model: Model
    names: tuple[str, ...]
    t: np.ndarray | None
    changes: Mapping[float, Mapping[str, float]]
    rtol: float


@dataclass
class Batch:
    """Sets of values (rows). They are solved when a run is first asked for."""

    plan: Plan
    values: np.ndarray
    _solved: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)

    @property
    def t(self) -> np.ndarray:
        """The times of every run."""
        if self.plan.t is None:
            raise CallError(
                "The runs have to be solved, so give the `times`, such as `range(161)`."
            )
        return self.plan.t

    def course(self, row: int, tally: tuple[int, ...] = ()) -> np.ndarray | None:
        """One set's classes (rows) and then its tally, unless it has to be solved alone."""
        if tally not in self._solved:
            self._solved[tally] = np.empty(0), np.zeros(len(self.values), bool)
            with suppress(SolverError), np.errstate(all="ignore"):
                self._solved[tally] = self._solve(tally)
        courses, sound = self._solved[tally]
        return courses[:, row].T if sound[row] else None

    def _solve(self, tally: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray]:
        model, sets, t = self.plan.model, len(self.values), self.t
        size, changes = len(model.compartments), self.plan.changes
        breaks = list(phases_of(model, changes, t))
        grid = with_checks(t, breaks)
        compiled, problem = equations_to_solve(
            model.system, t, self.plan.rtol, tally, on_arrays=True
        )
        values: dict[str, Any] = dict(model.values)
        values |= dict(zip(self.plan.names, self.values.T.copy(), strict=True))
        states = np.zeros((len(grid), sets, size + bool(tally)))
        for i, name in enumerate(model.compartments):
            states[0, :, i] = values[name]
        sound, drains = np.ones(sets, bool), [flow.source is not None for flow in model.flows]
        for rows in legs(grid, breaks):
            begin, end = rows.start, rows.stop - 1
            for when in sorted(when for when in changes if when <= grid[begin]):
                values |= {model.parameters.key(name): v for name, v in changes[when].items()}
            parameters = [np.asarray(values[name], float) for name in model.parameters]
            slopes = _stacked(compiled(parameters), sets)
            solved = integrate(problem.stacked(sets, 1), slopes, states[begin].ravel(), grid[rows])
            states[rows] = solved.reshape(states[rows].shape)
            some = np.linspace(begin, end, min(end - begin + 1, 40)).astype(int)
            sizes = np.moveaxis(states[some, :, :size], 2, 0)
            rates = compiled_rates(model.system)(parameters)(sizes, grid[some, None])
            for rate in itertools.compress(rates, drains):
                sound &= np.all(np.broadcast_to(rate, sizes.shape[1:]) >= 0, axis=0)
        if states.min() <= 0:  # a class that has gone below zero, or too near it to follow
            lost = (states < 0).any(axis=0) | ((states[1:] == 0) & (states[:-1] > 0)).any(axis=0)
            sound &= ~lost.any(axis=1)
        courses = states if len(grid) == len(t) else states[np.searchsorted(grid, t)]
        courses.flags.writeable = False
        return courses, sound


def _stacked(evaluate: Evaluate, sets: int) -> Evaluate:
    calls = itertools.count()

    def slopes(state: np.ndarray, t: float) -> np.ndarray:
        if next(calls) > _MOST_EVALUATIONS:
            raise SolverError("One hard set is holding up the rest.")
        by_set = state.reshape(sets, -1)
        result = np.empty(by_set.shape[::-1])
        for row, slope in enumerate(evaluate(by_set.T.copy(), t)):
            result[row] = slope
        return result.T.ravel()

    return slopes


class CallError(InputError):
    """A mistake in the call, which no set is to be blamed for."""


class BatchRun(Run):
    """One run of a batch. It makes its model only on demand, which would cost more than solving."""

    def __init__(self, batch: Batch, row: int) -> None:
        vars(self).update(_batch=batch, _row=row, _rtol=batch.plan.rtol)

    @cached_property
    def model(self) -> Model:
        """The model with this set's values."""
        plan, values = self._batch.plan, self._batch.values[self._row].tolist()
        return plan.model.with_values(dict(zip(plan.names, values, strict=True)))

    @cached_property
    def t(self) -> np.ndarray:
        """The times."""
        return self._batch.t

    @cached_property
    def phases(self) -> Mapping[float, Model]:
        """The model in force from each time on."""
        return phases_of(self.model, self._batch.plan.changes, self.t)

    @cached_property
    def states(self) -> np.ndarray:
        """A row for each class."""
        course = self._batch.course(self._row)
        if course is None:
            return simulate(self.model, self.t, self._batch.plan.changes, rtol=self._rtol).states
        return course

    def __getitem__(self, name: str) -> np.ndarray:
        classes = self._batch.plan.model.compartments
        return self.states[classes.index(name)] if name in classes else super().__getitem__(name)

    def cumulative(self, source: str | None, target: str | None) -> np.ndarray:
        """As for any run."""
        tally = flows_between(self._batch.plan.model, source, target)
        course = self._batch.course(self._row, tally)
        return super().cumulative(source, target) if course is None else course[-1]

    _batch: Batch
    _row: int
