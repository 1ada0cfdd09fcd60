"""Find the values with the least deviance. The search is over their logarithms."""

from collections.abc import Callable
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

    def descents(self, starts: int, seed: int) -> list[Point]:
        """Descend from the guess, and from the best of some random points. The best comes first."""
        (low, high), guess = self.log_bounds, np.log(self.guess)
        bounded = np.isfinite(self.bounds[1])
        top = np.where(bounded, high, guess + _SPREAD)
        bottom = np.where(bounded & (self.bounds[0] > 0), low, np.maximum(low, guess - _SPREAD))
        shape = (_TRIED_PER_START * (starts - 1), len(guess))
        others = np.random.default_rng(seed).uniform(bottom, top, shape)
        # A guess may be in the wrong units, so every second point goes twice as far.
        others[1::2] = np.where(bounded, others[1::2], np.maximum(2 * others[1::2] - guess, low))
        deviances = [self.deviance(logs) for logs in progress(others, len(others), "Looking round")]
        chosen = [guess, *others[np.argsort(deviances, kind="stable")[: starts - 1]]]
        rough = _TIGHT if starts == 1 else 1e-5
        ends = (self.descend(logs, rough) for logs in progress(chosen, starts, "Fitting"))
        found = sorted(filter(None, ends), key=lambda point: point.deviance)
        if found and (starts > 1 or self._way_back(found[0].logs, found[0].jacobian).any()):
            polished = self.descend(found[0].logs)
            if polished and polished.deviance <= found[0].deviance + 1e-6:
                found[0] = polished
        return found
