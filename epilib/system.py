"""A model's equations, apart from its numbers.

Models that differ only in their values share one `System`, so that parsing, algebra and code
generation are done once however often a slider moves.
"""

import functools
import graphlib
import itertools
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p
from sympy.printing.numpy import NumPyPrinter
from sympy.printing.pycode import PythonCodePrinter

from .errors import ModelError, listed, suggest
from .expressions import parse
from .flows import Flow
from .names import Table, spelt_out

Result = TypeVar("Result")
Evaluate = Callable[[np.ndarray, Any], Any]  # (state, t) -> one value per expression
Compiled = Callable[[Iterable[Any]], Evaluate]  # parameter values -> Evaluate

_FOR_ONE = """
def bind(values):
    {values} = values
    def evaluate(state, t):
        [{state}] = {sizes}
        {steps}return [{results}]
    return evaluate
"""
_FOR_COPIES = """
def bind(rows):
    def evaluate(state, t):
        sizes, results = iter({sizes}), []
        for {values}, {state} in zip(rows, {each}):
            {steps}results += ({results})
        return results
    return evaluate
"""


class System:
    """Symbols, rates and right-hand sides. Every symbol but the time is positive."""

    def __init__(
        self,
        flows: Sequence[Flow],
        compartments: Sequence[str],
        parameters: Sequence[str],
        where: Mapping[str, str],
        infected: Sequence[str],
    ) -> None:
        self.flows = tuple(flows)
        self.compartments = tuple(compartments)
        self.infected = tuple(infected)
        names = [*parameters, *compartments, *where]
        _check_names(names)
        self._check_ends()
        self.time = sp.Symbol("t", real=True)
        self.symbols = Table({name: sp.Symbol(name, positive=True) for name in names}, "symbol")
        self.state = [self.symbols[name] for name in compartments]
        self.parameters = [self.symbols[name] for name in parameters]
        self.no_infection = {self.symbols[name]: sp.S.Zero for name in infected}

        readable = {"t": self.time, **self.symbols}
        self.where = {
            self.symbols[name]: parse(str(text), readable, f"the definition of {name}")
            for name, text in where.items()
        }
        self.definitions = _written_out(self.where)
        self.written_rates = [parse(flow.rate, readable, f"the flow {flow}") for flow in flows]
        self.rates = [rate.xreplace(self.definitions) for rate in self.written_rates]
        # +1 where a flow (column) enters a class (row), and -1 where it leaves
        self.signs = np.array(
            [[(f.target == c) - (f.source == c) for f in flows] for c in compartments]
        )
        self.derivatives = [self.net(name, self.rates) for name in compartments]
        self.uses_time = any(rate.has(self.time) for rate in self.rates)
        self.cache: dict[Any, Any] = {}
        self._check_rates()

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "cache": {}}  # generated code cannot be pickled, and is soon remade

    def net(self, name: str, rates: Sequence[sp.Expr]) -> sp.Expr:
        """What enters the class `name` less what leaves it, given a rate for each flow."""
        signs = self.signs[self.compartments.index(name)].tolist()
        return sp.Add(*(sign * rate for sign, rate in zip(signs, rates, strict=True) if sign))

    def is_share(self, name: str) -> bool:
        """Does some rate hold `1 - name`, so that the parameter cannot pass 1?"""
        return any(rate.has(1 - self.symbols[name]) for rate in self.rates)

    def fresh_name(self, *wanted: str) -> str:
        """The first of `wanted` that the model does not use, for a symbol of our own."""
        taken = {spelt_out(name) for name in self.symbols}
        numbered = (f"{wanted[0]}_{i}" for i in itertools.count())
        return next(name for name in itertools.chain(wanted, numbered) if name not in taken)

    def compile(
        self,
        expressions: Sequence[sp.Expr],
        *,
        on_arrays: bool = False,
        copies: bool = False,
        extra_state: Sequence[sp.Symbol] = (),
    ) -> Compiled:
        """Generate Python for `expressions`; use it as `compiled(parameter_values)(state, t)`.

        The code works on Python floats, which for a handful of classes is several times faster
        than numpy. With `on_arrays`, each row of `state` is a class's whole course. With `copies`,
        it takes several rows of parameter values, and their states lie end to end.
        """
        state = sp.symbols(f"x:{len(self.state) + len(extra_state)}", positive=True)
        values = sp.symbols(f"p:{len(self.parameters)}", positive=True)
        # Users' names never reach the generated source.
        old, new = [*self.state, *extra_state, *self.parameters], [*state, *values]
        renamed = [sp.S(e).xreplace(dict(zip(old, new, strict=True))) for e in expressions]
        steps, results = sp.cse([_safe_near_zero(e) for e in renamed], sp.numbered_symbols("c"))
        printer = NumPyPrinter if on_arrays else PythonCodePrinter
        code = printer({"user_functions": {"at_least_zero": "at_least_zero"}}).doprint
        source = (_FOR_COPIES if copies else _FOR_ONE).format(
            values=list(values),
            state=", ".join(map(str, state)),
            sizes="state" if on_arrays else "state.tolist()",
            each="sizes, " * len(state),
            steps="".join(f"{name} = {code(step)}; " for name, step in steps),
            results="".join(f"{code(result)}, " for result in results),
        )
        scope: dict[str, Any] = {"math": math, "numpy": np, "functools": functools}
        scope["at_least_zero"] = functools.partial(np.maximum if on_arrays else max, 0.0)
        exec(source, scope)
        return scope["bind"]

    def _check_ends(self) -> None:
        named = [(end, f"the flow {f}") for f in self.flows for end in (f.source, f.target)]
        for name, place in [*named, *((name, "`infected`") for name in self.infected)]:
            if name not in self.compartments and (name is not None or place == "`infected`"):
                raise ModelError(
                    f"The class `{name}` in {place} is not declared in `initial`; "
                    + suggest(name, self.compartments)
                )
        if len(set(self.infected)) < len(self.infected):
            raise ModelError(f"`infected` names a class twice: {listed(self.infected)}.")
        if self.infected and not any(flow.infection for flow in self.flows):
            raise ModelError(
                f"The model has infected classes ({listed(self.infected)}) but no infection flow. "
                "Mark each flow that makes new cases with `infection=True`."
            )

    def _check_rates(self) -> None:
        # Unrelated values, so that a rate which is zero here is zero for a reason.
        point = {
            s: sp.Float(0.3 + 0.6 * math.sin(i + 1) ** 2)
            for i, s in enumerate(self.symbols.values())
        }
        for flow, rate in zip(self.flows, self.rates, strict=True):
            if rate.is_negative:
                raise ModelError(
                    f"The rate `{flow.rate}` of the flow {flow} is negative. Write it without the "
                    "minus sign: the source and target already give its direction."
                )
            if flow.source is None:
                continue
            empty = rate.xreplace({**point, self.symbols[flow.source]: sp.Float("1e-3000")})
            left = [empty.xreplace({self.time: sp.Float(t)}) for t in (0.37, 41.3, 2019.7)]
            if any(value.is_finite and abs(value) > 1e-100 for value in left):
                raise ModelError(
                    f"The flow {flow} would drain `{flow.source}` even when it is empty: its rate "
                    f"`{flow.rate}` must be zero when {flow.source} = 0. A rate counts people per "
                    f"unit time, so is a factor `{flow.source}` missing?"
                )


