"""Find the values with the least deviance. The search is over their logarithms."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from ..errors import SolverError
from ..progress import progress
from .expectation import Expectation
from .noise import Misfit, misfit
from .observations import Observations

Quantity = Callable[[np.ndarray], tuple[float, np.ndarray]]  # logarithms -> a value and its slopes
NUDGE = 1e-6
_REACH = np.log(1e10)  # how far from its first guess an unbounded value may go
_SPREAD = np.log(30)  # how far from it the other starts may lie
_TRIED_PER_START = 10
_FAR, _FURTHER_LOOKS = np.log(20), 2
_REVIVALS = 4
_TIGHT = 1e-9
MOST_STEPS = 200


@dataclass(frozen=True)
class Point:
    """Where a descent ended."""

    logs: np.ndarray
    deviance: float
    spread: float
    expected: np.ndarray
    jacobian: np.ndarray  # of the residuals
    converged: bool

    def is_far_from(self, logs: np.ndarray) -> bool:
        """Has some value moved so far that points near `logs` say little about it?"""
        return bool(np.abs(self.logs - logs).max() > _FAR)


@dataclass(frozen=True)
class Objective:
    """The deviance of `data` as a function of the unknowns."""

    expectation: Expectation
    data: Observations
    method: str
    guess: np.ndarray
    bounds: np.ndarray  # a row of lows and a row of highs, which may be 0 and infinity

    @property
    def log_bounds(self) -> np.ndarray:
        """The bounds of the search, which are always finite."""
        with np.errstate(divide="ignore"):
            logs = np.log(self.bounds)
        return np.where(np.isfinite(logs), logs, np.log(self.guess) + [[-_REACH], [_REACH]])

    def deviance(self, logs: np.ndarray) -> float:
        """Infinite where the model cannot be solved."""
        judged = self._judge(logs[None])
        return judged[1].deviance if judged else np.inf

    def _judge(self, trials: np.ndarray) -> tuple[np.ndarray, Misfit] | None:
        try:
            with np.errstate(all="ignore"):
                expected = self.expectation(np.exp(trials), self.data.t, self.data.widths)
                if not np.abs(expected).max() < 1e100:
                    return None
                judged = misfit(self.method, self.data.y, expected[0])
        except (SolverError, ArithmeticError):
            return None
        return (expected, judged) if np.isfinite(judged.residuals).all() else None

    def descend(
        self, logs: np.ndarray, tolerance: float = _TIGHT, pull: Quantity | None = None
    ) -> Point | None:
        """Go downhill from `logs`. `pull` adds one more residual, to hold a quantity in place."""
        low, high = self.log_bounds
        origin = np.clip(logs, low + 1e-9, high - 1e-9)
        nudges = NUDGE * np.eye(len(logs) + 1, len(logs), -1)
        tried: dict[bytes, tuple[np.ndarray, np.ndarray, np.ndarray, Misfit]] = {}

        # Steps count from the origin, so that the first may change a value by a factor of e.
        def residuals(step: np.ndarray) -> np.ndarray:
            held, slope = pull(origin + step) if pull else (0.0, 0 * step)
            if not np.isfinite(held) or not (found := self._judge(origin + step + nudges)):
                return np.full(len(self.data.y) + 2, np.inf)
            expected, judged = found
            slopes = ((expected[1:] - expected[0]) * (judged.slopes / NUDGE)).T
            values = np.append(judged.residuals, held)
            tried[step.tobytes()] = (
                values,
                np.vstack([slopes, 0 * step, slope]),
                expected[0],
                judged,
            )
            return values

        zero = np.zeros_like(origin)
        for attempt in range(_REVIVALS + 1):
            if not np.isfinite(first := residuals(zero)).all():
                return None
            back = self._way_back(origin, tried[zero.tobytes()][1])
            if attempt == _REVIVALS or not back.any():
                break
            origin = np.clip(origin + back, low + 1e-9, high - 1e-9)
        with np.errstate(all="ignore"):
            result = least_squares(
                lambda step: residuals(step) if step.any() else first,
                zero,
                lambda step: tried[step.tobytes()][1],
                bounds=(low - origin, high - origin),
                x_scale=1.0,
                ftol=tolerance,
                xtol=1e-8,
                max_nfev=MOST_STEPS,
            )
        _, jacobian, expected, judged = tried[result.x.tobytes()]
        ended = (judged.deviance, judged.spread, expected, jacobian[:-2], result.status > 0)
        return Point(origin + result.x, *ended)

    def _way_back(self, logs: np.ndarray, jacobian: np.ndarray) -> np.ndarray:
        """A step towards the guess, along each direction that has all but lost its effect.

        Near 0 or infinity a logarithm has no slope, so no descent could bring it back.
        """
        _, effects, directions = np.linalg.svd(jacobian, full_matrices=False)
        away, reach = directions @ (np.log(self.guess) - logs), np.log(0.3 / (effects + 1e-300))
        steps = np.where((effects < 0.03) & (np.abs(away) > 1), np.clip(away, -reach, reach), 0)
        return steps @ directions

    def is_lost(self, point: Point) -> bool:
        """Does it miss the counts by far more than a flat line through their mean would?"""
        y = self.data.y
        return bool(np.sum((y - point.expected) ** 2) > 2 * np.sum((y - y.mean()) ** 2) + y.sum())

    def descents(self, starts: int, seed: int) -> list[Point]:
        """Descend from the guess, and from the best of some random points. The best comes first."""
        guess, rng = np.log(self.guess), np.random.default_rng(seed)
        rough = _TIGHT if starts == 1 else 1e-5
        chosen = [guess, *self._lowest(self._around(guess, starts - 1, rng), starts - 1)]
        found, centre = self._descend_all(chosen, rough), guess
        # Points round a guess of the wrong scale say little, so look again at the right one.
        for _ in range(_FURTHER_LOOKS * (starts > 1)):
            if not found or not (found[0].is_far_from(centre) or self.is_lost(found[0])):
                break
            centre = found[0].logs
            others = [*self._around(centre, starts - 1, rng), *self._rescaled(guess, centre)]
            more = self._descend_all(self._lowest(others, starts - 1), rough)
            found = sorted(found + more, key=lambda point: point.deviance)
        if found and (starts > 1 or self._way_back(found[0].logs, found[0].jacobian).any()):
            polished = self.descend(found[0].logs)
            if polished and polished.deviance <= found[0].deviance + 1e-6:
                found[0] = polished
        return found

    def _around(self, centre: np.ndarray, wanted: int, rng: np.random.Generator) -> np.ndarray:
        low, high = self.log_bounds
        bounded = np.isfinite(self.bounds[1])
        top = np.where(bounded, high, centre + _SPREAD)
        bottom = np.where(bounded & (self.bounds[0] > 0), low, np.maximum(low, centre - _SPREAD))
        points = rng.uniform(bottom, top, (_TRIED_PER_START * wanted, len(centre)))
        # A guess may be in the wrong units, so every second point goes twice as far.
        points[1::2] = np.where(bounded, points[1::2], np.maximum(2 * points[1::2] - centre, low))
        return points

    def _rescaled(self, guess: np.ndarray, best: np.ndarray) -> np.ndarray:
        """The guess with one value changed: by each power of ten, or to the best so far."""
        axes = np.eye(len(guess))
        shifts = [axes * np.log(10) * power for power in range(-9, 10) if power]
        return np.clip(guess + np.vstack([axes * (best - guess), *shifts]), *self.log_bounds)

    def _lowest(self, points: Sequence[np.ndarray] | np.ndarray, wanted: int) -> list[np.ndarray]:
        deviances = [self.deviance(logs) for logs in progress(points, len(points), "Looking round")]
        return [points[i] for i in np.argsort(deviances, kind="stable")[:wanted]]

    def _descend_all(self, origins: list[np.ndarray], tolerance: float) -> list[Point]:
        ends = (
            self.descend(logs, tolerance) for logs in progress(origins, len(origins), "Fitting")
        )
        return sorted(filter(None, ends), key=lambda point: point.deviance)
