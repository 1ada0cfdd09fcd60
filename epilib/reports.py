"""Equilibria, stability and elasticities, written out."""

import math

import numpy as np
import sympy as sp

from .algebra import shortest
from .document import Document, in_words, plain
from .equilibrium import Equilibria, Equilibrium
from .sensitivity import Elasticities
from .stability import Factor, Stability, jacobian
from .typeset import Typesetter, fits_across, number, symbol, symbols_in_words


def equilibria_table(found: Equilibria) -> Document:
    """A column for each equilibrium, and then the formulas."""
    model, page = found.model, Document()
    tex = Typesetter(model.system)
    kinds = [_kind(equilibrium) for equilibrium in found]
    titles = [
        kind if kinds.count(kind) == 1 else f"{kind} {kinds[: i + 1].count(kind)}"
        for i, kind in enumerate(kinds)
    ]
    rows = [
        [f"${symbol(n)}$", *(f"${number(e.state[n], 6)}$" for e in found)]
        for n in model.compartments
    ]
    rows.append(["Leading eigenvalue", *(_leading(e.stability) for e in found)])
    rows.append(["Verdict", *(e.stability.verdict for e in found)])
    if found:
        page.table(["", *titles], rows)
    else:
        page.text("No equilibrium was found." if found.notes else "There is no equilibrium.")
    for title, equilibrium in zip(titles, found, strict=True):
        if formulas := {n: f for n, f in equilibrium.formulas.items() if f.free_symbols}:
            page.text(f"{title}, in closed form:")
            page.aligned(f"{symbol(name + '*')} &= {tex(f)}" for name, f in formulas.items())
    closing = ["There are no others."] if found and found.complete else []
    page.text(" ".join([*found.notes, *closing]))
    return page


def _kind(equilibrium: Equilibrium) -> str:
    if not any(equilibrium.state.values()):
        return "Empty"
    if not equilibrium.stability.model.infected:
        return "Populated"
    return "Disease-free" if equilibrium.disease_free else "Endemic"


def _leading(stability: Stability) -> str:
    usable = stability.deciding.size and np.isfinite(stability.deciding[0])
    return f"${_eigenvalue(stability.deciding[0])}$" if usable else "none"


def _eigenvalue(value: complex) -> str:
    return number(value.real) + (rf" \pm {number(abs(value.imag))}\,i" if value.imag else "")


def stability_working(stability: Stability) -> Document:
    """From the Jacobian to the verdict."""
    model, page = stability.model, Document()
    tex, names = Typesetter(model.system), [symbol(name) for name in model.compartments]
    page.heading("1. The Jacobian")
    page.text(
        "Row $i$, column $j$ is the slope of the equation for $i$ with respect to $j$, "
        f"in the order ${', '.join(names)}$."
    )
    symbolic = _symbolic_jacobian(stability)
    if fits_across(symbolic):
        page.math(f"J = {tex(symbolic)}")
    else:
        page.text("It is too wide to show in symbols; `epi.jacobian(model)` returns it.")
    where = in_words([f"${symbol(n)} = {number(size)}$" for n, size in stability.state.items()])
    if not np.isfinite(stability.jacobian).all():
        page.text(f"At {where} a rate has no finite slope, so linearising cannot decide.")
        return page
    page.text(f"At {where} it is")
    page.math(f"J = {_numbers(stability.jacobian)}")
    if dropped := [name for name in model.compartments if name not in stability.kept]:
        page.text(
            f"A conserved total fixes {symbols_in_words(dropped)} once the other classes are "
            "known. Each such total gives $J$ an eigenvalue of zero, which is no instability. "
            "Substituting it leaves"
        )
        page.math(_numbers(stability.reduced))

    page.heading("2. The characteristic polynomial")
    if len(stability.factors) > 1:
        page.text(
            "The Jacobian is block triangular, so each group of classes gives its own factor:"
        )
    page.aligned(line for factor in stability.factors for line in _polynomial(factor))
    page.heading("3. The Routh-Hurwitz conditions")
    page.text(
        r"Every root of $\lambda^n + a_1 \lambda^{n-1} + \dots + a_n$ has a negative real part "
        "exactly when all the coefficients are positive, and, from degree 3 on, certain "
        "determinants made from them are too."
    )
    if any(len(factor.classes) > 3 for factor in stability.factors):
        page.text(
            r"$\Delta_k$ is the $k \times k$ determinant with $a_{2j - i}$ in row $i$, column $j$, "
            "where $a_0 = 1$ and coefficients that do not exist are zero."
        )
    page.bullets([_conditions(factor) for factor in stability.factors])
    page.heading("4. The eigenvalues")
    upper = [value for value in stability.eigenvalues if value.imag >= 0]
    page.text(in_words([f"${_eigenvalue(value)}$" for value in upper]) + ".")
    page.text(_verdict(stability))
    return page


