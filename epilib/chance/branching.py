"""The chance that an introduction dies out, from the branching process of its first cases."""

from contextlib import suppress

import numpy as np

from ..effective import effective_r, spectral_radius
from ..errors import AnalysisError, InputError
from ..model import Model
from ..reproduction import invasion, linearise
from ..stability import flow_slopes
from .events import require_people

_PLACES = ("disease-free", "start")
_NEGLIGIBLE = 0.02  # an error in the chance


def extinction_probability(model: Model, *, at: str | None = None) -> float:
    """The chance that the infected people at the start cause no major outbreak.

    While cases are few, each acts on its own in a population that they hardly change. That
    population is the one for R0 (`at="disease-free"`) or the model's uninfected classes as they
    start (`at="start"`). You need to choose only if the two differ, as when some are immune.

    >>> from epilib.models import sir
    >>> round(extinction_probability(sir.with_initial(I=2)), 6)  # (1 / R0)^2
    0.111111
    """
    if at not in (None, *_PLACES):
        raise InputError(f"`at` is 'disease-free' or 'start', not {at!r}.")
    found = invasion(model)
    require_people(model)
    infected = [model.compartments.index(name) for name in model.infected]
    start = np.array([*model.initial.values()])
    cases, start[infected] = start[infected], 0
    matrices = model.evaluate(linearise(model).compiled, start).reshape(2, len(cases), -1)
    at_start = float(spectral_radius(*matrices)) if np.isfinite(matrices).all() else 0.0
    slack = 0.02 + cases.sum() / (start.sum() + cases.sum() or 1)
    if at is None and abs(at_start - found.r0) > slack * found.r0:
        raise AnalysisError(
            f"A case infects {at_start:.3g} others in the population as it starts, but R0 = "
            f"{found.r0:.3g} in the disease-free state. Say which you mean, with `at='start'` or "
            "`at='disease-free'`."
        )
    state, number = (
        (start, at_start) if at == "start" else ([*found.state.sizes.values()], found.r0)
    )
    chance = 1.0
    if number > 1:
        chance = float(np.prod(_per_case(model, flow_slopes(model, state)[:, infected]) ** cases))
    if cases.any() and chance > _NEGLIGIBLE:
        _refuse_crowding(model, np.array(state), infected, cases, number, chance)
    return chance


def _refuse_crowding(
    model: Model,
    state: np.ndarray,
    infected: list[int],
    cases: np.ndarray,
    number: float,
    chance: float,
) -> None:
    """Cases can help each other, as when they fill a clinic. Refuse if that changes the chance.

    The judge is a birth-and-death chain in the number of cases, with and without the help.
    """
    total, states, known = cases.sum(), np.column_stack([state, state]), {0.0: max(number, 1e-9)}
    for size in np.union1d(np.geomspace(1, 1000 * total, 30).round(), total):
        # The crowding may come in a class that starts empty.
        states[infected] = size * np.column_stack([cases / total, np.ones_like(cases)])
        with suppress(AnalysisError):  # the rates need not make sense for so many
            known[size] = max(*known.values(), *effective_r(model, states, np.zeros(2)))
    n = np.union1d(np.geomspace(1, 1000 * total, 1000).round(), [0, total])
    helped = np.interp(n, [*known], [*known.values()])
    # Uneven spread weakens the drift. This power makes the chain without help give `chance`.
    power = -np.log(chance) / (total * np.log(number)) if number > 1.001 else 1

    def dies_out(r: np.ndarray) -> float:
        logs = np.append(0, -power * np.cumsum(np.log(r[1:]) * np.diff(n)))[:-1]
        weights = np.exp(logs - logs.max()) * np.diff(n)
        return float(weights[n[:-1] >= total].sum() / weights.sum())

    alone, together = dies_out(np.full_like(n, known[0])), dies_out(helped)
    odds_differ = alone * (1 - together) > 1.5 * together * (1 - alone)
    if odds_differ and alone - together > _NEGLIGIBLE:
        shown = np.argmax((n >= total) & (helped >= min(1.1 * number, helped[-1])))
        raise AnalysisError(
            f"While cases are rare each infects {number:.3g} others, but with {n[shown]:g} at once "
            f"about {helped[shown]:.3g}. They do not act on their own, as a branching process "
            "assumes, and so die out less often than it says. Use `gillespie`."
        )


def _per_case(model: Model, per_head: np.ndarray) -> np.ndarray:
    """Solve q = (the chance that all that one event leaves behind dies out), for each class.

    `per_head[f, j]` is the rate at which one person in the infected class j sets off flow f. That
    adds a person to its target, and takes away the one who set it off if j is its source.
    """
    adds = np.array([[f.target == name for name in model.infected] for f in model.flows], float)
    takes = np.array([[f.source == name for name in model.infected] for f in model.flows])
    shares = per_head * (takes | adds.any(axis=1, keepdims=True))
    shares /= shares.sum(axis=0)
    q = np.zeros(len(model.infected))
    for _ in range(200):  # from zero, Newton's method climbs to the least solution, the right one
        added, stays = 1 + (adds @ (q - 1))[:, None], np.where(takes, 1, q)
        slopes = (shares * stays).T @ adds + np.diag((shares * added * ~takes).sum(axis=0))
        step = np.linalg.lstsq(np.eye(len(q)) - slopes, (shares * added * stays).sum(axis=0) - q)[0]
        q = np.minimum(q + step, 1)
        if step.max() < 1e-14:
            break
    return q