def shared(work: Callable[..., Result]) -> Callable[..., Result]:
    """Remember `work(system, ...)` for as long as that system lives."""

    @functools.wraps(work)
    def remembered(system: System, *arguments: Any) -> Result:
        key = (work, *arguments)
        if key not in system.cache:
            system.cache[key] = work(system, *arguments)
        return system.cache[key]

    return remembered


def _check_names(names: Sequence[str]) -> None:
    seen = set()
    for name in names:
        if not isinstance(name, str) or not spelt_out(name).isidentifier():
            raise ModelError(
                f"{name!r} cannot be a name. Use letters, digits and `_`, starting with a letter."
            )
        if spelt_out(name) in seen:
            raise ModelError(f"`{name}` is declared twice; each name can stand for only one thing.")
        seen.add(spelt_out(name))


def _written_out(where: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Express each definition in classes and parameters alone."""
    uses = {name: formula.free_symbols & where.keys() for name, formula in where.items()}
    try:
        order = list(graphlib.TopologicalSorter(uses).static_order())
    except graphlib.CycleError as error:
        circle = " -> ".join(str(name) for name in error.args[1])
        raise ModelError(f"The definitions in `where` go round in a circle: {circle}.") from None
    done: dict[sp.Symbol, sp.Expr] = {}
    for name in order:
        done[name] = where[name].xreplace(done)
    return done


def _safe_near_zero(expression: sp.Expr) -> sp.Expr:
    """Rewrite what rounding would spoil in a nearly empty class."""

    def log_of(base: sp.Expr) -> sp.Expr:
        return log1p(base - 1) if base.is_Add and base.as_coeff_Add()[0] == 1 else sp.log(base)

    def with_expm1(total: sp.Add) -> sp.Expr:
        for term in total.args:
            for power in sp.Mul.make_args(term):
                base, exponent = power.as_base_exp()
                logarithm = log_of(base)
                near_one = isinstance(logarithm, log1p) and (
                    base.is_positive or not exponent.is_integer
                )
                if (base is sp.E or near_one) and -(factor := term / power) in total.args:
                    return total - term + factor + factor * expm1(exponent * logarithm)
        return total

    # 1 - exp(-x) and log(1 + x) lose every digit of a tiny x, and -1e-300 has no real root.
    expression = expression.replace(lambda e: e.is_Add, with_expm1).replace(sp.log, log_of)
    return expression.replace(
        lambda e: e.is_Pow and e.base.is_positive and e.base.free_symbols and not e.exp.is_integer,
        lambda e: sp.Function("at_least_zero")(e.base) ** e.exp,
    )
