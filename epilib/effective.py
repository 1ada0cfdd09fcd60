"""The effective reproduction number Rt, at states where the infection is no longer rare.

R0 comes from derivatives at the disease-free state. Away from it a derivative is the wrong tool:
that of `beta S I / N` would count how one more case swells N. So each rate is written exactly as a
sum of (rate per head) x (infected class), and F and V are built from the rates per head.
"""

import numpy as np
import sympy as sp

from .errors import AnalysisError, listed
from .model import Model
from .population import susceptible_in
from .system import Compiled, System, shared


def require_infected(model: Model) -> None:
    """Refuse a model for which reproduction numbers have no meaning."""
    if not model.infected:
        raise AnalysisError(
            "This model names no infected classes, so it has no reproduction number. If it is an "
            'epidemic model, add them, as in `infected=["E", "I"]`, and mark each flow that makes '
            "new cases with `infection=True`."
        )


def check_flows(system: System, rates: list[sp.Expr], *, allow_imports: bool = False) -> None:
    """Refuse a list of infected classes that the flows contradict."""
    for flow, rate in zip(system.flows, rates, strict=True):
        if flow.infection and flow.target not in system.infected:
            raise AnalysisError(
                f"Condition A3 fails: the infection flow {flow} does not end in an infected class "
                f"({listed(system.infected)}). Add its target to `infected`, or remove its mark."
            )
        from_nothing = rate.xreplace(system.no_infection) not in (0, sp.nan)
        if (
            flow.target in system.infected
            and from_nothing
            and not (allow_imports and _is_import(system, rate))
        ):
            raise AnalysisError(
                f"Condition A4 fails: the flow {flow} (`{flow.rate}`) brings in cases even when "
                "there are none, so the population cannot stay free of the disease. If it depends "
                "on a class that carries the infection, add that to `infected`; if it is an "
                "import, set it to zero."
            )


def _is_import(system: System, rate: sp.Expr) -> bool:
    """Does the flow go on with only the susceptible there, and so come from outside the model?"""
    susceptible = susceptible_in(system, list(system.compartments))
    return bool(
        rate.xreplace({x: sp.S.Zero for x in system.state if x.name not in susceptible}) != 0
    )


def effective_r(model: Model, states: np.ndarray, t: np.ndarray) -> np.ndarray:
    """The spectral radius of F V^-1 at each column of `states`."""
    require_infected(model)
    zeros = {symbol: sp.S.Zero for symbol, value in model.substitutions.items() if not value}
    check_flows(model.system, [r.xreplace(zeros) for r in model.system.rates], allow_imports=True)
    size = len(model.infected)
    entries = model.evaluate(_per_head_matrices(model.system), np.maximum(states, 1e-150), t)
    new, moves = entries.T.reshape(len(t), 2, size, size).transpose(1, 0, 2, 3)
    usable = np.isfinite(entries).all(axis=0)
    usable[usable] = np.linalg.eigvals(moves[usable]).real.min(axis=1) > 0
    if not usable.all():
        raise AnalysisError(
            f"Rt is not defined at t = {t[usable.argmin()]:g}: there is an infected class that "
            "nobody leaves, or a rate that is not finite."
        )
    return spectral_radius(new, moves)


def spectral_radius(new: np.ndarray, moves: np.ndarray) -> np.ndarray:
    """The largest eigenvalue of F V^-1, for one pair of matrices or a stack of them."""
    return np.abs(np.linalg.eigvals(new @ np.linalg.inv(moves))).max(axis=-1)


@shared
def _per_head_matrices(system: System) -> Compiled:
    index = {name: i for i, name in enumerate(system.infected)}
    new, moves = sp.zeros(len(index)), sp.zeros(len(index))
    for flow, rate in zip(system.flows, system.rates, strict=True):
        source = system.symbols[flow.source] if flow.source else None
        # An infection is the doing of whoever infects; any other move, of whoever moves.
        if flow.source in index:
            for symbol, share in _per_head(system, rate, source, own=True).items():
                moves[index[flow.source], index[symbol.name]] += share
        if flow.target in index:
            matrix, sign = (new, 1) if flow.infection else (moves, -1)
            for symbol, share in _per_head(system, rate, source, own=not flow.infection).items():
                matrix[index[flow.target], index[symbol.name]] += sign * share
    return system.compile([*new, *moves], on_arrays=True)


def _per_head(
    system: System, rate: sp.Expr, source: sp.Symbol | None, *, own: bool
) -> dict[sp.Symbol, sp.Expr]:
    """Find h such that `rate` is the sum of h[x] * x over infected classes x, imports aside."""

    def vanishes(part: sp.Expr) -> bool:
        return bool(part.xreplace(system.no_infection) == 0)

    shares: dict[sp.Symbol, sp.Expr] = {}
    terms = sp.Add.make_args(rate)
    if vanishes(rate) and not all(map(vanishes, terms)):  # 1 - exp(-I) makes sense only whole
        terms = (rate,)
    for term in terms:
        carriers = [f for f in sp.Mul.make_args(term) if f.has(*system.no_infection)]
        factors = [f for f in carriers if vanishes(f)] or [f for f in carriers if f.is_Add]
        if not factors:
            continue
        factor = min(factors, key=lambda f: (f == source) != own)
        involved = [x for x in system.no_infection if factor.has(x)]
        if factor.is_Add and (all(map(vanishes, factor.args)) or not vanishes(factor)):
            parts = _per_head(system, factor, source, own=own)
        elif len(involved) == 1:
            parts = {involved[0]: factor / involved[0]}
        else:  # a curved function of several classes: share it out as its tangent at zero does
            slopes = {x: factor.diff(x).xreplace(system.no_infection) for x in involved}
            tangent = sp.Add(*(slope * x for x, slope in slopes.items()))
            parts = {x: slope * factor / tangent for x, slope in slopes.items()}
        for x, part in parts.items():
            shares[x] = shares.get(x, 0) + part * (term / factor)
    return shares
