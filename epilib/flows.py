"""The parts that a model is declared from."""

import math
from dataclasses import dataclass
from numbers import Real

import sympy as sp

from .arguments import non_negative
from .errors import ModelError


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
