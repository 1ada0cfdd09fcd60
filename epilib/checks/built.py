"""Checks of things that a student builds: functions and models."""

import copy
import math
import textwrap
import traceback
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import sympy as sp

from ..algebra import exact
from ..deadline import within
from ..errors import InputError, listed
from ..model import Model
from ..rest_points import balance
from .base import BLANK, Check, WrongAnswer, is_blank, kind_of
from .numeric import Array, as_numbers, as_text
from .symbolic import as_formula, same


class Function(Array):
    """A function that returns what `expected` does, for each tuple of arguments in `cases`.

    >>> Function(lambda x: 2 * x, cases=[(1,), (3.5,)]).check(lambda x: x + x)
    ✓ Correct.
    """

    def __init__(
        self,
        expected: Callable[..., Any],
        cases: Sequence[Any],
        rel: float = 1e-6,
        *,
        seconds: float = 10,
        **options: Any,
    ) -> None:
        self.cases = [case if isinstance(case, tuple) else (case,) for case in cases]
        self.seconds = seconds
        if not self.cases:
            raise InputError("`cases` is empty, so any function would pass.")
        super().__init__(expected, rel, **options)
        broken = [[isinstance(r, str) for r in results] for results, _ in self._traps]
        if any(isinstance(result, str) for result in self._target) or any(map(all, broken)):
            raise InputError(
                "`expected` must work on every case, and each mistake on at least one."
            )

    def _read(self, answer: Any) -> Any:
        if not callable(answer):
            raise WrongAnswer(
                "The answer should be the function itself: its name, with no brackets."
            )
        return [self._result(answer, case) for case in self.cases]

    def _result(self, function: Callable[..., Any], case: tuple[Any, ...]) -> np.ndarray | str:
        """What the function returns for one case, or in words what it did instead."""
        try:
            with np.errstate(all="ignore"):
                result = within(self.seconds, lambda: function(*copy.deepcopy(case)))
        except TimeoutError:
            raise WrongAnswer(
                f"Your function was still running after {self.seconds:g} s. Does its loop end?"
            ) from None
        except Exception as error:  # noqa: BLE001 - whatever it raises is the student's to see
            frames = traceback.extract_tb(error.__traceback__)
            own = [f.line for f in frames if f.line and f.name == getattr(function, "__name__", "")]
            line = f"\nIt was at: {own[-1]}" if own else ""
            return f"it raised {type(error).__name__}: {error}{line}"
        if result is None:
            return "it returns nothing. Is a `return` missing?"
        if is_blank(result):
            raise WrongAnswer(BLANK)
        if isinstance(result, bool | np.bool_ | np.ndarray) and np.asarray(result).dtype == bool:
            result = 1 * result
        try:
            return np.squeeze(as_numbers(result, "numbers"))
        except WrongAnswer as fault:
            return f"its result cannot be used. {fault}"

    def _fault(self, given: Any, target: Any) -> str | None:
        for case, result, wanted in zip(self.cases, given, target, strict=True):
            if isinstance(wanted, str):  # a listed mistake that breaks down here
                continue
            if isinstance(result, str):
                return f"Called with {_shown(case)}, {result}"
            if (fault := super()._fault(result, wanted)) is not None:
                if wanted.size == result.size == 1:
                    value = as_text(result)
                    return f"Called with {_shown(case)}, it returns {value}, which is not right."
                return f"Look at what it returns for {_shown(case)}. {fault}"
        return None


def _shown(case: tuple[Any, ...]) -> str:
    plain = (part.tolist() if isinstance(part, np.ndarray) else part for part in case)
    parts = (getattr(part, "__name__", None) or textwrap.shorten(repr(part), 120) for part in plain)
    return f"({', '.join(parts)})"


def as_model(answer: Any) -> Model:
    """Refuse an answer that is not a model."""
    if not isinstance(answer, Model):
        raise WrongAnswer(f"The answer should be an `epi.Model`, but it is {kind_of(answer)}.")
    return answer


class ModelCheck(Check):
    """A model with the same equations and new infections, however its flows are split or ordered.

    Unless `values` is false, its parameters and starting sizes must match too.

    >>> from epilib.models import sir
    >>> ModelCheck(sir, values=False).check(sir.with_parameters(beta=1))
    ✓ Correct.
    """

    def __init__(self, expected: Model, *, values: bool = True, **feedback: Any) -> None:
        self.values = values
        super().__init__(expected, **feedback)

    def _read(self, answer: Any) -> Model:
        return as_model(answer)

    def _fault(self, given: Model, target: Model) -> str | None:
        if set(given.compartments) != set(target.compartments):
            return f"The classes should be {listed(target.compartments)}."
        if missing := [name for name in target.parameters if name not in given.parameters]:
            return f"The model lacks the parameter {listed(missing)}."
        for name in target.compartments:
            if not same(*(_comparable(m.equations[name], m, target) for m in (given, target))):
                return f"The equation for `{name}` is not right. Display your model and read it."
        if set(given.infected) != set(target.infected):
            return "Look again at which classes are listed as `infected`."
        for name in target.compartments:
            if not same(*(_comparable(_new_cases(m, name), m, target) for m in (given, target))):
                return f"Look again at which flows into `{name}` are marked `infection=True`."
        wanted = [(given.parameters, target.parameters), (given.initial, target.initial)]
        for found, values in wanted if self.values else []:
            for name, value in values.items():
                if not math.isclose(found[name], value, rel_tol=1e-3):
                    return f"The equations are right, but the value of `{name}` is not."
        return None


def _new_cases(model: Model, name: str) -> sp.Expr:
    flows = zip(model.flows, model.system.rates, strict=True)
    return sp.Add(*(rate for f, rate in flows if f.infection and f.target == name))


def _comparable(formula: sp.Expr, model: Model, target: Model) -> sp.Expr:
    """Put in the value of any extra parameter, and use each conserved total to drop a class."""
    extra = {s: exact(v) for s, v in model.substitutions.items() if s.name not in target.parameters}
    rest = balance(target)
    state, fixed = target.system.state, {}
    totals = rest.totals * sp.Matrix(state)
    for row, total, amount in zip(rest.weights, totals, rest.amounts, strict=True):
        last = state[np.flatnonzero(row)[-1]]
        fixed[last] = amount - (total - last)
    return as_formula(formula.xreplace(extra).xreplace(fixed))
