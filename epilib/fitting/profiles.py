"""Profile likelihood: hold one quantity at a value, fit all the rest, and see how much worse it is.

The quantity is held by a stiff spring and not exactly, so that R0 is profiled in the same way as a
parameter. Wherever the spring lets it settle, that point is on the profile.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..charted import Charted
from .search import Objective, Point, Quantity

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FAR = 100  # an end is open if the data allow this factor beyond the estimate and the first guess
_MOST_POINTS = 60
_STIFFNESS = 30
_JUMP = 3e-3  # a profile that passes its cutoff within this share of the way has jumped there


class Interval(NamedTuple):
    """The values that the data allow. An end that they leave open is the bound, 0 or infinity."""

    low: float
    high: float


@dataclass(frozen=True, eq=False, repr=False)
class Profile(Charted):
    """How far the deviance must `rise` if `name` is held at each of `values`."""

    name: str
    values: np.ndarray
    rise: np.ndarray
    others: np.ndarray  # every estimate, in a row for each value
    cutoff: float
    interval: Interval
    closed: tuple[bool, bool]  # does the rise reach the cutoff on each side?

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the profile, with its cutoff."""
        from .charts import plot_profile

        return plot_profile(self, ax)

    def __repr__(self) -> str:
        return f"<Profile of {self.name}: {self.interval.low:.3g} to {self.interval.high:.3g}>"


class _Step(NamedTuple):
    held: float  # the logarithm of the quantity
    rise: float
    logs: np.ndarray

    @property
    def root(self) -> float:
        """Close to linear in `held`, which makes it the thing to interpolate."""
        return max(self.rise, 0) ** 0.5


def trace(
    objective: Objective,
    best: Point,
    name: str,
    quantity: Quantity,
    bounds: Interval,
    cutoff: float,
    pace: float = 1.0,
) -> Profile:
    """Walk out from `best` on both sides. A smaller `pace` gives more points, for a picture."""
    centre, guess = quantity(best.logs)[0], quantity(np.log(objective.guess))[0]
    steps, ends, closed = [_Step(centre, 0.0, best.logs)], [], []
    for sign, bound in zip((-1, 1), bounds, strict=True):
        far = np.fmax(sign * centre, sign * guess) + np.log(FAR)
        side = [steps[0], *_walk(objective, best, quantity, sign, far, cutoff**0.5, pace)]
        last, reached = side[-1], max(sign * step.held for step in side if step.rise < cutoff)
        beyond = [sign * step.held for step in side if sign * step.held > reached]
        if met := abs(last.root - cutoff**0.5) < 0.02:
            other = min(side[:-1], key=lambda step: abs(step.held - last.held))
            share = (cutoff**0.5 - last.root) / (other.root - last.root)
            end = np.exp(last.held + np.clip(share, -1, 1) * (other.held - last.held))
        elif beyond:
            end = np.exp(sign * min(beyond))
        elif reached >= far or name in objective.expectation.names:
            end = bound
        else:  # R0 has no bounds of its own, but those of the estimates can stop it short
            end = np.exp(sign * reached)
        ends.append(float(end))
        closed.append(bool(met or beyond))
        steps += side[1:]
    held, rise, logs = map(np.array, zip(*sorted(steps, key=lambda step: step.held), strict=True))
    return Profile(
        name, np.exp(held), rise, np.exp(logs), cutoff, Interval(*ends), (closed[0], closed[1])
    )


def _walk(
    objective: Objective,
    best: Point,
    quantity: Quantity,
    sign: int,
    far: float,
    goal: float,
    pace: float,
) -> Iterator[_Step]:
    centre, slope = quantity(best.logs)
    curvature = best.jacobian.T @ best.jacobian
    along = np.linalg.pinv(curvature + 1e-2 * np.eye(len(slope)), rcond=1e-15) @ slope
    if not (variance := slope @ along) > 0:
        return
    inside, outside = _Step(centre, 0.0, best.logs), None
    stride = min(goal * variance**0.5, 0.5) * pace
    behind = _Step(centre - sign * stride, 0.0, best.logs - sign * stride * along / variance)
    last = inside
    for _ in range(_MOST_POINTS):
        target = inside.held + sign * stride

        def spring(
            logs: np.ndarray, target: float = target, weight: float = _STIFFNESS / stride
        ) -> tuple[float, np.ndarray]:
            value, slopes = quantity(logs)
            return weight * (value - target), weight * slopes

        foreseen = _foresee(objective, inside, outside or behind, target)
        points = [objective.descend(foreseen, 1e-7, spring)]
        if not points[0] or points[0].deviance - best.deviance > 3 * goal**2:
            points.append(objective.descend(inside.logs, 1e-7, spring))
        if not (point := min(filter(None, points), key=lambda p: p.deviance, default=None)):
            return
        step = _Step(quantity(point.logs)[0], point.deviance - best.deviance, point.logs)
        moved = sign * (step.held - inside.held)
        if moved < 0.01 * stride:
            return
        yield step
        if abs(step.root - goal) < 0.02 or (step.root < goal and sign * step.held >= far):
            return
        if step.root < goal:
            # The outer point may come from a descent that lost its way, so do not lean on it long.
            behind, inside, outside = inside, step, None if last is inside else outside
        else:
            outside = step
        last = step
        if outside and abs(outside.held - inside.held) < _JUMP * abs(inside.held - centre):
            return
        if outside:
            share = (goal - inside.root) / (outside.root - inside.root)
            stride = float(np.clip(share, 0.1, 0.99)) * abs(outside.held - inside.held)
        else:
            climb = max(inside.root - behind.root, 1e-9) / moved
            stride = min(min(goal - inside.root, goal * pace) / climb, 3 * moved, 1.5 * pace**0.5)


def _foresee(objective: Objective, near: _Step, other: _Step, target: float) -> np.ndarray:
    """Carry on in a straight line: in the logarithms, or in the values if that fits better.

    The second follows a ridge on which a difference, such as beta - gamma, is fixed.
    """
    low, high = objective.log_bounds
    share = (target - near.held) / (other.held - near.held)
    guesses = [near.logs + np.clip(share * (other.logs - near.logs), -2, 2)]
    if abs(target - near.held) > 0.1:
        share = np.expm1(target - near.held) / np.expm1(other.held - near.held)
        growth = 1 + share * np.expm1(other.logs - near.logs)
        guesses.append(
            np.where(growth > 0, near.logs + np.log(np.abs(growth) + 1e-300), guesses[0])
        )
        return min((np.clip(guess, low, high) for guess in guesses), key=objective.deviance)
    return guesses[0]
