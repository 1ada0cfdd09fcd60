"""Carry an answer out of a student's kernel as plain data.

The checks never run where the student's code does, so nothing that it replaces or prints can earn
a mark. Only JSON comes back: never a pickle, and never code.
"""

import base64
import json
import numbers
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from ..checks import WrongAnswer
from ..checks.base import BLANK, kind_of
from ..checks.symbolic import with_plain_symbols
from ..flows import Flow
from ..model import Model

_LONGEST = 2_000_000  # characters


def request(name: str, arguments: tuple[Any, ...] | None = None) -> str:
    """An expression for the kernel, which gives the value of `name` or the result of calling it."""
    packed = None if arguments is None else base64.b64encode(pickle.dumps(arguments)).decode()
    module = f"__import__('importlib').import_module('{__name__}')"
    return f"{module}.reply((lambda: 0).__globals__, {name!r}, {packed!r})"


def reply(scope: dict[str, Any], name: str, packed: str | None) -> str:
    """The kernel's side."""
    value = scope.get(name, ...)
    if packed is not None:
        value = value(*pickle.loads(base64.b64decode(packed)))
    return json.dumps(_encoded(value))


def _encoded(value: Any) -> Any:
    if value is ...:
        return {"blank": True}
    if value is None or isinstance(value, bool | str):
        return value
    if isinstance(value, Model):
        flows = [[f.source, f.target, f.rate, bool(f.infection)] for f in value.flows]
        where = {name.name: str(formula) for name, formula in value.system.where.items()}
        parts = [flows, dict(value.initial), dict(value.parameters), where, value.infected]
        at_rest = value.disease_free and {k: str(v) for k, v in value.disease_free.items()}
        return {"model": parts, "disease_free": at_rest}
    if isinstance(value, sp.Expr) and not value.is_Matrix and value.free_symbols:
        value = with_plain_symbols(value).replace(sp.Abs, lambda x: sp.Max(x, -x, evaluate=False))
        return str(value.xreplace({sp.E: sp.Symbol("exp(1)"), sp.I: sp.Symbol("sqrt(-1)")}))
    if hasattr(value, "tolist") and not isinstance(value, type):
        return _encoded(value.tolist())
    if isinstance(value, numbers.Number | sp.Expr):
        number = complex(value)  # type: ignore[arg-type]
        return {"complex": [number.real, number.imag]} if number.imag else number.real
    if isinstance(value, list | tuple | set | frozenset):
        return [_encoded(item) for item in value]
    return {"function": True} if callable(value) else {"other": kind_of(value)}


def received(text: str, call: Callable[..., Any]) -> Any:
    """The grader's side. A function comes back as `call`, which asks the kernel again."""

    def decoded(item: Any) -> Any:
        match item:
            case {"complex": [real, imaginary]}:
                return np.complex128(real, imaginary)
            case {"model": [flows, *rest], "disease_free": at_rest}:
                return Model([Flow(*flow) for flow in flows], *rest, disease_free=at_rest)
            case {"function": _}:
                return call
            case {"blank": _}:
                raise WrongAnswer(BLANK)
            case {"other": kind}:
                raise WrongAnswer(f"An answer cannot be {kind!s:.40}.")
            case dict():
                raise ValueError("not an answer")
            case list():
                return [decoded(part) for part in item]
        return item

    if len(text) > _LONGEST:
        raise WrongAnswer("The answer is far too large.")
    return decoded(json.loads(text))
