"""Checks of formulas and matrices of formulas.

Two formulas count as the same if they agree at many random points. Unlike `simplify`, that accepts
every equivalent form and always ends.
"""

import re
import zlib
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
import sympy as sp

from ..errors import ExpressionError, InputError
from ..expressions import parse
from ..names import spelt_out
from .base import BLANK, Check, WrongAnswer, is_blank, kind_of

Ranges = Mapping[str, tuple[float, float]]
_POINTS, _CORNER_POINTS, _ENOUGH_POINTS = 200, 2000, 10
_USUAL = (0.1, 3)


def as_formula(answer: Any) -> sp.Expr:
    """Read text, a number or sympy into an expression whose symbols go by their names alone."""
    if is_blank(answer):
        raise WrongAnswer(BLANK)
    if isinstance(answer, str):
        try:
            answer = parse(answer, {}, "your answer", any_name=True)
        except ExpressionError as error:
            raise WrongAnswer(str(error)) from None
    elif isinstance(answer, Real) and not isinstance(answer, bool):
        answer = sp.Float(float(answer))
    if not isinstance(answer, sp.Expr) or answer.is_Matrix:
        raise WrongAnswer(
            f'The answer should be a formula, like "a / b", but it is {kind_of(answer)}.'
        )
    if answer.has(sp.nan, sp.zoo, sp.oo, -sp.oo):
        raise WrongAnswer("The answer holds NaN or infinity.")
    if answer.has(sp.I) and not answer.has(sp.log):
        raise WrongAnswer(
            'The answer holds sympy\'s imaginary unit. For the class, use Symbol("I").'
        )
    return with_plain_symbols(answer)


def with_plain_symbols(formula: sp.Expr) -> sp.Expr:
    """The formula in positive symbols, each under the one spelling that the checks compare."""
    return formula.xreplace({s: _symbol(s.name) for s in formula.free_symbols})


def as_matrix(answer: Any) -> sp.Matrix:
    """Read a list of rows, the same as text, or a sympy matrix. One row counts as a column."""
    rows = answer.tolist() if hasattr(answer, "tolist") else answer
    factor = sp.S.One
    if isinstance(rows, str):
        rows, factor = _rows_and_factor(rows)
    if not isinstance(rows, list | tuple) or not rows:
        raise WrongAnswer(f"The answer should be a list of rows, but it is {kind_of(answer)}.")
    rows = [row if isinstance(row, list | tuple) else [row] for row in rows]
    if len({len(row) for row in rows}) > 1:
        raise WrongAnswer("The rows of the matrix are not all of the same length.")
    matrix = factor * sp.Matrix([[as_formula(entry) for entry in row] for row in rows])
    return matrix.T if matrix.rows == 1 else matrix


def _rows_and_factor(text: str) -> tuple[list[list[str]], sp.Expr]:
    """Split text such as `[[d, -b], [-c, a]] / (a*d - b*c)`."""
    found = re.fullmatch(r"([^][]*)(\[.*\])([^][]*)", text, re.S)
    if found and not re.sub(r"\[[^][]*\]|[][\s,]", "", found[2]):
        stand_in = _symbol("theMatrix")
        factor = as_formula(f"{found[1].replace('Matrix', '')} {stand_in} {found[3]}") / stand_in
        if not factor.has(stand_in):
            rows = re.findall(r"\[([^][]*)\]", found[2])
            return [re.split(r",(?![^()]*\))", row) for row in rows], factor
    raise WrongAnswer("Write the matrix as a list of rows, as in [[a, 0], [-a, b]].")


def same(given: sp.Expr, target: sp.Expr, ranges: Ranges | None = None, rel: float = 1e-9) -> bool:
    """Do the two agree wherever both are real, for positive values of their symbols?"""
    symbols = sorted(given.free_symbols | target.free_symbols, key=str)
    spans = {_symbol(name): span for name, span in (ranges or {}).items()}
    usual = {s: _uniform(s, *spans.get(s, _USUAL), _POINTS) for s in symbols}
    if not _agree(given, target, usual, rel):
        return False
    # `min(I, 50)` is `I` at every usual point, so look again beyond the numbers in such corners.
    corners = given.atoms(sp.Min, sp.Max, sp.Abs) | target.atoms(sp.Min, sp.Max, sp.Abs)
    sizes = [abs(float(n)) for corner in corners for n in corner.atoms(sp.Number) if n] + [1]
    low, high = np.log([min(sizes) / 30, max(sizes) * 30])
    free = set().union(*(corner.free_symbols for corner in corners)) - spans.keys()
    points = {
        s: np.exp(_uniform(s, low, high, _CORNER_POINTS))
        if s in free
        else _uniform(s, *spans.get(s, _USUAL), _CORNER_POINTS)
        for s in symbols
    }
    return not free or _agree(given, target, points, max(rel, 1e-6))


