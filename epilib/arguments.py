"""Check an argument at the door, and say what is wrong with it."""

import math
from collections.abc import Collection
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


def as_dict(given: Any, argument: str) -> dict[Any, Any]:
    """Copy an optional dictionary argument, or say that it is not one."""
    if given is not None and not hasattr(given, "items"):
        raise ModelError(f"`{argument}` must be a dictionary, not {given!r:.60}.")
    return {} if given is None else dict(given.items())
