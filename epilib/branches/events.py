"""Judge the stability along a branch, and locate the places where it changes."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..stability import Stability, analyse
from .continuation import Face


@dataclass(frozen=True)
class Bifurcation:
    """A `value` of the parameter at which an eigenvalue crosses the imaginary axis.

    `kind` is "transcritical" (two branches cross), "fold" (a branch turns back) or "hopf" (a cycle
    is born, with this `period`). A transcritical point's `direction` is "forward" if the new branch
    lies on the side where the old one has lost stability, and otherwise "backward".
    """

    kind: str
    value: float
    state: dict[str, float]
    period: float | None = None
    direction: str | None = None

    def __repr__(self) -> str:
        return f"<{' '.join(filter(None, [self.direction, self.kind]))} at {self.value:.7g}>"


@dataclass(frozen=True)
class Station:
    """A place on a branch, with its linear analysis."""

    place: np.ndarray
    stability: Stability

    @property
    def value(self) -> float:
        """The parameter's value."""
        return float(np.exp(self.place[-1]))

    @property
    def unstable(self) -> int:
        """The number of directions in which a disturbance grows."""
        return int(np.sum(self.stability.deciding.real > 0))

    @property
    def critical(self) -> complex:
        """The eigenvalue nearest to the imaginary axis."""
        values = self.stability.deciding
        return complex(values[np.abs(values.real).argmin()])


def station(face: Face, place: np.ndarray) -> Station:
    """Analyse the equilibrium at `place`."""
    value = float(np.clip(np.exp(place[-1]), face.low, face.high))
    model = face.model.with_parameters(**{face.name: value})
    return Station(place, analyse(model, face.state(place), face.totals, 0))


def crossings(face: Face, a: Station, b: Station) -> Iterator[tuple[Station, Station]]:
    """Halve the stretch from `a` to `b` until each change of stability lies between two twins."""
    if a.unstable == b.unstable:
        return
    chord = b.place - a.place
    length = np.linalg.norm(chord)
    place = face.settle(a.place + chord / 2, chord / length) if length > 1e-11 else None
    if place is None or np.linalg.norm(place - a.place) > length:
        yield a, b
    else:
        middle = station(face, place)
        yield from crossings(face, a, middle)
        yield from crossings(face, middle, b)


def classified(
    face: Face, twins: tuple[Station, Station], ends: tuple[Station, Station]
) -> Bifurcation | None:
    """Name a crossing within a step. It is None if eigenvalues jumped, as at a `min` or `max`."""
    at = max(twins, key=lambda twin: twin.unstable)
    growing = at.stability.deciding[at.stability.deciding.real > 0]
    crossed = growing[growing.real.argmin()]
    if crossed.real > 1e-5 * np.abs(at.stability.deciding).max() + 1e-3 * abs(ends[0].critical):
        return None
    if abs(crossed.imag) > 1e3 * crossed.real:
        return Bifurcation(
            "hopf", at.value, at.stability.state, 2 * np.pi / abs(float(crossed.imag))
        )
    turns = (ends[0].value - at.value) * (ends[1].value - at.value) > 0
    return Bifurcation("fold" if turns else "transcritical", at.value, at.stability.state)