def _agree(given: sp.Expr, target: sp.Expr, at: Mapping[sp.Symbol, np.ndarray], rel: float) -> bool:
    symbols, points = list(at), list(at.values())
    size = len(points[0]) if points else _POINTS
    try:
        with np.errstate(all="ignore"):
            evaluate = sp.lambdify(symbols, [given, target], "numpy", dummify=True)
            a, b = (np.broadcast_to(np.asarray(v, float), size) for v in evaluate(*points))
            if np.isnan(a).all():  # sympy integrates to log(-x) - log(-y), real only as a whole
                nudged = [x + 1e-30j * x for x in points]  # so that both fall on one branch
                whole = np.broadcast_to(evaluate(*nudged)[0], size)
                a = np.where(np.abs(whole.imag) <= 1e-9 * np.abs(whole), whole.real, np.nan)
    except (TypeError, NameError, NotImplementedError, ArithmeticError, ValueError):
        return False  # an unevaluated integral, say, or a function that numpy lacks
    real = np.isfinite(a) & np.isfinite(b)
    if real.sum() < _ENOUGH_POINTS:
        return False
    a, b = a[real], b[real]
    rounding = 1e-12 * np.median(np.abs(b)) if b.any() else 1e-11
    return bool(np.all(np.abs(a - b) <= rel * np.abs(b) + rounding))


def _symbol(name: str) -> sp.Symbol:
    # One name: `beta_1`, `beta1` and `β₁`; `k_A` and `kA`; `lambda` and sympy's `lamda`.
    plain = re.sub(r"_(?=\d|.$)", "", re.sub(r"[\\{}]", "", spelt_out(name)))
    return sp.Symbol({"lamda": "lambda", "Lamda": "Lambda"}.get(plain, plain), positive=True)


def _uniform(symbol: sp.Symbol, low: float, high: float, size: int) -> np.ndarray:
    return np.random.default_rng(zlib.crc32(symbol.name.encode())).uniform(low, high, size)


class Formula(Check):
    """A formula, in any equivalent form, as text or sympy. Symbols stand for positive numbers.

    `where` defines names that an answer may use or write out, such as ``{"N": "S + I + R"}``.
    `ranges` confines symbols, such as ``{"p": (0, 1)}``, where the formula holds only there.

    >>> Formula("1 - 1 / R0", where={"R0": "beta / gamma"}).check("(beta - gamma) / beta")
    ✓ Correct.
    """

    def __init__(
        self,
        expected: Any,
        *,
        where: Mapping[str, str] | None = None,
        ranges: Ranges | None = None,
        **feedback: Any,
    ) -> None:
        self.ranges = ranges
        definitions = [(_symbol(name), as_formula(text)) for name, text in (where or {}).items()]
        self._where = {name: formula for name, formula in definitions if formula != name}
        self._has_e = bool(re.search(r"\be\b", str([expected, where])))
        super().__init__(expected, **feedback)
        if self._fault(self._target, self._target) is not None:
            raise InputError("The expected formula is rarely a real number; give `ranges` for it.")

    def _read(self, answer: Any) -> Any:
        formula = as_formula(answer)
        if not self._has_e:  # then `e^x` can only mean the exponential
            formula = formula.xreplace({_symbol("e"): sp.E})
        for _ in self._where:  # definitions may use each other
            formula = formula.xreplace(self._where)
        return formula

    def _fault(self, given: Any, target: Any) -> str | None:
        if same(given, target, self.ranges):
            return None
        if same(given, target, self.ranges, rel=2e-3):
            return "That is close. In a formula keep constants exact, as in `log(2)` or `1/3`."
        if same(-given, target, self.ranges):
            return "Check the sign."
        return self._stray_names(given) or "That is not equivalent to the right formula."

    def _stray_names(self, given: Any) -> str:
        """Point out a likely misspelling, without saying which of the problem's names drop out."""
        known = self._target.free_symbols.union(*(wrong.free_symbols for wrong, _ in self._traps))
        stray = sorted(map(str, given.free_symbols - known))
        if not stray:
            return ""
        return (
            f"That is not equivalent. Is `{stray[0]}` meant to be there? "
            "Write out any short name of your own, and put `*` between factors."
        )


class Matrix(Formula):
    """A matrix of formulas: a list of rows, the same as one text, or a sympy matrix.

    >>> Matrix([["a + b", 0], ["-a", "c"]]).check("[[b + a, 0], [-a, c]]")
    ✓ Correct.
    """

    def _read(self, answer: Any) -> sp.Matrix:
        return as_matrix(answer).applyfunc(super()._read)

    def _fault(self, given: sp.Matrix, target: sp.Matrix) -> str | None:
        if given.shape != target.shape:
            return "It should be {} by {}, but it is {} by {}.".format(*target.shape, *given.shape)
        wrong = self._wrong_entries(given, target)
        if not wrong:
            return None
        if given.is_square and not self._wrong_entries(given.T, target):
            return "Rows and columns are the wrong way round."
        if not self._wrong_entries(-given, target):
            return "Check the signs."
        row, column = divmod(wrong[0], target.cols)
        others = f" ({len(wrong)} entries are not right)" if wrong[1:] else ""
        place = f"row {row + 1}, column {column + 1}"
        return self._stray_names(given) or f"Look again at {place}{others}."

    def _wrong_entries(self, given: sp.Matrix, target: sp.Matrix) -> list[int]:
        return [i for i in range(len(target)) if not same(given[i], target[i], self.ranges)]
