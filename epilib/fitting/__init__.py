"""Estimate a model's parameters and starting sizes from counts."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from ..arguments import as_dict, non_negative, whole_number
from ..errors import InputError, ModelError, SolverError, listed
from ..model import Model, require_model
from ..names import Table, as_names
from ..simulation import flows_between, observable, simulate
from .expectation import REPORTING, Expectation
from .noise import LEAST_SQUARES, NEGATIVE_BINOMIAL, checked_method
from .observations import Observations, observations
from .result import Fit
from .search import Objective, Point

Flows = str | tuple[str | None, str | None]


def fit(
    model: Model,
    data: Any,
    estimate: Sequence[str] | Mapping[str, tuple[float, float] | None] = (),
    *,
    prevalence: str | None = None,
    incidence: Flows | None = None,
    cumulative: Flows | None = None,
    method: str | None = None,
    reporting: float = 1.0,
    start: Any = None,
    interval: float | str | None = None,
    changes: Mapping[Any, Mapping[str, float | str]] | None = None,
    starts: int = 4,
    level: float = 0.95,
    seed: int = 0,
) -> Fit:
    """Fit `model` to `data`. End a cell with it to see the estimates, warnings and a picture.

    Parameters
    ----------
    data
        A pandas Series by date or by time, or a pair `(times, counts)`. NaN is a missing count.
    estimate
        The parameters, and the classes whose starting size, to estimate; or a dictionary that
        gives each its bounds `(low, high)` or None. The model's own values are the first guess.
    prevalence, incidence, cumulative
        What was counted; give one. Prevalence is the size of a class or of a `where` name.
        Incidence is the number who passed along a flow `(source, target)`, or into a class, in the
        `interval` that ends at each time. Cumulative is that number since `start`.
    method
        "least squares", "Poisson" or "negative binomial". The default is the last for incidence,
        and otherwise the first.
    reporting
        The share of cases that were counted. To estimate it, put "reporting" in `estimate`.
    start
        When the model is in its initial state: by default at the first count for prevalence, and
        otherwise one interval before it.
    changes
        Interventions as in `simulate`, by time or date. A new name in place of a value, as in
        `{30: {"beta": "beta_later"}}`, can be estimated.
    starts, seed
        How many searches to make: one from the first guess, and the rest from random values.
    level
        Of the intervals and the prediction band.

    Examples
    --------
    >>> from epilib import data, models
    >>> census = data.us_census().loc[:1910]
    >>> found = fit(models.verhulst, census, ["r", "K", "N"], prevalence="N")
    >>> round(found.estimates["K"], 1), [round(end) for end in found.intervals["K"]]
    (198.5, [178, 226])
    """
    require_model(model)
    kind, counted = _counted(model, prevalence, incidence, cumulative)
    counts = observations(data, kind, start, interval, model.time_unit)
    default = NEGATIVE_BINOMIAL if kind == "incidence" else LEAST_SQUARES
    method = checked_method(default if method is None else method, counts)
    if not 0 < non_negative(reporting, "`reporting`") <= 1:
        raise InputError(f"`reporting` is a share, above 0 and at most 1, not {reporting:g}.")
    if not 0.5 <= non_negative(level, "`level`") < 1:
        raise InputError(f"`level` must be from 0.5 to below 1, such as 0.95, not {level:g}.")
    starts, seed = whole_number(starts, "`starts`"), whole_number(seed, "`seed`", 0)

    plan, later = _changes(model, changes, counts)
    known = {REPORTING: reporting, **later, **model.values}
    names, guess, bounds = _unknowns(model, estimate, known, later)
    if len(counts.y) < len(names) + 2:
        raise InputError(
            f"{len(counts.y)} counts are too few to estimate {len(names)} values and their "
            f"uncertainty; that takes at least {len(names) + 2}."
        )
    expectation = Expectation(model, names, kind, counted, counts.start, plan, float(reporting))
    objective = Objective(expectation, counts, method, guess, bounds)
    found = Fit(objective, objective.descents(starts, seed), float(level), seed)
    _check_outcome(objective, found.descents)
    if (better := _restarted(found)) is not found:
        _check_outcome(objective, better.descents)
    return better


def _restarted(found: Fit) -> Fit:
    """A search that stalled, strayed or ended on a plateau may miss what the profiles will see."""
    for _ in range(3):
        best = found.descents[0]
        firm = best.converged and np.linalg.svd(best.jacobian, compute_uv=False).min() > 0.03
        strayed = len(found.descents) > 1 and best.is_far_from(np.log(found.objective.guess))
        if (firm and not strayed) or found.converged:
            break
        lowest = min(found.profiles.values(), key=lambda profile: profile.rise.min())
        point = found.objective.descend(np.log(lowest.others[lowest.rise.argmin()]))
        if point is None or point.deviance >= best.deviance:
            break
        found = replace(found, descents=[point, *found.descents])
    return found


def _counted(model: Model, *given: Any) -> tuple[str, str | tuple[int, ...]]:
    kinds = zip(("prevalence", "incidence", "cumulative"), given, strict=True)
    chosen = [(kind, what) for kind, what in kinds if what is not None]
    if len(chosen) != 1:
        flow = next((flow for flow in model.flows if flow.infection), model.flows[0])
        pair = (flow.source, flow.target)
        raise InputError(
            f"Say what was counted, with just one of `incidence={pair}` for new cases, "
            f"`cumulative={pair}` for their running total, or "
            f"`prevalence={flow.target or flow.source!r}` for the size of a class."
        )
    kind, what = chosen[0]
    if kind == "prevalence":
        return kind, observable(model, what)
    if isinstance(what, tuple | list) and len(what) == 2:
        return kind, flows_between(model, *what)
    target = model.initial.key(what)
    if not (flows := tuple(i for i, flow in enumerate(model.flows) if flow.target == target)):
        raise InputError(f"No flow leads into `{target}`. Name a flow, as `(source, target)`.")
    return kind, flows


def _changes(
    model: Model, given: Any, counts: Observations
) -> tuple[dict[float, dict[str, float | str]], dict[str, float]]:
    """The changes by the model's time, and a first guess for each name that stands in them."""
    plan: dict[float, dict[str, float | str]] = {}
    later = {}
    for label, values in as_dict(given, "changes").items():
        if (when := float(counts.clock.times([label])[0])) <= counts.start:
            raise InputError(
                f"The change at {counts.clock.name(when)} is not after the model's start. "
                "Use `model.with_parameters` for it."
            )
        for name, new in as_dict(values, f"changes[{label!r}]").items():
            name = model.parameters.key(name)
            if isinstance(new, str):
                if new in model.symbols or new in (REPORTING, "R0"):
                    raise InputError(f"`{new}` is taken. Give the later `{name}` a new name.")
                later[new] = model.parameters[name]
            else:
                new = non_negative(new, f"The new value of `{name}`")
            plan.setdefault(when, {})[name] = new
    return plan, later


