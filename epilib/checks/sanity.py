"""The visible check of a graded question: is the answer of the right kind?"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..algebra import exact
from ..errors import InputError, listed, suggest
from .base import BLANK, WrongAnswer, is_blank
from .built import as_model
from .choice import Choice
from .numeric import as_numbers
from .symbolic import as_formula, as_matrix

_KINDS = ("number", "array", "formula", "matrix", "function", "model", "choice")


def sanity(
    answer: Any,
    kind: str,
    *,
    between: tuple[float, float] | None = None,
    shape: tuple[int, ...] | None = None,
    names: str | None = None,
    trial: Sequence[Any] | None = None,
) -> None:
    """Check an answer's form, and say nothing of whether it is right.

    `kind` is "number", "array", "formula", "matrix", "function", "model" or "choice". `names`
    lists the symbols or options allowed, with spaces. A function is called with `trial`.

    >>> sanity("beta / gamma", "formula", names="beta gamma mu")
    ✓ The form is fine. This does not say whether it is right.
    """
    __tracebackhide__ = True
    if kind not in _KINDS:
        raise InputError(f"There is no kind of answer `{kind}`; {suggest(kind, _KINDS)}")
    if kind == "function":
        if not callable(answer):
            raise WrongAnswer(BLANK if is_blank(answer) else "The answer should be a function.")
        if trial is not None:
            answer, kind = answer(*trial), "array"
    if is_blank(answer):
        raise WrongAnswer(BLANK)
    if kind in ("number", "array"):
        _check_numbers(answer, () if kind == "number" else shape, between)
    elif kind in ("formula", "matrix"):
        _check_symbols(as_formula(answer) if kind == "formula" else as_matrix(answer), shape, names)
    elif kind == "model":
        as_model(answer)
    elif kind == "choice":
        options = (names or "a b c d").split()
        Choice(options[0], dict.fromkeys(options, ""))._read(answer)
    print("✓ The form is fine. This does not say whether it is right.")


def _check_numbers(
    answer: Any, shape: tuple[int, ...] | None, between: tuple[float, float] | None
) -> None:
    values = np.squeeze(as_numbers(answer, "a number" if shape == () else "numbers"))
    if shape is not None and values.shape != shape:
        wanted = "one number" if shape == () else f"of shape {shape}"
        raise WrongAnswer(f"The answer should be {wanted}, but its shape is {values.shape}.")
    if between is not None:
        low, high = between
        if not low <= values.real.min() <= values.real.max() <= high:
            raise WrongAnswer(f"The answer should lie between {low:g} and {high:g}.")


def _check_symbols(formula: Any, shape: tuple[int, ...] | None, names: str | None) -> None:
    if shape is not None and formula.shape != shape:
        raise WrongAnswer("The matrix should be {} by {}.".format(*shape))
    for number in (exact(float(n)) for n in formula.atoms(sp.Number)):
        if abs(number.p) >= 50 and 100 <= number.q < 1e9:
            raise WrongAnswer(
                f"Keep constants exact, as in `log(2)` or `1/3`: not {float(number)}."
            )
    if names is not None:
        allowed = {as_formula(name) for name in [*names.split(), "e"]}
        if stray := sorted(map(str, formula.free_symbols - allowed)):
            raise WrongAnswer(f"Use only {listed(names.split())}, and not {listed(stray)}.")
