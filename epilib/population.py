"""What the flows say about a population: who mixes with whom, and where people start out."""

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from .system import System, shared


@shared
def groups(system: System, zeros: frozenset[sp.Symbol] = frozenset()) -> list[list[str]]:
    """Sets of classes between which people move: hosts and mosquitoes are two."""
    names = system.compartments
    off = dict.fromkeys(zeros, sp.S.Zero)
    flows = zip(system.flows, system.rates, strict=True)
    moves = {(flow.source, flow.target) for flow, rate in flows if rate.xreplace(off) != 0}
    count, label = connected_components(np.array([[(a, b) in moves for b in names] for a in names]))
    return [
        [name for name, own in zip(names, label, strict=True) if own == i] for i in range(count)
    ]


def susceptible_in(system: System, group: list[str]) -> list[str]:
    """The classes in `group` from which people are infected."""
    return [name for name in group if name in _susceptible(system)]


@shared
def _susceptible(system: System) -> set[str]:
    names: set[str] = set()
    for flow, rate in zip(system.flows, system.rates, strict=True):
        if flow.infection:
            factors = {x.name for x in system.state if x in sp.Mul.make_args(rate)}
            names |= {flow.source} if flow.source else factors
    return names - set(system.infected)


@shared
def leading_class(system: System) -> str:
    """The class to show if only one can be: the first that infects others, if any does."""
    infections = [r for flow, r in zip(system.flows, system.rates, strict=True) if flow.infection]
    numerators = [factor for rate in infections for factor in rate.args if not factor.is_Pow]
    spreaders = [n for n in system.infected if any(f.has(system.symbols[n]) for f in numerators)]
    return (spreaders or system.infected or system.compartments)[0]


def seed_classes(system: System, group: list[str], occupied: frozenset[str]) -> list[str]:
    """The classes in which a group's people stand before there is any infection."""
    exposed = susceptible_in(system, group)
    if not exposed:
        return [name for name in group if name in occupied and name not in system.infected]
    born_into = {flow.target for flow in system.flows if flow.source is None}
    return [name for name in exposed if name in occupied | born_into] or exposed


@shared
def felt_classes(system: System) -> list[str]:
    """The classes on which some rate depends."""
    return [x.name for x in system.state if any(rate.has(x) for rate in system.rates)]


def reachable(
    system: System, seeds: set[str], fixed: dict[sp.Symbol, sp.Expr]
) -> tuple[set[str], list[sp.Expr]]:
    """The classes that fill from `seeds` with no infection, and the flows' rates when they have."""
    filled = set(seeds)
    while True:
        empty = {x: sp.S.Zero for x in system.state if x.name not in filled}
        rates = [rate.xreplace({**empty, **fixed}) for rate in system.rates]
        rates = [sp.S.Zero if rate is sp.nan else rate for rate in rates]
        fed = {
            f.target for f, rate in zip(system.flows, rates, strict=True) if f.target and rate != 0
        }
        if not (more := fed - filled - set(system.infected)):
            return filled, rates
        filled |= more