def _unknowns(
    model: Model, estimate: Any, known: Mapping[str, float], later: Mapping[str, float]
) -> tuple[tuple[str, ...], np.ndarray, np.ndarray]:
    values = Table(known, "parameter or class")
    if not isinstance(estimate, Mapping):
        estimate = dict.fromkeys(as_names(estimate, []))
    wanted = {values.key(name): ends for name, ends in estimate.items()}
    if not wanted or later.keys() - wanted.keys():
        missing = [*later.keys() - wanted.keys()] or [*model.parameters][:2]
        raise InputError(f"Say what to estimate, by putting {listed(missing)} in `estimate`.")
    guesses, bounds = [], []
    for name, ends in wanted.items():
        own = name in model.parameters
        share = model.system.is_share(name) if own else name == REPORTING
        ends = (0, 1 if share and values[name] <= 1 else np.inf) if ends is None else ends
        is_pair = isinstance(ends, tuple | list) and len(ends) == 2
        if not (is_pair and all(isinstance(end, Real) for end in ends) and 0 <= ends[0] < ends[1]):
            raise InputError(
                f"The bounds of `{name}` must be (low, high), with 0 <= low < high, not {ends!r}. "
                "The first guess is the model's own value."
            )
        low, high = map(float, ends)
        # A logarithm cannot start from zero, and a search on a bound can stick there.
        small = 1e-3 * max(model.initial.values()) if name in model.initial else 0.01
        guess = values[name] or small or 1.0
        if not low < guess < high:
            guess = 2 * low if np.isinf(high) else (low * high) ** 0.5 or high / 2
        guesses.append(guess)
        bounds.append((low, high))
    return tuple(wanted), np.array(guesses), np.array(bounds).T


def _check_outcome(objective: Objective, descents: list[Point]) -> None:
    """The search skips the checks that `simulate` makes, so make them where it ended."""
    expectation, data = objective.expectation, objective.data
    values = np.exp(descents[0].logs) if descents else objective.guess
    try:
        model = expectation.model_at(values)
        simulate(model, [data.start, data.t[-1]], expectation.changes_at(values), rtol=1e-6)
    except (ModelError, SolverError) as error:
        where = ", ".join(f"{n} = {v:.3g}" for n, v in zip(expectation.names, values, strict=True))
        raise type(error)(
            f"The search ended at {where}, where the model fails. {error} Give bounds, or start "
            "from other values."
        ) from None
    if not descents:
        raise SolverError(
            "The model is too hard to solve, or too far from the counts, at every start. Bring "
            "its values nearer to the data, and check their units."
        )
    if not descents[0].expected.any():
        raise InputError(
            "The model expects no cases at all, whatever the estimates. Is anybody infected at "
            "its start? Use `model.with_initial`, or put an infected class in `estimate`."
        )
