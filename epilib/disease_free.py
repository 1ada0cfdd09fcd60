"""Find the state in which a population rests before the infection arrives."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp

from .algebra import exact, if_quick, neat
from .arguments import as_dict, non_negative
from .elimination import eliminate
from .errors import AnalysisError, SolverError, listed
from .expressions import parse
from .model import Model
from .population import felt_classes, groups, reachable, seed_classes, susceptible_in
from .simulation import simulate
from .system import Compiled, System, shared

_SAY_WHICH = "Say which state you mean, by giving the `Model` `disease_free={class: size, ...}`."


@dataclass(frozen=True)
class DiseaseFree:
    """The size of each class, with formulas for them where there are any."""

    sizes: dict[str, float]
    formulas: dict[str, sp.Expr] | None = None  # in the parameters and `totals`
    totals: dict[sp.Symbol, float] = field(default_factory=dict)  # of each closed group
    given: bool = False
    zeros: frozenset[sp.Symbol] = frozenset()  # parameters that the formulas take to be zero


@dataclass(frozen=True)
class _Candidates:
    solutions: list[dict[str, sp.Expr]] | None  # None if the algebra found no way through
    compiled: list[Compiled]  # of the initial state, from which the totals come
    totals: dict[sp.Symbol, list[str]]
    undecided: list[str]


def disease_free_state(model: Model, given: Mapping[str, Any] | None = None) -> DiseaseFree:
    """The populated, stable rest state with no infection; or `given`, once checked."""
    given = model.disease_free if given is None else as_dict(given, "disease_free")
    if given is not None:
        return _as_given(model, given)
    # A rate of zero can change the answer's form: with no vaccination nobody ends up in V.
    involved = _involved(model.system)
    zeros = frozenset(s for s, value in model.substitutions.items() if not value and s in involved)
    found = _by_algebra(model, zeros) or _by_running(model)
    if extinct := _extinct(model, found):
        raise AnalysisError(
            f"The population ({listed(extinct)}) dies out even without the disease, so there is "
            "nobody to infect and R0 is not defined. Births must at least make up for losses."
        )
    return found


def with_general_formulas(model: Model, found: DiseaseFree) -> DiseaseFree:
    """Prefer formulas that still name the parameters set to zero, if they give the same state."""
    if found.given or found.formulas is None:
        return found
    general = _candidates(model.system, frozenset(), _occupied(model), False)
    for option in _evaluated(model, general):
        if np.allclose([*option.sizes.values()], [*found.sizes.values()], rtol=1e-9, atol=0):
            return option
    return found


def nobody_left(model: Model, state: DiseaseFree) -> bool:
    """Has everyone left the susceptible classes, as when a closed population is vaccinated?"""
    exposed = susceptible_in(model.system, list(model.compartments))
    return bool(exposed) and not any(state.sizes[name] for name in exposed)


def growth_without_disease(model: Model, sizes: Mapping[str, float]) -> float:
    """The growth rate of a small disturbance among the uninfected; zero if within rounding."""
    count = len(model.compartments) - len(model.infected)
    entries = model.evaluate(_uninfected_jacobian(model.system), [*sizes.values()])
    jacobian = np.nan_to_num(entries).reshape(count, count)
    growth = np.linalg.eigvals(jacobian).real.max(initial=-np.inf)
    rounding = 1e-13 * np.abs(jacobian).max(initial=0) + 1e-16
    return float(growth) if abs(growth) > rounding else 0.0


def _as_given(model: Model, given: Mapping[str, Any]) -> DiseaseFree:
    formulas = dict.fromkeys(model.compartments, sp.S.Zero)
    parameters = {name: model.symbols[name] for name in model.parameters}
    for name, size in given.items():
        place = f"`{name}` in `disease_free`"
        is_formula = isinstance(size, str | sp.Expr)
        formula = (
            parse(str(size), parameters, place) if is_formula else exact(non_negative(size, place))
        )
        formulas[model.initial.key(name)] = formula
    sizes = {
        name: non_negative(formula.xreplace(model.substitutions), f"`{name}` in `disease_free`")
        for name, formula in formulas.items()
    }
    if ill := [name for name in model.infected if sizes[name]]:
        raise AnalysisError(f"`disease_free` must leave the infected classes empty: {listed(ill)}.")
    rates = model.rates(np.array([*sizes.values()]))
    for name in felt_classes(model.system):
        moves = model.system.signs[model.compartments.index(name)] * rates
        if not abs(sum(moves)) <= 1e-6 * np.abs(moves).sum() + 1e-15 * sizes[name]:
            raise AnalysisError(
                f"`disease_free` is not an equilibrium: `{name}` changes there by {sum(moves):g} "
                "per unit time. Classes that it leaves out are taken to be empty."
            )
    return DiseaseFree(sizes, formulas, given=True)


def _by_algebra(model: Model, zeros: frozenset[sp.Symbol]) -> DiseaseFree | None:
    candidates = _candidates(model.system, zeros, _occupied(model), False)
    if candidates.undecided:  # two patches with their migration set to zero are two groups
        candidates = _candidates(model.system, zeros, _occupied(model), True)
    if candidates.undecided:
        raise AnalysisError(
            "The disease-free state is ambiguous: no flow decides how people are shared between "
            f"{listed(candidates.undecided)}. {_SAY_WHICH}"
        )

    def merit(option: DiseaseFree) -> tuple[int, bool]:
        filled = sum(size > 0 for size in option.sizes.values())
        return filled, growth_without_disease(model, option.sizes) <= 0

    options = sorted(_evaluated(model, candidates), key=merit, reverse=True)
    if not options:
        return None
    if (
        options[1:]
        and merit(options[0]) == merit(options[1])
        and options[0].sizes != options[1].sizes
    ):
        raise AnalysisError(f"The model has several disease-free states. {_SAY_WHICH}")
    # An empty group may be a coincidence that algebra misses, such as equal birth and death rates.
    certain = not _extinct(model, options[0]) or growth_without_disease(model, options[0].sizes) < 0
    return replace(options[0], zeros=zeros) if certain else None


def _extinct(model: Model, state: DiseaseFree) -> list[str]:
    """The classes of every group that could be infected but holds nobody."""
    at_risk = [group for group in groups(model.system) if susceptible_in(model.system, group)]
    return [name for group in at_risk if not any(map(state.sizes.get, group)) for name in group]


def _evaluated(model: Model, candidates: _Candidates) -> list[DiseaseFree]:
    totals = {n: sum(model.initial[c] for c in group) for n, group in candidates.totals.items()}
    options = []
    for formulas, compiled in zip(candidates.solutions or [], candidates.compiled, strict=True):
        sizes = model.evaluate(compiled, [*model.initial.values()])
        if np.abs(sizes).max() < 1e-15 * sum(model.initial.values()):
            sizes[:] = 0  # births that exactly match losses, but for rounding
        if np.isfinite(sizes).all() and sizes.min() >= 0:
            named = dict(zip(model.compartments, sizes.tolist(), strict=True))
            options.append(DiseaseFree(named, formulas, totals))
    return options


def _by_running(model: Model) -> DiseaseFree:
    """Put everyone among the susceptible, and let the model settle."""
    start = dict.fromkeys(model.compartments, 0.0)
    for group in groups(model.system):
        seeds = seed_classes(model.system, group, _occupied(model))
        weights = np.array([model.initial[name] or 1 for name in seeds])
        total = sum(model.initial[name] for name in group)
        start |= dict(zip(seeds, (total * (weights / weights.sum())).tolist(), strict=True))
    felt = felt_classes(model.system)
    try:
        run = simulate(model.with_initial(**start), [0, 7e7, 1e8], rtol=1e-12)
    except SolverError:
        run = None
    if run is None or not all(math.isclose(*run[name][1:], rel_tol=1e-7) for name in felt):
        raise AnalysisError(
            "Condition A5 fails: without the disease the population never settles (it grows "
            "without limit, cycles or dies out), so there is no disease-free equilibrium at "
            "which to take R0. Make births balance deaths, or follow `simulate(...).rt()` instead."
        )
    sizes = {name: float(run[name][-1]) if name in felt else 0.0 for name in start}
    if np.allclose([*sizes.values()], [*start.values()], rtol=1e-7, atol=0):
        return DiseaseFree(start, {name: exact(size) for name, size in start.items()})
    return DiseaseFree(sizes)


@shared
def _candidates(
    system: System, zeros: frozenset[sp.Symbol], occupied: frozenset[str], split: bool
) -> _Candidates:
    """Solve for rest among the classes that can hold anybody, keeping each closed group's total."""
    parts = groups(system, zeros if split else frozenset())
    seeds = {name for group in parts for name in seed_classes(system, group, occupied)}
    filled, rates = reachable(system, seeds, dict.fromkeys(zeros, sp.S.Zero))
    equations, unknowns, totals = [], [], {}
    for group in parts:
        members = [name for name in group if name in filled]
        if not _is_closed(system, members, rates):
            # A tally of deaths grows for ever, and no rate feels it.
            members = [name for name in members if name in felt_classes(system)]
        if members and _is_closed(system, members, rates):
            total = _total_symbol(system, group, members[0], alone=len(parts) == 1)
            totals[total] = group
            equations.append(sp.Add(*(system.symbols[name] for name in members)) - total)
        equations += [system.net(name, rates) for name in members]
        unknowns += [system.symbols[name] for name in members]

    solved = if_quick(lambda: list(eliminate(equations, unknowns)))
    free = [x for x in unknowns if any(s.get(x, x).has(*unknowns) for s in solved or [])]
    if solved is None or free:
        return _Candidates(None, [], totals, [x.name for x in free])
    solutions = [{x.name: neat(s.get(x, sp.S.Zero)) for x in system.state} for s in solved]
    solutions = [s for s in solutions if not any(size.has(sp.I) for size in s.values())]
    sums = {n: sp.Add(*(system.symbols[name] for name in group)) for n, group in totals.items()}
    formulas = [[formula.xreplace(sums) for formula in s.values()] for s in solutions]
    return _Candidates(solutions, [system.compile(f, on_arrays=True) for f in formulas], totals, [])


def _is_closed(system: System, members: list[str], rates: list[sp.Expr]) -> bool:
    return bool(sp.expand(sp.Add(*(system.net(name, rates) for name in members))) == 0)


def _total_symbol(system: System, group: list[str], first: str, *, alone: bool) -> sp.Symbol:
    whole = sp.Add(*(system.symbols[name] for name in group))
    own = [name for name, formula in system.definitions.items() if formula == whole]
    wanted = ["N"] * alone + [f"N_{first}"]
    return own[0] if own else sp.Symbol(system.fresh_name(*wanted), positive=True)


def _occupied(model: Model) -> frozenset[str]:
    return frozenset(name for name, size in model.initial.items() if size)


@shared
def _involved(system: System) -> set[sp.Symbol]:
    return {s for rate in system.rates for s in rate.xreplace(system.no_infection).free_symbols}


@shared
def _uninfected_jacobian(system: System) -> Compiled:
    healthy = [x for x in system.state if x not in system.no_infection]
    slopes = [system.net(x.name, system.rates).xreplace(system.no_infection) for x in healthy]
    return system.compile([slope.diff(x) for slope in slopes for x in healthy], on_arrays=True)
