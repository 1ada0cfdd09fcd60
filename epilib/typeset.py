"""Write formulas in LaTeX in the order in which a person would: `\\beta S I / N`, `1 - p`."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter

from .document import in_words
from .names import GREEK, spelt_out
from .system import System

_LETTER = {name: letter for letter, name in GREEK.items() if name != "omicron"}


def _split_name(name: str) -> tuple[str, str]:
    """Split a name into its stem and subscript: `beta1`, `I_h` and `Vs` all have both."""
    name = spelt_out(name)
    for pattern in (r"([^_]+)_(.+)", r"(\D+)(\d+)", r"([A-Z])([A-Za-z])"):
        if name not in _LETTER and (parts := re.fullmatch(pattern, name)):
            return parts[1], parts[2]
    return name, ""


def letters(name: str) -> tuple[str, str]:
    """The stem and subscript in Unicode, for places that cannot show LaTeX."""
    stem, subscript = _split_name(name)
    return _LETTER.get(stem, stem), _LETTER.get(subscript, subscript)


def symbol(name: str) -> str:
    r"""LaTeX for a name. A final `*` marks a value at an equilibrium.

    >>> print(symbol("beta1"), symbol("S*"), symbol("rate"))
    \beta_{1} S^{*} \mathrm{rate}
    """

    def word(text: str) -> str:
        if text in _LETTER:
            return "\\var" + text if text == "phi" else "\\" + text  # the φ that sliders show
        escaped = text.replace("_", r"\_")
        return escaped if len(text) == 1 or text.isdigit() else rf"\mathrm{{{escaped}}}"

    stem, subscript = _split_name(name.removesuffix("*"))
    star = "^{*}" if name.endswith("*") else ""
    return word(stem) + (f"_{{{word(subscript)}}}" if subscript else "") + star


def symbols_in_words(names: Iterable[str]) -> str:
    """Names as a sentence lists them: "$S$, $E$ and $I$"."""
    return in_words([f"${symbol(name)}$" for name in names])


def number(value: float, digits: int = 4) -> str:
    r"""LaTeX for a number, to `digits` significant digits.

    >>> print(number(0.123456), number(2.68e8), number(12345.6))
    0.1235 2.68 \times 10^{8} 12346
    """
    if 10**digits <= abs(value) < 1e7:
        return f"{value:.0f}"
    mantissa, _, exponent = f"{value + 0.0:.{digits}g}".partition("e")
    return rf"{mantissa} \times 10^{{{int(exponent)}}}" if exponent else mantissa


def fits_across(matrix: sp.Matrix) -> bool:
    """Will the matrix fit the width of a page? Judged roughly, by counting symbols."""

    def width(entry: sp.Expr) -> int:
        sides = map(sp.preorder_traversal, sp.fraction(entry))
        return max(sum(node.is_Atom for node in side) for side in sides)

    columns = [max(map(width, matrix[:, j])) + 1.5 for j in range(matrix.cols)]
    return sum(columns) <= 50 and matrix.cols <= 10


class Typesetter(LatexPrinter):
    """Prints parameters before classes, each in declared order, and added terms first.

    Call it with an expression or a matrix. With `slashes`, fractions stay on one line.
    """

    def __init__(self, system: System, *, slashes: bool = False) -> None:
        super().__init__({"ln_notation": True, "mat_delim": "(", "mat_str": "matrix"})
        constants = {k.name for k, v in system.definitions.items() if not v.has(*system.state)}
        self._rank = {name: i for i, name in enumerate(system.symbols) if name not in constants}
        self._first_class = len(system.parameters)
        self._slashes = slashes

    def __call__(self, expression: Any) -> str:
        return self.doprint(expression)

    def signed_sum(self, terms: Iterable[sp.Expr]) -> str:
        """Write terms as a sum, in the order given."""
        parts = []
        for term in terms:
            minus = _is_subtracted(term)
            size = -term if minus else term
            parts += ["-" if minus else "+", self.bracketed(size) if minus else self._print(size)]
        return " ".join(parts).removeprefix("+ ") or "0"

    def _order(self, part: sp.Expr) -> tuple[Any, ...]:
        names = sorted(s.name.removesuffix("*") for s in part.free_symbols)
        ranks = sorted(map(self._rank_of, names))
        has_class = any(rank >= self._first_class for rank in ranks)
        base = part.as_base_exp()[0]
        compound = bool(ranks) and not base.is_Symbol
        is_share = base.is_Add and base.as_coeff_Add()[0] == 1  # such as 1 - p
        return has_class, compound + (compound and not is_share), ranks, names, str(part)

    def _rank_of(self, name: str) -> float:
        """Names of our own, such as `k_E`, follow the parameters, in the order of their classes."""
        subscript = self._rank.get(name.partition("_")[2], 0) / (2 * len(self._rank))
        return self._rank.get(name, self._first_class - 0.9 + subscript)

    def bracketed(self, part: sp.Expr) -> str:
        """Write `part` so that it can be multiplied or subtracted."""
        text = self._print(part)
        return rf"\left({text}\right)" if part.is_Add else text

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return symbol(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Float(self, expr: sp.Float) -> str:
        return number(float(expr), 6)

    def _print_Rational(self, expr: sp.Rational) -> str:
        return number(float(expr), 15) if _is_decimal(expr) else super()._print_Rational(expr)

    def _print_Add(self, expr: sp.Add, order: None = None) -> str:
        def place(term: sp.Expr) -> tuple[Any, ...]:
            has_class, _, ranks, *rest = self._order(term)
            return _is_subtracted(term), has_class, ranks, *rest

        return self.signed_sum(sorted(expr.args, key=place))

    def _print_Mul(self, expr: sp.Mul) -> str:
        if _is_subtracted(expr):
            return "- " + self.bracketed(-expr)
        roots = [f.exp.q for f in expr.args if f.is_Pow and f.exp.is_Rational and f.exp.q > 1]
        if len(roots) > 1 and len(set(roots)) == 1:  # sympy splits a root of a product up
            inside = self._print(sp.Mul(*(factor ** roots[0] for factor in expr.args)))
            return rf"\sqrt{f'[{roots[0]}]' * (roots[0] > 2)}{{{inside}}}"
        coefficient, rest = expr.as_coeff_Mul()
        whole = coefficient.is_Float or _is_decimal(coefficient)
        top, bottom = (coefficient, sp.S.One) if whole else coefficient.as_numer_denom()
        above, below = [top] * (top != 1), [bottom] * (bottom != 1)
        for factor in sorted(sp.Mul.make_args(rest), key=self._order):
            if factor.is_Pow and _is_subtracted(factor.exp):
                below.append(factor.base**-factor.exp)
            else:
                above.append(factor)

        def product(factors: list[sp.Expr], bare: bool) -> str:
            if bare and len(factors) == 1:
                return self._print(factors[0])
            return r"\,".join(self.bracketed(factor) for factor in factors) or "1"

        if not below:
            return product(above, bare=False)
        if self._slashes:
            divisor = product(below, bare=False)
            return product(above, bare=False) + (f"/({divisor})" if below[1:] else f"/{divisor}")
        return rf"\frac{{{product(above, bare=True)}}}{{{product(below, bare=True)}}}"

    def _print_MatrixBase(self, expr: sp.MatrixBase) -> str:
        # Matrices shrink fractions until they cannot be read from the back of a room.
        rows = [" & ".join(map(self._print, row)) for row in expr.tolist()]
        rows = [row.replace(r"\frac", r"\dfrac") for row in rows]
        gap = r" \\[2ex] " if any(r"\dfrac" in row for row in rows) else r" \\ "
        return rf"\begin{{pmatrix}} {gap.join(rows)} \end{{pmatrix}}"


def _is_subtracted(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _is_decimal(value: sp.Expr) -> bool:
    """Was this fraction most likely typed as a decimal? 3/10 was, and 1/2 and 1/365 were not."""
    return bool(value.is_Rational and value.q > 4 and 10**40 % value.q == 0)
