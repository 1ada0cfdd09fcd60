"""The parts that a model is declared from."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any

import sympy as sp

from .errors import InputError, ModelError


def non_negative(value: Any, what: str) -> float:
    """Return `value` as a float, or say why it cannot be a size or a rate."""
    is_number = isinstance(value, Real | sp.Expr) and not isinstance(value, bool)
    try:
        number = float(value) if is_number or getattr(value, "shape", None) == () else None
    except (TypeError, ValueError, OverflowError):
        number = None
    if number is None:
        raise ModelError(f"{what} must be a number, not {value!r}.")
    if not math.isfinite(number):
        raise ModelError(f"{what} is {number} (NaN or infinite); it must be a finite number.")
    if number < 0:
        raise ModelError(f"{what} is negative ({number:g}); it must be zero or more.")
    return number


def as_range(name: str, given: Any) -> tuple[float, float]:
    """Return `given` as (low, high), or say why it cannot be the range of `name`."""
    if isinstance(given, Collection) and not isinstance(given, str) and len(given) == 2:
        low, high = (non_negative(end, f"Each end of the range of `{name}`") for end in given)
        if low < high:
            return low, high
    raise InputError(
        f"The range of `{name}` must be (low, high), the lower first, not {given!r:.60}."
    )


def whole_number(value: Any, what: str, least: int = 1) -> int:
    """Return `value` as an int, or say why it cannot be a number of runs, or the like."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not is_number or not least <= value < 2**63 or value % 1:
        raise InputError(f"{what} must be a whole number, {least} or more, not {value!r:.60}.")
    return int(value)


@dataclass(frozen=True)
class Flow:
    """People moving from `source` to `target`, `rate` of them per unit time.

    None as the source is a birth or an arrival, and None as the target is a death.
    `infection=True` marks the flows that count as new infections in R0.

    >>> print(Flow("I", "R", "gamma * I"))
    I -> R
    """

    source: str | None
    target: str | None
    rate: str
    infection: bool = False

    def __post_init__(self) -> None:
        if not all(end is None or isinstance(end, str) for end in (self.source, self.target)):
            raise ModelError(f"Each end of the flow {self} must be a name in quotes, or None.")
        if self.source == self.target:
            raise ModelError(f"The flow {self} goes nowhere; its two ends must differ.")
        if isinstance(self.rate, Real):
            non_negative(self.rate, f"The rate of the flow {self}")
        elif not isinstance(self.rate, str | sp.Expr):
            raise ModelError(f'The rate of the flow {self} must be text, such as "gamma * I".')
        object.__setattr__(self, "rate", str(self.rate))

    def __str__(self) -> str:
        return f"{self.source} -> {self.target}"


@dataclass(frozen=True)
class Parameter:
    """A parameter's value, the range of its slider, and what it means.

    >>> Parameter(0.1, 0.02, 1, "recovery rate", "per day").high
    1.0
    """

    value: float
    low: float | None = None
    high: float | None = None
    meaning: str = ""
    unit: str = ""

    def __post_init__(self) -> None:
        called = f"the parameter '{self.meaning}'" if self.meaning else "a Parameter"
        for field in ("value", "low", "high"):
            number = getattr(self, field)
            if number is not None or field == "value":
                object.__setattr__(self, field, non_negative(number, f"`{field}` of {called}"))
        if not isinstance(self.meaning, str) or not isinstance(self.unit, str):
            raise ModelError(f"The meaning and unit of {called} must be text.")
        low = 0.0 if self.low is None else self.low
        high = math.inf if self.high is None else self.high
        if not low <= self.value <= high or low == high:
            raise ModelError(
                f"The value {self.value:g} of {called} must lie within a range from low to high, "
                f"but that is {low:g} to {high:g}. The order is Parameter(value, low, high)."
            )
