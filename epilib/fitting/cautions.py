"""Say in words why a fit should not be taken at face value."""

import itertools
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np
from scipy.special import chdtrc

from ..document import in_words
from .noise import EXACT, LEAST_SQUARES, NEGATIVE_BINOMIAL, POISSON
from .profiles import Profile
from .search import MOST_STEPS

if TYPE_CHECKING:
    from .result import Fit

_VAGUE = 10  # an interval whose ends differ by this factor says little


def about_the_search(fit: "Fit") -> Iterator[str]:
    """Did it find the best values, and the only good ones?"""
    best, *others = fit.descents
    if not fit.converged and not best.converged:
        yield (
            f"The search did not converge in {MOST_STEPS} steps, so these may not be the best "
            "values. Start from better ones, give bounds, or estimate fewer."
        )
    elif not fit.converged:
        better = min(fit.profiles.values(), key=lambda profile: profile.rise.min())
        yield (
            "The search did not converge to the best fit, for a better one turned up at "
            f"{_values(fit, better.others[better.rise.argmin()])}. Start from there, or give more "
            "`starts`."
        )
    if fit.objective.is_lost(best):
        yield (
            "A flat line would fit far better, so the search has failed or the model cannot "
            "follow these counts. Check the first guess and its units, or give more `starts`."
        )
    low, high = np.array([*fit.intervals.values()]).T
    for other in others:
        values = np.exp(other.logs)
        apart = np.any((values < 0.99 * low) | (values > 1.01 * high))
        if apart and other.deviance - best.deviance < fit.cutoff:
            yield (
                f"Quite different values fit about as well: {_values(fit, values)}. The intervals "
                "leave them out. Use bounds to rule out the set that makes no sense."
            )
            break


def about_the_estimates(fit: "Fit") -> Iterator[str]:
    """Do the data fix each value, or does a bound, or nothing?"""
    names, profiles, explained = list(fit.estimates), fit.profiles, set()
    for name, profile in profiles.items():
        (low, high), value = profile.interval, fit.estimates[name]
        for side, end, closed in zip(("lower", "upper"), (low, high), profile.closed, strict=True):
            if not closed and np.isclose(value, end, rtol=1e-3, atol=0):
                explained.add(name)
                yield (
                    f"`{name}` sits on its {side} bound, {end:g}, so the bound chose it and not "
                    "the data. Widen the bounds if that makes sense; if not, fix it there or "
                    "doubt the model."
                )
        if low == 0 and profile.closed[1] and value < 1e-3 * high:
            explained.add(name)
            yield f"`{name}` sits on its lower bound, 0: the smaller it is, the better the fit."
    if fit.objective.is_lost(fit.descents[0]):
        return  # the profiles are flat through no fault of the data
    tangled: set[str] = set()
    for name, profile in profiles.items():
        vague = not all(profile.closed) or profile.interval.high > _VAGUE * profile.interval.low
        if vague and name not in tangled and (partner := _partner(profile, names)):
            tangled |= {name, partner[0]}
            yield (
                f"The data cannot tell `{name}` and `{partner[0]}` apart: a change in one is made "
                f"up by the other{partner[1]}. Fix one of them from other evidence, or wait for "
                "more data."
            )
    for position, limit in enumerate(("lower", "upper")):
        if free := [
            n for n, p in profiles.items() if n not in explained and not p.closed[position]
        ]:
            yield f"The data set no {limit} limit on {in_words([f'`{name}`' for name in free])}."


def _partner(profile: Profile, names: list[str]) -> tuple[str, str] | None:
    """Another estimate that moves a long way along the profile, and what stays put between them."""
    paths = dict(zip(names, profile.others[profile.rise < 1.1 * profile.cutoff].T, strict=True))
    own = paths.pop(profile.name)
    movers = {name: path for name, path in paths.items() if path.max() > 2 * path.min()}
    if not movers or own.max() < 2 * own.min():
        return None
    options = []
    operations = {"-": np.subtract, "+": np.add, "×": np.multiply, "/": np.divide}
    for (name, path), (sign, operation) in itertools.product(movers.items(), operations.items()):
        words, kept = f"`{profile.name}` {sign} `{name}`", operation(own, path)
        if np.median(kept) < 0:
            words, kept = f"`{name}` - `{profile.name}`", -kept
        middle = np.median(kept)
        drift = np.ptp(kept) / (middle + 1e-300)
        options.append((drift, name, f", so long as {words} stays near {middle:.2g}"))
    drift, name, words = min(options)
    if drift < 0.5:
        return name, words
    return max(movers, key=lambda name: np.ptp(np.log(movers[name]))), ""


