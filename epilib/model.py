"""A model: declared once as flows, with everything else derived from them."""

import copy
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from .arguments import as_dict, non_negative
from .errors import ModelError
from .flows import Flow, Parameter
from .names import Table
from .system import Compiled, System, shared

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Model:
    """A compartmental model. It displays as its diagram, equations and parameter table.

    Parameters
    ----------
    flows
        Every way in which people arrive, move or leave.
    initial
        The starting size of each class. This names the classes and sets their order.
    parameters
        A number or a `Parameter` for each name.
    where
        Named expressions, such as ``{"N": "S + I + R"}``. They may use each other.
    infected
        The classes that carry the infection. Growth models have none.
    disease_free
        The state at which R0 is taken, where the flows leave it open: a number, or a formula in
        the parameters, for each class that is not empty.
    name, citation, labels, unit, time_unit
        Words for displays: `labels` says what each class is, and `unit` what it counts.
    duration, presets
        The time span that an explorer opens with, and named sets of values for it to offer.

    Examples
    --------
    >>> sis = Model(
    ...     flows=[Flow("S", "I", "beta * S * I", infection=True), Flow("I", "S", "gamma * I")],
    ...     initial={"S": 0.99, "I": 0.01},
    ...     parameters={"beta": 0.3, "gamma": 0.1},
    ...     infected=["I"],
    ... )
    >>> sis.equations["I"]
    I*S*beta - I*gamma
    >>> sis.with_parameters(beta=0.5).parameters
    {'beta': 0.5, 'gamma': 0.1}
    """

    system: System
    initial: Table[float]
    parameters: Table[float]
    parameter_info: Table[Parameter]
    disease_free: Mapping[str, float | str] | None
    name: str
    citation: str
    labels: Table[str]
    unit: str
    time_unit: str
    duration: float | None
    presets: Table[Mapping[str, float]]

    def __init__(
        self,
        flows: Iterable[Flow],
        initial: Mapping[str, float],
        parameters: Mapping[str, float | Parameter] | None = None,
        where: Mapping[str, str] | None = None,
        infected: Sequence[str] | None = None,
        *,
        disease_free: Mapping[str, float | str] | None = None,
        name: str = "",
        citation: str = "",
        labels: Mapping[str, str] | None = None,
        unit: str = "people",
        time_unit: str = "days",
        duration: float | None = None,
        presets: Mapping[str, Mapping[str, float]] | None = None,
    ) -> None:
        flows = list(flows) if isinstance(flows, Iterable) else []
        if not flows or not all(isinstance(flow, Flow) for flow in flows):
            raise ModelError('`flows` must be a list such as [Flow("I", "R", "gamma * I")].')
        if infected is not None and not isinstance(infected, Iterable):
            raise ModelError('`infected` must be a list of classes, such as ["E", "I"].')
        starts = Table(_starts(as_dict(initial, "initial")), "class")
        info = _parameters(as_dict(parameters, "parameters"))
        infected = [infected] if isinstance(infected, str) else list(infected or ())
        meanings = {starts.key(key): str(text) for key, text in as_dict(labels, "labels").items()}
        vars(self).update(  # the way round `frozen`
            system=System(flows, list(starts), list(info), as_dict(where, "where"), infected),
            initial=starts,
            parameters=Table({key: p.value for key, p in info.items()}, "parameter"),
            parameter_info=Table(info, "parameter"),
            disease_free=None if disease_free is None else as_dict(disease_free, "disease_free"),
            name=str(name),
            citation=str(citation),
            labels=Table(dict.fromkeys(starts, "") | meanings, "class"),
            unit=str(unit),
            time_unit=str(time_unit),
            duration=None if duration is None else non_negative(duration, "`duration`"),
        )
        self._check_start()
        # Each preset holds every parameter, so that it means the same after `with_parameters`.
        whole = {
            str(title): {**self.with_values(values).parameters, **values}
            for title, values in as_dict(presets, "presets").items()
        }
        vars(self).update(presets=Table(whole, "preset"))

    @property
    def compartments(self) -> tuple[str, ...]:
        """The names of the classes, in order."""
        return self.system.compartments

    @property
    def flows(self) -> tuple[Flow, ...]:
        """The flows, as declared."""
        return self.system.flows

    @property
    def infected(self) -> tuple[str, ...]:
        """The names of the infected classes."""
        return self.system.infected

    @property
    def symbols(self) -> Table[sp.Symbol]:
        """The sympy symbol of each parameter, class and named expression."""
        return self.system.symbols

    @property
    def equations(self) -> Table[sp.Expr]:
        """The rate of change of each class, in classes and parameters alone."""
        return Table(dict(zip(self.compartments, self.system.derivatives, strict=True)), "class")

    @property
    def substitutions(self) -> dict[sp.Symbol, float]:
        """Each parameter's symbol with its value, for `formula.subs(model.substitutions)`."""
        return dict(zip(self.system.parameters, self.parameters.values(), strict=True))

    @property
    def values(self) -> Table[float]:
        """The parameters and the starting sizes together."""
        return Table({**self.parameters, **self.initial}, "parameter or class")

    def with_parameters(self, /, **values: float | Parameter) -> "Model":
        """Return the same model with other parameter values."""
        return self._changed({}, values)

    def with_initial(self, /, **values: float) -> "Model":
        """Return the same model with other starting sizes. Classes not named keep theirs."""
        return self._changed(values, {})

    def with_values(self, values: Mapping[str, float]) -> "Model":
        """Change parameters and starting sizes together, as a preset does.

        >>> from epilib.models import sir
        >>> sir.with_values({"beta": 0.5, "I": 1}).values
        {'beta': 0.5, 'gamma': 0.1, 'S': 990.0, 'I': 1.0, 'R': 0.0}
        """
        known = self.values
        values = {known.key(key): value for key, value in as_dict(values, "values").items()}
        starts = {key: values.pop(key) for key in self.compartments if key in values}
        return self._changed(starts, values)

    def _changed(self, starts: Mapping[str, Any], parameters: Mapping[str, Any]) -> "Model":
        starts = _starts({self.initial.key(key): value for key, value in starts.items()})
        given = _parameters({self.parameters.key(key): p for key, p in parameters.items()})
        info = dict(self.parameter_info)
        for key, new in given.items():
            info[key] = new if new != Parameter(new.value) else _moved(info[key], new.value)
        changed = copy.copy(self)
        vars(changed).update(
            initial=Table({**self.initial, **starts}, "class"),
            parameters=Table({key: p.value for key, p in info.items()}, "parameter"),
            parameter_info=Table(info, "parameter"),
        )
        changed._check_start()
        return changed

    def rates(self, states: ArrayLike, times: ArrayLike = 0.0) -> np.ndarray:
        """Evaluate every flow (rows) at `states`, which has a row for each class.

        >>> from epilib.models import sir
        >>> sir.rates([500, 100, 400]).round(6).tolist()
        [15.0, 10.0]
        """
        return self.evaluate(compiled_rates(self.system), states, times)

    def evaluate(self, compiled: Compiled, states: ArrayLike, times: ArrayLike = 0.0) -> np.ndarray:
        """Run code from `system.compile(..., on_arrays=True)` with this model's parameters."""
        states = np.asarray(states, dtype=float)
        with np.errstate(all="ignore"):
            results = compiled(np.array([*self.parameters.values()]))(states, np.asarray(times))
        values = np.empty((len(results), *states.shape[1:]))
        for row, result in enumerate(results):
            values[row] = result
        return values

    def _check_start(self) -> None:
        start = np.array([*self.initial.values()])
        # A flow out of an empty class shows its sign only once somebody is in it.
        filled = np.where(start > 0, start, 1e-9 * (start.max() or 1))
        emptied = start[:, None] * (1 - np.eye(len(start)))  # each class in turn
        rates = self.rates(np.column_stack([start, filled, emptied]))
        for flow, formula, (now, soon, *bare) in zip(
            self.flows, self.system.rates, rates, strict=True
        ):
            if self.system.uses_time and formula.has(self.system.time):
                continue  # checked by `simulate`, which knows the times
            # Net recruitment, as in logistic growth above K, may be negative if it stops at zero.
            may_be_negative = (
                flow.source is None and not bare[self.compartments.index(str(flow.target))] < 0
            )
            if not np.isfinite(now):
                fault = f"is {now} at the start. Does it divide by zero?"
            elif not may_be_negative and (now < 0 or (soon < 0 and flow.source is not None)):
                fault = "is negative at the start. A flow cannot run backwards."
            else:
                continue
            used = [f"{k} = {v:g}" for k, v in self.values.items() if formula.has(self.symbols[k])]
            raise ModelError(
                f"The rate `{flow.rate}` of the flow {flow} {fault} It has {', '.join(used)}."
            )

    def diagram(self) -> "Figure":
        """Draw the flow diagram, for instance to save it with `.savefig("model.pdf")`.

        >>> from epilib.models import sir
        >>> type(sir.diagram()).__name__
        'Figure'
        """
        from .diagram import draw

        return draw(self.system)

    def _repr_markdown_(self) -> str:
        from .summary import describe

        return describe(self).markdown()

    def _ipython_display_(self) -> None:
        from .summary import show

        show(self)

    def __repr__(self) -> str:
        return f"<Model{self.name and ' ' + self.name}: {', '.join(self.compartments)}>"


def require_model(model: Any) -> None:
    """Refuse anything but a `Model`, at the door of an analysis."""
    if not isinstance(model, Model):
        advice = " Its own model is `.model`." * hasattr(model, "model")
        raise ModelError(f"Expected a model, such as `epi.models.sir`, not {model!r:.60}.{advice}")


@shared
def compiled_rates(system: System) -> Compiled:
    """Code for every flow's rate, on arrays."""
    return system.compile(system.rates, on_arrays=True)


def _starts(given: Mapping[str, Any]) -> dict[str, float]:
    return {key: non_negative(size, f"The starting size of `{key}`") for key, size in given.items()}


def _parameters(given: Mapping[str, Any]) -> dict[str, Parameter]:
    return {
        key: p if isinstance(p, Parameter) else Parameter(non_negative(p, f"The parameter `{key}`"))
        for key, p in given.items()
    }


def _moved(parameter: Parameter, value: float) -> Parameter:
    """A range only sizes a slider, so it stretches to hold a new value."""
    low = None if parameter.low is None else min(parameter.low, value)
    high = None if parameter.high is None else max(parameter.high, value)
    return replace(parameter, value=value, low=low, high=high)
