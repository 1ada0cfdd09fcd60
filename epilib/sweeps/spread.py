"""How widely a course spreads over many sets of values."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..arguments import non_negative
from ..charted import Charted
from ..errors import AnalysisError, InputError
from ..model import Model
from ..simulation import as_times, observable
from .running import RTOL, Output, outcomes, prepared, report_failures

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_NUMBERS = 50_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Bands(Charted):
    """The `courses` (rows) of one quantity at the times `t`. It displays as a picture."""

    model: Model
    name: str
    t: np.ndarray
    courses: np.ndarray

    def to_frame(self, quantiles: ArrayLike = (0.025, 0.25, 0.5, 0.75, 0.975)) -> "pd.DataFrame":
        """A column for each quantile. No column is a run: each time is ranked on its own."""
        import pandas as pd

        shares = [non_negative(q, "A quantile") for q in np.ravel(np.array(quantiles, object))]
        if max(shares, default=0) > 1:
            raise InputError("Quantiles run from 0 to 1: for 5% and 95%, give `[0.05, 0.95]`.")
        return pd.DataFrame(self.courses, columns=pd.Index(self.t, name="t")).quantile(shares).T

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the median, and the middle 50% and 95% at each time."""
        from .charts import plot_bands

        return plot_bands(self, ax)

    def __repr__(self) -> str:
        return f"<Bands{self.name and ' of ' + self.name} over {len(self.courses)} sets>"


def bands(
    model: Model,
    sets: Any,
    times: ArrayLike,
    show: str | Output,
    *,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    executor: Executor | None = None,
) -> Bands:
    """Uncertainty bands for a class, or for a function that gives a run's value at each time.

    The other arguments are as in `sweep`. Sets that fail are reported, and left out.

    >>> from epilib.models import sir
    >>> found = bands(sir, {"beta": [0.2, 0.3, 0.4]}, range(61), "I")
    >>> round(found.to_frame()[0.5][27])
    297
    """
    t = as_times(times)
    plan, table = prepared(model, sets, t, changes, RTOL)
    if not callable(show) and not isinstance(show, str):
        raise InputError("`show` is one class, or a function. Call `bands` once for each.")
    name = "" if callable(show) else observable(model, show)
    if len(table) * len(t) > _MOST_NUMBERS:
        raise InputError(f"Sets × times must be at most {_MOST_NUMBERS:,}. Use fewer of either.")

    def course(run: Any) -> np.ndarray:
        values = np.array(show(run) if callable(show) else run[name], float)
        if values.shape != t.shape or np.isnan(values).any():
            raise AnalysisError("`show` must give a number for each time.")
        return values

    found = list(outcomes(plan, table.to_numpy(), course, executor))
    problems = [outcome if isinstance(outcome, str) else "" for outcome in found]
    if all(problems):
        raise AnalysisError(f"Every set failed. The first: {problems[0]}")
    report_failures(problems, "The bands leave them out.")
    return Bands(model, name, t, np.array([row for row in found if not isinstance(row, str)]))