def about_the_counts(fit: "Fit") -> Iterator[str]:
    """Do they scatter as the likelihood assumes?"""
    y, residuals = fit.objective.data.y, fit.residuals.to_numpy()
    kind, spare = fit.objective.expectation.kind, len(y) - len(fit.estimates)
    exact = np.abs(y - fit.fitted).max() < 100 * EXACT * np.abs(y).max()
    neighbours = residuals[1:] @ residuals[:-1] / (residuals @ residuals + 1e-300)
    if (
        not 2 / 3 < fit.fitted.sum() / (np.abs(y).sum() or 1) < 1.5
        and y.min() >= 0
        and y.sum() > 50
    ):
        yield (
            f"The fitted counts add up to {fit.fitted.sum():,.0f}, against {y.sum():,.0f} in the "
            "data, so the estimates mean nothing. Is the model's population large enough? Set it "
            "with `model.with_initial`, or estimate it."
        )
    if fit.objective.data.redated:
        yield (
            "Each count is dated the 1st, and was taken to include the month that begins then. If "
            "it is what had been counted by that day, give `interval='since the last'`."
        )
    if kind == "cumulative" and np.mean(np.diff(y) < 0) > 0.2:
        yield "These counts often fall, so they are not running totals. Did you mean `incidence=`?"
    if kind != "cumulative" and len(y) >= 25 and np.diff(y).min() >= 0 and not exact:
        yield (
            "These counts never fall. If they are running totals, the intervals are far too "
            "narrow: fit the new cases, from `epi.counts.daily`, with `incidence=`."
        )
    if kind == "cumulative":
        yield (
            "Each cumulative count carries the errors of all before it, but the likelihood takes "
            "them as independent, so these intervals are far too narrow. Fit the new cases "
            "instead, with `incidence=` and `epi.counts.daily`."
        )
        if y[0] > 10 * (y[-1] - y[0]) / len(y):
            yield (
                "The model counts from zero at its start, but the first total is already "
                f"{y[0]:,.0f}. Subtract the cases from before, or give an earlier `start`."
            )
    elif not exact and neighbours > max(0.3, min(0.6, 2.5 / len(y) ** 0.5)):
        yield (
            f"The residuals run in streaks (neighbours correlate by {neighbours:.1f}), so the "
            "intervals are too narrow. The model may miss the shape of the data, or the counts "
            "may follow the days of the week."
        )
    if fit.method == POISSON and chdtrc(spare, residuals @ residuals) < 1e-3:
        yield (
            f"The counts vary {residuals @ residuals / spare:.2g} times as much as Poisson counts "
            f"would, so the intervals are too narrow. Use `method='{NEGATIVE_BINOMIAL}'`."
        )
    if fit.method != LEAST_SQUARES and (y % 1).any():
        yield (
            f"A {fit.method} likelihood is for raw counts, and these are not whole numbers. If "
            "they are averages, rates or shares, the intervals are wrong."
        )
    if fit.method == LEAST_SQUARES and not exact and len(y) >= 20:
        low, high = (
            np.mean(half**2) for half in np.array_split(residuals[fit.fitted.argsort()], 2)
        )
        if high > 5 * low:
            yield (
                "Large counts scatter more than small ones, but least squares takes all to "
                f"scatter alike, so the intervals are wrong. Try `method='{NEGATIVE_BINOMIAL}'`."
            )


def _values(fit: "Fit", values: np.ndarray) -> str:
    return ", ".join(f"`{n}` = {v:.3g}" for n, v in zip(fit.estimates, values, strict=True))
