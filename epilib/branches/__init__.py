"""How the equilibria move, meet and lose their stability as one parameter changes."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ..arguments import as_range
from ..errors import AnalysisError, ModelError
from ..model import Model, require_model
from ..population import leading_class
from .cycles import Cycle, stable_cycles
from .events import Bifurcation
from .tracing import Branch, Tracer

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Diagram:
    """The `branches` of equilibria over `parameter`, and the `points` where stability changes.

    `notes` holds any caveats in words. It displays as a picture.
    """

    model: Model
    parameter: str
    range: tuple[float, float]
    branches: tuple[Branch, ...]
    points: tuple[Bifurcation, ...]
    notes: tuple[str, ...]
    _cycles: dict[str, list[list[Cycle]]] = field(default_factory=dict)

    def shown(self, name: str | None = None) -> str:
        """The class to draw: by default the first that infects others."""
        return leading_class(self.model.system) if name is None else self.model.initial.key(name)

    def stretches(self, show: str | None = None) -> list[list[Cycle]]:
        """The stable cycles, in a list for each unbroken family."""
        if (name := self.shown(show)) not in self._cycles:
            self._cycles[name] = stable_cycles(self.branches, self.parameter, name)
        return self._cycles[name]

    def cycles(self, show: str | None = None) -> "pd.DataFrame":
        """The `low` and `high` of a class on the stable cycles, their `period` and `family`."""
        import pandas as pd

        rows = [
            (c.value, c.low, c.high, c.period, family)
            for family, part in enumerate(self.stretches(show), 1)
            for c in sorted(part, key=lambda c: c.value)
            if c.swing
        ]
        table = pd.DataFrame([row[1:] for row in rows], columns=["low", "high", "period", "family"])
        return table.set_axis(pd.Index([row[0] for row in rows], name=self.parameter))

    def plot(
        self, show: str | None = None, *, cycles: bool = True, ax: "Axes | None" = None
    ) -> "Axes":
        """Draw a class: solid where it is stable, dashed where not, and the range of any cycle."""
        from .charts import plot_diagram

        return plot_diagram(self, self.shown(show), cycles, ax)

    def _ipython_display_(self) -> None:
        from ..charts import show_chart

        print(self)
        show_chart(self, f"{self.shown()} at equilibrium against {self.parameter}")

    def __repr__(self) -> str:
        lines = [f"Equilibria for {self.parameter} from {self.range[0]:g} to {self.range[1]:g}:"]
        for point in self.points:
            period = "" if point.period is None else f", with a period of {point.period:.4g}"
            lines.append(f"  {repr(point)[1:-1].replace('hopf', 'Hopf')}{period}")
        return "\n".join([*lines, *["  no bifurcation"] * (not self.points), *self.notes])


def bifurcations(model: Model, parameter: str, between: Sequence[float]) -> Diagram:
    """Follow the non-negative equilibria as `parameter` runs `between` (low, high).

    >>> from epilib.models import sis
    >>> bifurcations(sis, "beta", (0, 1)).points
    (<forward transcritical at 0.1>,)
    """
    require_model(model)
    name = model.parameters.key(parameter)
    low, high = as_range(name, between)
    for end in (low or high, high):
        try:
            model.with_parameters(**{name: end})  # a share above 1, say, is refused here
        except ModelError as error:
            raise ModelError(f"{error} {_way_round(model, name)}") from None
    tracer = Tracer(model, name, low, high)
    tracer.run()
    if not tracer.branches:
        words = " ".join(dict.fromkeys(tracer.notes))
        raise AnalysisError(f"No equilibrium was found to follow in that range. {words}".strip())
    points = tuple(sorted(tracer.points, key=lambda point: point.value))
    notes = tuple(dict.fromkeys(tracer.notes))
    return Diagram(model, name, (low, high), tuple(tracer.branches), points, notes)


def _way_round(model: Model, name: str) -> str:
    advice = f"Narrow the range of `{name}`"
    for flow, rate in zip(model.flows, model.system.rates, strict=True):
        taken = -rate.subs(model.symbols[flow.source or str(flow.target)], 0)
        if taken.is_positive and rate.has(model.symbols[name]):
            advice += (
                f", or take `{taken}` by a flow of its own that stops when nobody is left: "
                f'`Flow("{flow.target}", None, "min({taken}, 100 * {flow.target})")`'
            )
    return f"{advice}."
