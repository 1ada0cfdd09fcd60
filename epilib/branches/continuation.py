"""Follow one branch of equilibria, by pseudo-arclength continuation.

A place on a branch is the logarithms of its occupied classes and then of the parameter. So a class
of 1e-3 is followed as carefully as one of 1e9, none can turn negative, and where a class empties
the branch runs off to minus infinity while the parameter comes to rest.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..model import Model
from ..system import Compiled, System, shared

_STEPS_ACROSS = 100  # at least, over the range of the parameter
_MOST_STEPS = 3000


@dataclass(frozen=True)
class Face:
    """The equations of rest, for states in which only the `occupied` classes hold anybody."""

    model: Model
    name: str
    low: float
    high: float
    totals: np.ndarray  # a row of weights for each conserved sum
    occupied: np.ndarray

    def state(self, place: np.ndarray) -> np.ndarray:
        """The size of every class."""
        state = np.zeros(len(self.occupied))
        state[self.occupied] = np.exp(place[:-1])
        return state

    def equations(self, place: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """How far each class and total is from balance, relative to its traffic; and the slopes."""
        model, state, signs = self.model, self.state(place), self.model.system.signs[self.occupied]
        values = np.array([*{**model.parameters, self.name: np.exp(place[-1])}.values()])
        code = _rates_and_slopes(model.system, self.name, tuple(self.occupied))
        table = np.array(code(values)(state, 0.0), float).reshape(len(model.flows), -1)
        net, traffic = signs @ table, np.abs(signs) @ np.abs(table).sum(axis=1)
        net[:, 1:-1] -= np.diag(net[:, 0])  # as if per head, which is nearer to linear
        start, parts = np.array([*model.initial.values()]), (self.totals * state)[:, self.occupied]
        sums = np.column_stack([self.totals @ (state - start), parts, np.zeros(len(parts))])
        sizes = np.concatenate([traffic, np.abs(self.totals) @ (state + start)])
        rows = np.vstack([net, sums]) / np.where(sizes > 0, sizes, 1)[:, None]
        return rows[:, 0], rows[:, 1:]

    def settle(self, guess: np.ndarray, normal: np.ndarray) -> np.ndarray | None:
        """The place on the branch in the plane through `guess` across `normal`, if one is near."""
        place = guess
        with np.errstate(all="ignore"):
            for _ in range(12):
                misses, slopes = self.equations(place)
                if not np.isfinite(slopes).all():
                    return None
                if np.abs(misses).max(initial=0) < 1e-15:
                    return place
                step = np.linalg.lstsq(np.vstack([slopes, normal]), np.append(misses, 0), 1e-15)[0]
                place = place - step
                if np.abs(step).max() < 1e-9:
                    return place if np.abs(misses).max() < 1e-7 else None
        return None

    def tangent(self, place: np.ndarray) -> np.ndarray:
        """A unit vector along the branch, pointing either way."""
        return np.linalg.svd(np.vstack([self.equations(place)[1], 0 * place]))[2][-1]

    def follow(self, place: np.ndarray, heading: np.ndarray) -> Iterator[np.ndarray | None]:
        """Yield places until the branch ends, and then None if it was lost instead."""
        first, largest, stride = place, np.exp(place[:-1]), 0.02
        ends, across = np.log([self.low, self.high]), np.eye(len(place))[-1]
        for steps in range(_MOST_STEPS):
            room = np.append(largest / 20, (self.high - self.low) / _STEPS_ACROSS) / np.exp(place)
            stride = min(stride, 1 / np.max(np.abs(heading) / np.log1p(room)))
            guess = place + stride * heading
            if leaving := not ends[0] < guess[-1] < ends[1]:
                guess = place + heading * (np.clip(guess[-1], *ends) - place[-1]) / heading[-1]
            found = self.settle(guess, across if leaving else heading)
            if found is None or np.linalg.norm(found - guess) > 0.05 * stride:
                if (stride := stride / 2) < 1e-7:
                    break
                continue
            yield found
            # Still parameter, moving classes: one of them is emptying, or growing without limit.
            if leaving or (stride > 0.3 and abs(found[-1] - place[-1]) < 1e-7):
                return
            if steps > 10 and np.linalg.norm(found - first) < 0.6 * stride:  # a closed loop
                yield first
                return
            turned = self.tangent(found)
            place, heading = found, turned * np.sign(turned @ heading)
            largest, stride = np.maximum(largest, np.exp(found[:-1])), min(1.5 * stride, 1)
        yield None

    def passes_through(self, path: np.ndarray, place: np.ndarray) -> bool:
        """Is `place` on the branch that `path` (rows) samples?"""
        chords = np.diff(path, axis=0)
        shares = np.sum((place - path[:-1]) * chords, axis=1) / (np.sum(chords**2, axis=1) + 1e-300)
        nearest = path[:-1] + np.clip(shares, -0.1, 1.1)[:, None] * chords
        i = np.linalg.norm(nearest - place, axis=1).argmin()
        found = self.settle(nearest[i], chords[i] / (np.linalg.norm(chords[i]) + 1e-300))
        return found is not None and bool(np.linalg.norm(found - place) < 1e-4)


@shared
def _rates_and_slopes(system: System, name: str, occupied: tuple[bool, ...]) -> Compiled:
    """Each flow's rate, and then its slope in the logarithm of each thing that can change."""
    empty = {x: 0 for x, held in zip(system.state, occupied, strict=True) if not held}
    changing = [*(x for x in system.state if x not in empty), system.symbols[name]]
    rates = [system.rates[i].subs(empty) for i in range(len(system.flows))]
    entries = [entry for rate in rates for entry in (rate, *(x * rate.diff(x) for x in changing))]
    return system.compile(entries, on_arrays=True)
