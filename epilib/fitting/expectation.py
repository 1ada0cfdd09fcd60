"""The counts that a model expects, for any values of what is being estimated."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ..model import Model
from ..simulation import compiled_name, equations_to_solve, legs
from ..solver import integrate

REPORTING = "reporting"
_RTOL = 1e-7  # any tighter, and the nudge of the search would set the error
_EFFORT = 0.1  # a search tries absurd values, and should not dwell on them


@dataclass(frozen=True)
class Expectation:
    """A model, what was counted in it, and which of its numbers are unknown."""

    model: Model
    names: tuple[str, ...]
    kind: str  # "prevalence", "incidence" or "cumulative"
    counted: str | tuple[int, ...]  # a name for prevalence, or else the positions of flows
    start: float
    changes: Mapping[float, Mapping[str, float | str]]  # text is the name of an unknown
    reporting: float

    def model_at(self, values: Sequence[float] | np.ndarray) -> Model:
        """The model with `values` put in, as it is before any change."""
        own = {*self.model.parameters, *self.model.initial}
        pairs = zip(self.names, values, strict=True)
        return self.model.with_values({name: value for name, value in pairs if name in own})

    def changes_at(self, values: Sequence[float] | np.ndarray) -> dict[float, dict[str, float]]:
        """`changes` with `values` put in, as `simulate` takes them."""
        known = dict(zip(self.names, map(float, values), strict=True))
        return {
            when: {name: known[new] if isinstance(new, str) else new for name, new in news.items()}
            for when, news in self.changes.items()
        }

    def __call__(self, trials: np.ndarray, t: np.ndarray, widths: np.ndarray) -> np.ndarray:
        """The expected count at each of `t`, for each row of `trials`.

        The trials are solved as one system. They then share the solver's steps and its errors, so
        that the difference between two close trials is a clean derivative.
        """
        model, size = self.model, len(self.model.compartments)
        begins = np.maximum(t - widths, self.start) if self.kind == "incidence" else t
        # Rounding would leave the end of one interval a hair from the start of the next.
        begins[1:] = np.where(np.abs(begins[1:] - t[:-1]) < 1e-9 * widths[1:], t[:-1], begins[1:])
        breaks = [
            self.start,
            *(when for when in sorted(self.changes) if self.start < when <= t[-1]),
        ]
        grid = np.unique(np.concatenate([breaks, begins, t]))
        tally = self.counted if isinstance(self.counted, tuple) else ()
        compiled, problem = equations_to_solve(model.system, grid, _RTOL, tally, copies=True)
        problem = problem.stacked(len(trials), _EFFORT)

        given = dict(model.values)
        values = [given | dict(zip(self.names, row, strict=True)) for row in trials.tolist()]
        changes = [self.changes_at(row) for row in trials]
        states = np.zeros((len(grid), len(trials), size + bool(tally)))
        states[0, :, :size] = [[own[name] for name in model.compartments] for own in values]
        course = np.empty((len(trials), len(grid)))
        for when, rows in zip(breaks, legs(grid, breaks), strict=True):
            for own, planned in zip(values, changes, strict=True):
                own.update(planned.get(when, {}))
            rates = [[own[name] for name in model.parameters] for own in values]
            solved = integrate(problem, compiled(rates), states[rows.start].ravel(), grid[rows])
            states[rows] = solved.reshape(states[rows].shape)
            if isinstance(self.counted, str):
                formula = compiled_name(model.system, self.counted)
                for i, parameters in enumerate(rates):
                    course[i, rows] = formula(parameters)(states[rows, i].T, grid[rows])[0]
        if tally:
            course = states[:, :, -1].T
        counts = course[:, np.searchsorted(grid, t)]
        if self.kind == "incidence":
            counts = counts - course[:, np.searchsorted(grid, begins)]
        if REPORTING in self.names and REPORTING not in given:
            return trials[:, [self.names.index(REPORTING)]] * counts
        return self.reporting * counts
