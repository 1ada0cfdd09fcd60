"""Exact stochastic runs, and what can be read from them."""

import itertools
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import as_dict, whole_number
from ..errors import AnalysisError, InputError, SolverError
from ..model import Model, require_model
from ..progress import progress
from ..simulation import Run, as_times, flows_between, legs, observable, phases_of, simulate
from .events import MOST_EVENTS, MOST_EVENTS_IN_A_RUN, advance, require_people, too_large

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_NUMBERS = 25_000_000
_TRIAL_RUNS = 500


@dataclass(frozen=True, eq=False, repr=False)
class Ensemble:
    """Stochastic runs. `ensemble["I"]` has a row for each run, and a column for each of `t`."""

    model: Model
    t: np.ndarray
    moves: np.ndarray  # how many have passed along each flow, by flow, run and time
    changes: Mapping[float, Mapping[str, float]]

    def __getitem__(self, name: str) -> np.ndarray:
        if (name := observable(self.model, name)) not in self.model.compartments:
            phases = phases_of(self.model, self.changes, self.t)
            runs = np.array([self[own] for own in self], float).swapaxes(0, 1)
            return np.array([Run(self.model, self.t, states, phases, 0)[name] for states in runs])
        signs = self.model.system.signs[self.model.compartments.index(name)]
        changes = (sign * moves for sign, moves in zip(signs, self.moves, strict=True) if sign)
        return sum(changes, np.full(self.moves.shape[1:], int(self.model.initial[name])))

    def __iter__(self) -> Iterator[str]:
        return iter(self.model.compartments)

    def cumulative(self, source: str | None, target: str | None) -> np.ndarray:
        """How many have moved from `source` to `target` since the start, by run and time."""
        return self.moves[list(flows_between(self.model, source, target))].sum(axis=0)

    @property
    def extinct(self) -> np.ndarray:
        """Is nobody infected, or in a growth model alive? By run and time."""
        return np.all([self[name] == 0 for name in self.model.infected or self], axis=0)

    def to_frame(self) -> "pd.DataFrame":
        """A table with a column for each class, indexed by run and time."""
        import pandas as pd

        index = pd.MultiIndex.from_product([range(self.moves.shape[1]), self.t], names=["run", "t"])
        return pd.DataFrame({name: self[name].ravel() for name in self}, index)

    def plot(
        self,
        show: Sequence[str] | None = None,
        *,
        log: bool = False,
        most: int = 50,
        ax: "Axes | None" = None,
    ) -> "Axes":
        """Draw the first `most` runs of the infected classes, or of those in `show`.

        The solution of the differential equations is dashed.
        """
        from ..charts import plot_ensemble

        return plot_ensemble(self, show, log, whole_number(most, "`most`"), ax)

    def __repr__(self) -> str:
        span = f"{len(self.t)} times from {self.t[0]:g} to {self.t[-1]:g}"
        return f"<Ensemble of {self.moves.shape[1]} runs of {', '.join(self)}: {span}>"


def gillespie(
    model: Model,
    times: ArrayLike,
    runs: int = 1,
    *,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    seed: int | None = None,
) -> Ensemble:
    """Run `model` with whole people, each flow moving one at a time, at its rate but at random.

    The runs are exact. They start at the first of `times`, and the rest only say when to look.
    Each call gives new runs, unless you fix the luck with a whole number as `seed`. `changes` is
    as in `simulate`.

    >>> from epilib.models import sir
    >>> outbreaks = gillespie(sir.with_initial(S=999, I=1), [0, 30], runs=2000, seed=0)
    >>> round(float(outbreaks.extinct[:, -1].mean()), 1)  # near 1 / R0
    0.3
    """
    require_model(model)
    require_people(model)
    if model.system.uses_time:
        raise AnalysisError(
            "Gillespie's method is exact only for rates that hold still between events, and this "
            "model's depend on `t`. Write the change as steps, with `changes=`."
        )
    t, runs = as_times(times), whole_number(runs, "`runs`")
    rng = np.random.default_rng(seed if seed is None else whole_number(seed, "`seed`", 0))
    phases = phases_of(model, changes := as_dict(changes, "changes"), t)
    if (numbers := runs * len(t) * len(model.flows)) > _MOST_NUMBERS:
        raise InputError(
            f"Runs × times × flows is {numbers:,}, and at most {_MOST_NUMBERS:,} can be kept. Ask "
            "for fewer times: `[0, 365]` is enough for final sizes."
        )
    _refuse_crowds(model, t, changes, runs)
    moves = _moves(phases, t, runs, rng)
    t.flags.writeable = moves.flags.writeable = False
    return Ensemble(model, t, np.moveaxis(moves, 0, 2), changes)


def _moves(
    phases: Mapping[float, Model],
    t: np.ndarray,
    runs: int,
    rng: np.random.Generator,
    trial: bool = False,
) -> np.ndarray:
    """How many have passed along each flow, by time, flow and run."""
    grid = np.union1d(t, list(phases))
    moves = np.zeros((len(grid), len(phases[t[0]].flows), runs), np.int64)
    reached = itertools.chain.from_iterable(
        advance(own, grid[rows], moves[rows], rng, trial)
        for own, rows in zip(phases.values(), legs(grid, phases), strict=True)
    )
    for _ in progress(reached, t[-1] - t[0], "Running", done=lambda now: now - t[0]):
        pass
    return moves if len(grid) == len(t) else moves[np.searchsorted(grid, t)]


def _refuse_crowds(model: Model, t: np.ndarray, changes: dict, runs: int) -> None:
    """Count the events on the differential equations first, so that a refusal is quick."""
    if len(t) == 1:
        return
    for span in np.ptp(t) / 30.0 ** np.arange(4):  # if they blow up, a part is enough to tell
        with suppress(SolverError):
            run = simulate(model, t[0] + np.geomspace(1e-6, 1, 300) * span, changes, rtol=1e-4)
            break
    else:
        return  # the runs have a limit too
    ends = {(flow.source, flow.target) for flow in model.flows}
    events = float(np.trapezoid(sum(np.abs(run.rate(*pair)) for pair in ends), run.t))
    if events > (most := min(MOST_EVENTS_IN_A_RUN, MOST_EVENTS / runs)):
        # Runs can die out where the equations go on for ever. Some are tried, with luck of their
        # own, so that the verdict is the same for every seed.
        with suppress(AnalysisError):
            phases, rng = phases_of(model, changes, t), np.random.default_rng(0)
            moves = _moves(phases, t[[0, -1]], _TRIAL_RUNS, rng, trial=True)
            events = np.abs(moves[-1]).sum() / _TRIAL_RUNS
    if events > most:
        raise too_large(events, runs)
