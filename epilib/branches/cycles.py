"""Find stable cycles, by running the model from beside an equilibrium that spirals outwards."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

from ..errors import EpilibError
from ..model import Model
from ..progress import progress
from ..simulation import simulate
from ..stability import flow_slopes
from .events import Station
from .tracing import Branch

_VALUES = 14  # on each stretch that spirals outwards
_MOST_RUNS = 12
_HALVINGS = 5  # of the step, in looking for where a cycle ends


@dataclass(frozen=True)
class Cycle:
    """The range of one class round a stable cycle."""

    value: float
    low: float
    high: float
    period: float
    model: Model  # which starts on the cycle

    @property
    def swing(self) -> float:
        """From trough to peak. It is 0 where the cycle has shrunk into a Hopf point."""
        return self.high - self.low


def stable_cycles(branches: Sequence[Branch], parameter: str, name: str) -> list[list[Cycle]]:
    """Each unbroken family of cycles, in order along it."""
    ends = np.sort(np.concatenate([branch.values for branch in branches]))[[0, -1]]
    known: list[list[Cycle]] = []
    for branch in branches:
        stations = branch.stations
        spirals = [s.unstable > 0 and s.stability.deciding[0].imag != 0 for s in stations]
        edges = np.flatnonzero(np.diff([False, *spirals, False]))
        for first, last in edges.reshape(-1, 2):
            # Closer together towards the ends, where a cycle's size changes fastest
            shares = (1 - np.cos(np.linspace(0, np.pi, _VALUES + 2)[1:])) / 2
            values = branch.values[first:last]
            wanted = values[0] + np.append(0, shares) * (values[-1] - values[0])
            chosen = np.unique(first + np.abs(values - wanted[:, None]).argmin(axis=1))
            starts = [stations[i] for i in chosen if not _at_hopf(stations[i])]
            runs = (_from_beside(at, name) for at in starts)
            found = itertools.groupby(progress(runs, len(starts), "Finding cycles"), bool)
            families = [[*filter(None, cycles)] for settled, cycles in found if settled]
            if families:  # a cycle may outlast the instability, and live beside a stable state
                width = values[-1] - values[0]
                for i, edge, way in ((0, first, -1), (-1, last - 1, 1)):
                    family = families[i][::way]
                    _carry(family, stations[edge], way * width, ends, parameter, name)
                    families[i] = family[::way]
            known += [new for new in families if not any(_retraces(new, old) for old in known)]
    return known


def _retraces(new: list[Cycle], old: list[Cycle]) -> bool:
    """Runs from beside different equilibria can end on the same cycles."""
    x, low, high = np.transpose(sorted((c.value, c.low, c.high) for c in old))
    return all(
        abs(c.value - np.clip(c.value, x[0], x[-1])) <= 0.02 * np.ptp(x)
        and np.allclose(
            [np.interp(c.value, x, y) for y in (low, high)], [c.low, c.high], 0, 0.02 * high.max()
        )
        for c in new
    )


def _at_hopf(at: Station) -> bool:
    leading = at.stability.deciding[0]
    return bool(leading.real < 1e-6 * abs(leading.imag))


def _from_beside(at: Station, name: str) -> Cycle | None:
    stability = at.stability
    growth, speed = stability.deciding[0].real, abs(stability.deciding[0].imag)
    values, vectors = np.linalg.eig(stability.jacobian)
    state, nudge = np.array([*stability.state.values()]), vectors[:, values.real.argmax()].real
    nudge = np.where(state > 0, nudge, 0)
    state = state + 0.5 * nudge / np.max(np.abs(nudge[state > 0]) / state[state > 0])
    model = stability.model.with_initial(**dict(zip(stability.state, state.tolist(), strict=True)))
    return _settled(model, at.value, name, 2 * np.pi / speed, 1 / growth)


def _carry(
    family: list[Cycle], edge: Station, width: float, ends: np.ndarray, parameter: str, name: str
) -> None:
    """Extend a family towards the `edge` of a stretch of signed `width`, and on until it ends."""
    step, halvings = width / 8, 0
    while halvings < _HALVINGS:
        last, gap = family[-1], edge.value - family[-1].value
        if _at_hopf(edge) and len(family) > 1 and 0 < gap / width < 0.1:
            # A cycle born at a Hopf point has a squared swing in proportion to its distance.
            fall = (family[-2].swing ** 2 - last.swing**2) / (last.value - family[-2].value)
            if fall * gap > 0.5 * last.swing**2:
                size, period = edge.stability.state[name], 2 * np.pi / abs(edge.critical.imag)
                family.append(Cycle(edge.value, size, size, period, edge.stability.model))
                return
        value = float(np.clip(last.value + step, *ends))
        if abs(value - last.value) <= 1e-3 * abs(width):
            return
        model = last.model.with_parameters(**{parameter: value})
        further = _settled(model, value, name, last.period, 30 * last.period, last.swing / 2)
        if further and further.swing < 2 * last.swing:  # or else it has jumped to another cycle
            family.append(further)
            step *= 1 if halvings else 1.5
        else:
            step, halvings = (value - last.value) / 2, halvings + 1


def _settled(
    model: Model, value: float, name: str, period: float, slowest: float, least: float = 0
) -> Cycle | None:
    """Run until the state repeats itself; None if it never does, or the swing falls to `least`."""
    span, earlier = float(np.clip(slowest, 8 * period, 80 * period)), np.full(2, np.inf)
    trace = 1e-9 * np.array([*model.initial.values()])  # of a class that is dying out
    for _ in range(_MOST_RUNS):
        watched, dt = np.linspace(span, span + 4 * period, 4000, retstep=True)
        try:
            run = simulate(model, np.append(np.arange(100) * span / 100, watched), rtol=1e-7)
        except EpilibError:
            return None
        sizes, states = run[name][100:], run.states[:, 100:]
        model = model.with_initial(**dict(zip(run, states[:, -1].tolist(), strict=True)))
        extremes = np.array([sizes.min(), sizes.max()])
        if (swing := np.ptp(extremes)) <= max(1e-4 * extremes[1], least):
            return None
        above = sizes - extremes.mean()
        ups = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
        if len(ups) < 2:  # the cycle is much slower than the eigenvalues suggest
            period, span = 2 * period, max(span, 8 * period)
            continue
        # Chaos can keep its range, so every class must come back, after one rise or several.
        shares = -above[ups] / np.diff(above)[ups]
        rises, marks = dt * (ups + shares), (states[:, ups] + shares * np.diff(states)[:, ups]).T
        slack = 5e-3 * np.ptp(states, axis=1) + 1e-4 * states.max(axis=1) + trace
        slack += np.abs(np.diff(states, 2)[:, ups - 1]).max(axis=1)  # the error of interpolating
        lags = range(1, len(ups) // 2 + 1)
        lag = next((k for k in lags if (np.abs(marks[k:] - marks[:-k]) <= slack).all()), 0)
        if not lag:
            period, earlier = 4 * float(np.diff(rises).mean()), np.full(2, np.inf)
            continue
        period = float(np.mean(rises[lag:] - rises[:-lag]))
        if np.abs(extremes - earlier).max() < 2e-3 * swing:
            lap = states[:, ups[0] : ups[lag]] * (states.max(axis=1) > trace)[:, None]
            model = model.with_initial(**dict(zip(run, lap[:, 0].tolist(), strict=True)))
            cycle = Cycle(value, float(extremes[0]), float(extremes[1]), period, model)
            return None if _invaded(model, lap, dt) else cycle
        earlier = extremes
    return None


def _invaded(model: Model, lap: np.ndarray, dt: float) -> bool:
    """Would a few newcomers to the empty classes multiply over one lap of a cycle?"""
    if not (empty := ~lap.any(axis=1)).any():
        return False
    slopes = flow_slopes(model, lap).reshape(len(model.flows), *lap.shape)[:, empty]
    growth = np.eye(empty.sum())
    with np.errstate(all="ignore"):
        for step in expm(dt * np.einsum("if,fjt->tij", model.system.signs[empty], slopes)):
            growth = step @ growth
    return not np.isfinite(growth).all() or np.abs(np.linalg.eigvals(growth)).max() > 1 + 1e-6
