"""How counts scatter about what a model expects: three likelihoods, each as a sum of squares.

A likelihood's own parameter, its `spread`, is set to its best value for each curve. The slope of
the likelihood is then the same as if it were fixed, so least squares can minimise all three.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.optimize import brentq

from ..errors import InputError, suggest
from .observations import Observations

LEAST_SQUARES, POISSON, NEGATIVE_BINOMIAL = "least squares", "Poisson", "negative binomial"
_LEAST_MEAN = 1e-9  # so that a case where the model expects none is unlikely, not impossible
EXACT = 1e-6  # of the largest count: least squares takes no scatter to be smaller


@dataclass(frozen=True)
class Misfit:
    """One curve against the counts. The squared `residuals` add up to `deviance` + a constant."""

    residuals: np.ndarray  # one for each count, and a last one that does not steer
    slopes: np.ndarray  # of each count's residual, with respect to its expected value
    deviance: float  # -2 log likelihood
    spread: float  # the standard deviation for least squares, or else the dispersion k


def checked_method(method: object, data: Observations) -> str:
    """The usual spelling of `method`, if it suits the data."""
    methods = {name.lower(): name for name in (LEAST_SQUARES, POISSON, NEGATIVE_BINOMIAL)}
    name = methods.get(str(method).lower().replace("_", " ").replace("-", " "))
    if name is None:
        raise InputError(f"There is no method `{method}`; {suggest(method, methods.values())}")
    if name != LEAST_SQUARES and data.y.min() < 0:
        raise InputError(
            f"The count at {data.clock.name(data.t[data.y.argmin()])} is {data.y.min():g}, and a "
            f"{name} count cannot be negative. If that is a correction, sum the counts by week, or "
            "blank the negative ones with `data.where(data >= 0)`."
        )
    if not data.y.any():
        raise InputError("Every count is zero, so there is nothing to fit.")
    return name


def misfit(method: str, y: np.ndarray, expected: np.ndarray) -> Misfit:
    """Judge `expected` against `y`."""
    if method == LEAST_SQUARES:
        floor, n = (EXACT * (np.abs(y).max() or 1)) ** 2, len(y)
        spread = float(np.sqrt(np.mean((expected - y) ** 2) + floor))
        residuals, slopes = (expected - y) / spread, np.full(n, 1 / spread)
        deviance = n * np.log(2 * np.pi * spread**2) + n
        rest = deviance - n * np.log(2 * np.pi * floor) - residuals @ residuals
        return Misfit(np.append(residuals, np.sqrt(max(rest, 0))), slopes, deviance, spread)

    mean = np.maximum(expected, 0) + _LEAST_MEAN
    if method == POISSON:
        k, others = np.inf, y - mean
        rest = 2 * np.sum(y + special.gammaln(y + 1) - special.xlogy(y, y))
    else:
        k = _dispersion(y, mean)
        others = (y + k) * np.log1p((y - mean) / (mean + k))
        ways = special.betaln(k, y + 1) + np.log(k + y)
        rest = 2 * np.sum(ways + k * np.log1p(y / k) - special.xlogy(y, y / (y + k)))
    squares = np.maximum(2 * (special.xlog1py(y, (y - mean) / mean) - others), 0)
    residuals, sd = np.sign(mean - y) * np.sqrt(squares), scatter(method, mean, k)
    close = np.abs(residuals) < 1e-4
    slopes = np.where(close, 1, (mean - y) / sd / np.where(close, 1, residuals)) / sd
    return Misfit(np.append(residuals, np.sqrt(max(rest, 0))), slopes, squares.sum() + rest, k)


def _dispersion(y: np.ndarray, mean: np.ndarray) -> float:
    def score(log_k: float) -> float:
        k = np.exp(log_k)
        terms = special.psi(y + k) - special.psi(k) - np.log1p(mean / k) + (mean - y) / (mean + k)
        return k * terms.sum()

    low, high = np.log([1e-2, 1e3 * max(y.max(), 1)])  # at the top, it is Poisson to 0.1%
    if not score(high) < 0:
        return float(np.exp(high))
    return float(np.exp(brentq(score, low, high, xtol=1e-6) if score(low) > 0 else low))


def scatter(method: str, expected: np.ndarray, spread: float) -> np.ndarray:
    """The standard deviation of each count."""
    if method == LEAST_SQUARES:
        return np.full(np.shape(expected), spread)
    mean = np.maximum(expected, _LEAST_MEAN)
    return np.sqrt(mean + mean**2 / spread)


def simulated(
    method: str, expected: np.ndarray, spread: float, rng: np.random.Generator
) -> np.ndarray:
    """Draw a count for each expected value.

    The counts in a row of a table share their luck, so that quantiles over the rows are smooth.
    """
    shape = (len(expected), 1) if expected.ndim == 2 else expected.shape
    if method == LEAST_SQUARES:
        return expected + rng.normal(0, spread, shape)
    mean = np.maximum(expected, 0)
    if method == NEGATIVE_BINOMIAL:
        mean = mean * rng.gamma(spread, 1 / spread, shape)
    return np.where(mean < 1e15, rng.poisson(np.minimum(mean, 1e15)), mean)


def cutoff(method: str, level: float, counts: int, estimated: int) -> float:
    """How far the deviance may rise inside an interval.

    With the spread estimated from few counts, chi-squared would be too strict; this is the F test,
    which is exact for a straight line fitted by least squares.
    """
    if method == POISSON:
        return float(special.chdtri(1, 1 - level))
    spare = counts - estimated
    return float(counts * np.log1p(special.fdtri(1, spare, level) / spare))
