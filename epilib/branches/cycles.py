"""Find stable cycles, by running the model from beside an equilibrium that spirals outwards."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import EpilibError
from ..model import Model
from ..progress import progress
from ..simulation import simulate
from .events import Station
from .tracing import Branch

_VALUES = 14  # on each stretch that spirals outwards
_MOST_RUNS = 12


@dataclass(frozen=True)
class Cycle:
    """The range of one class round a stable cycle."""

    value: float
    low: float
    high: float
    period: float
    model: Model  # which starts on the cycle


def stable_cycles(branches: Sequence[Branch], parameter: str, name: str) -> Iterator[list[Cycle]]:
    """The cycles of each stretch, in order along it."""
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
            runs = (_from_beside(stations[i], name) for i in chosen)
            found = [cycle for cycle in progress(runs, len(chosen), "Finding cycles") if cycle]
            if found:  # a cycle may outlast the instability, and live beside a stable equilibrium
                before = _carried(found[0], stations[:first][::-1], parameter, name)
                yield [
                    *before[::-1],
                    *found,
                    *_carried(found[-1], stations[last:], parameter, name),
                ]


def _from_beside(at: Station, name: str) -> Cycle | None:
    stability = at.stability
    growth, speed = stability.deciding[0].real, abs(stability.deciding[0].imag)
    if growth < 1e-6 * speed:
        return None
    values, vectors = np.linalg.eig(stability.jacobian)
    state, nudge = np.array([*stability.state.values()]), vectors[:, values.real.argmax()].real
    nudge = np.where(state > 0, nudge, 0)
    state = state + 0.5 * nudge / np.max(np.abs(nudge[state > 0]) / state[state > 0])
    model = stability.model.with_initial(**dict(zip(stability.state, state.tolist(), strict=True)))
    return _settled(model, at.value, name, 2 * np.pi / speed, 1 / growth)


def _carried(cycle: Cycle, stations: Sequence[Station], parameter: str, name: str) -> list[Cycle]:
    found = [cycle]
    for at in stations[5::5]:
        model = found[-1].model.with_parameters(**{parameter: at.value})
        slowest = 1 / max(abs(at.critical.real), 1e-300)
        if (further := _settled(model, at.value, name, found[-1].period, slowest)) is None:
            break
        found.append(further)
    return found[1:]


def _settled(model: Model, value: float, name: str, period: float, slowest: float) -> Cycle | None:
    """Run until the range of `name` stops changing; None if the swings die away or never settle."""
    span, earlier = float(np.clip(slowest, 8 * period, 80 * period)), np.full(2, np.inf)
    for _ in range(_MOST_RUNS):
        watched = span + np.linspace(0, 4 * period, 2000)
        try:
            run = simulate(model, [0, *watched], rtol=1e-7)
        except EpilibError:
            return None
        sizes, ends = (
            run[name][1:],
            zip(model.compartments, run.states[:, -1].tolist(), strict=True),
        )
        model, extremes = model.with_initial(**dict(ends)), np.array([sizes.min(), sizes.max()])
        if (swing := np.ptp(extremes)) <= 1e-4 * extremes[1]:
            return None
        above = sizes - extremes.mean()
        ups = np.flatnonzero((above[:-1] < 0) & (above[1:] >= 0))
        if len(ups) < 2:  # the cycle is much slower than the eigenvalues suggest
            period, span = 2 * period, max(span, 8 * period)
            continue
        rises = watched[ups] - above[ups] * (watched[1] - watched[0]) / np.diff(above)[ups]
        period = float(np.diff(rises).mean())
        if np.abs(extremes - earlier).max() < 2e-3 * swing:
            return Cycle(value, float(extremes[0]), float(extremes[1]), period, model)
        earlier = extremes
    return None
