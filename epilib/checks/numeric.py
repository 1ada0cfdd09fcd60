"""Checks of numbers and arrays."""

from numbers import Number as AnyNumber
from typing import Any

import numpy as np
import sympy as sp
from scipy.optimize import linear_sum_assignment

from ..errors import InputError
from .base import Check, WrongAnswer, kind_of


def as_numbers(answer: Any, wanted: str) -> np.ndarray:
    """Read finite numbers, of any shape, from Python, numpy, pandas or sympy."""
    try:
        entries = np.ma.filled(answer, np.nan) if np.ma.isMaskedArray(answer) else answer
        entries = np.array(entries, dtype=object)
        if any(isinstance(e, sp.Expr) and e.free_symbols for e in entries.flat):
            raise WrongAnswer(f"The answer should be {wanted}, but it still has symbols in it.")
        for entry in entries.flat:
            if isinstance(entry, bool) or not isinstance(entry, AnyNumber | sp.Expr):
                what = "a part of it" if entries.ndim else "it"
                raise WrongAnswer(f"The answer should be {wanted}, but {what} is {kind_of(entry)}.")
        values = entries.astype(complex)
    except (TypeError, ValueError, OverflowError):
        raise WrongAnswer(f"The answer should be {wanted}, but it is {kind_of(answer)}.") from None
    if not np.isfinite(values).all():
        raise WrongAnswer("The answer holds NaN or infinity. Look for 0/0 or an overflow.")
    return values


def as_text(value: np.ndarray) -> str:
    """One number as a message shows it, with no imaginary part if that is zero."""
    return f"{complex(value):.6g}".removesuffix("+0j")


def _shape_in_words(values: np.ndarray) -> str:
    if values.ndim < 2:
        return f"a list of {values.size} numbers" if values.ndim else "one number"
    return f"an array of {' by '.join(map(str, values.shape))}"


class Array(Check):
    """Numbers in a given shape, each within `rel` of its own size or within `abs`.

    With `any_order`, as for eigenvalues, the entries may come in any order.

    >>> Array([1, 2j], any_order=True).check([2j, 1.0001])
    ✓ Correct.
    """

    def __init__(
        self,
        expected: Any,
        rel: float = 1e-3,
        abs: float | None = None,
        *,
        any_order: bool = False,
        **feedback: Any,
    ) -> None:
        if not 0 <= rel < 1 or not 0 <= (abs or 0) < np.inf:
            raise InputError("`rel` must be at least 0 and under 1, and `abs` at least 0.")
        self.rel, self.abs, self.any_order = rel, abs, any_order
        super().__init__(expected, **feedback)

    def _read(self, answer: Any) -> np.ndarray:
        return np.squeeze(as_numbers(answer, "a list or array of numbers"))

    def _agree(self, given: np.ndarray, target: np.ndarray, slack: float = 1) -> np.ndarray:
        # An exact zero has no size to be relative to, so it is allowed a rounding error.
        rounding = np.where(target == 0, 1e-12 * (np.abs(target).max(initial=0) or 1), 0)
        allowed = np.maximum(self.rel * np.abs(target), rounding if self.abs is None else self.abs)
        return np.abs(given - target) <= slack * allowed

    def _fault(self, given: np.ndarray, target: np.ndarray) -> str | None:
        if given.shape != target.shape:
            return f"It should be {_shape_in_words(target)}, but it is {_shape_in_words(given)}."
        if self.any_order:
            apart = ~self._agree(given.reshape(-1, 1), target.reshape(1, -1))
            unmatched = apart[linear_sum_assignment(apart)].any()
            return "Some of the values are not right." if unmatched else None
        wrong = np.argwhere(~np.atleast_1d(self._agree(given, target)))
        if not len(wrong):
            return None
        first = ", ".join(map(str, wrong[0]))
        return f"{len(wrong)} of the {target.size} values are not right; the first is at [{first}]."


class Number(Array):
    """One number, within `rel` of its size or within `abs`.

    >>> Number(3.0, rel=1e-3).check(3.001)
    ✓ Correct.
    """

    def _read(self, answer: Any) -> np.ndarray:
        values = as_numbers(answer, "a number")
        if values.size != 1:
            raise WrongAnswer(f"The answer should be one number, but it holds {values.size}.")
        return values.reshape(())

    def _fault(self, given: np.ndarray, target: np.ndarray) -> str | None:
        if self._agree(given, target):
            return None
        if self._agree(-given, target):
            return "Check the sign."
        if self._agree(100 * given, target) or self._agree(given / 100, target):
            return "Check whether a share or a percentage is asked for."
        shown = as_text(given)
        if self.rel <= 1e-2 and self.abs is None and self._agree(given, target, slack=10):
            return f"{shown} is close, but not enough. Was something rounded or cut short?"
        return f"{shown} is not the value."