def _symbolic_jacobian(stability: Stability) -> sp.Matrix:
    system = stability.model.system
    named = {total: name for name, total in system.definitions.items() if total.is_Add}
    return jacobian(stability.model).applyfunc(shortest).xreplace(named)


def _numbers(matrix: np.ndarray) -> str:
    entry = _narrow_number if len(matrix) > 6 else number  # powers of ten would not fit across
    rows = [" & ".join(map(entry, row)) for row in matrix]
    return r"\begin{pmatrix} " + r" \\ ".join(rows) + r" \end{pmatrix}"


def _narrow_number(value: float) -> str:
    return rf"\mathrm{{{value + 0.0:.3g}}}".replace("e-0", r"e\text{-}")


def _polynomial(factor: Factor) -> list[str]:
    """Its classes, and then its terms, four to a line."""
    degree = len(factor.classes)
    powers = [{0: "", 1: r"\lambda"}.get(n, rf"\lambda^{{{n}}}") for n in range(degree + 1)]
    terms = [powers.pop()] + [
        rf"{'-' if a < 0 else '+'} {number(abs(a))}\,{power}"
        for a, power in zip(factor.coefficients, reversed(powers), strict=True)
        if a
    ]
    first, *rest = (" ".join(terms[i : i + 4]) for i in range(0, len(terms), 4))
    classes = ", ".join(map(symbol, factor.classes))
    return [rf"{classes}: \quad & {first}", *(rf"& \quad {line}" for line in rest)]


def _conditions(factor: Factor) -> str:
    found = {f"a_{{{i}}}": a for i, a in enumerate(factor.coefficients, start=1)}
    failing = {name: a for name, a in found.items() if a <= 0}
    parts = [f"${name} = {number(a)}$ is not positive" for name, a in failing.items()]
    parts = parts or ["every coefficient is positive"]
    for size, value in factor.determinants.items():
        name = "a_1 a_2 - a_3" if size == 2 else rf"\Delta_{{{size}}}"
        parts.append(f"${name} = {number(value)}$ is {'positive' if value > 0 else 'not positive'}")
    return f"For ${', '.join(map(symbol, factor.classes))}$: {in_words(parts)}."


def _verdict(stability: Stability) -> str:
    unit, deciding = plain(stability.model.time_unit), stability.deciding
    along = ""
    if sum(len(factor.classes) for factor in stability.factors) > len(deciding):
        along = (
            "Nearby states are at rest too, so a push along that continuum stays. Apart from that: "
        )
    if stability.verdict == "marginal":
        return (
            f"{along}The equilibrium is marginal. No real part is positive, but one is zero, so "
            "the linear terms cannot decide: the nonlinear ones do."
        )
    if not deciding.size:
        return "Nothing moves at all, so every state is at rest."
    leading = deciding[0]
    pace = f"by a factor $e$ every ${number(1 / abs(leading.real), 3)}$ {unit}"
    if leading.imag:
        period = number(2 * math.pi / leading.imag, 3)
        pace += f", while oscillating with a period of ${period}$ {unit}"
    if stability.verdict == "stable":
        return f"{along}The equilibrium is stable. The slowest disturbance shrinks {pace}."
    return f"{along}The equilibrium is unstable. The fastest disturbance grows {pace}."


def elasticities_table(found: Elasticities) -> Document:
    """Each parameter's elasticity, as a number and a formula."""
    model, page = found.model, Document()
    tex = Typesetter(model.system)
    rows = []
    for name, value in found.items():
        if value:
            formula = found.formulas.get(name)
            readable = formula is not None and sp.count_ops(formula) <= 30
            shown = rf"$\displaystyle {tex(formula)}$" if readable else ""
            meaning = plain(model.parameter_info[name].meaning)
            rows.append([f"${symbol(name)}$", meaning, f"${number(value)}$", shown])
    page.table(["Parameter", "Meaning", "Elasticity", "Formula"], rows)
    if unmoved := [name for name, value in found.items() if not value]:
        page.text(f"The elasticity is zero for {symbols_in_words(unmoved)}.")
    return page
