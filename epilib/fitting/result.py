"""What a fit found. Intervals and bands are worked out when they are first asked for."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import chdtri

from ..errors import AnalysisError, InputError, ModelError, SolverError
from ..model import Model
from ..names import Table
from ..progress import progress
from ..reproduction import r0
from . import cautions
from .noise import LEAST_SQUARES, NEGATIVE_BINOMIAL, POISSON, cutoff, scatter, simulated
from .profiles import Interval, Profile, trace
from .search import NUDGE, Objective, Point

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_REFITS = 100
_COUNTS_PER_REFIT = 40


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns. It displays its estimates, its warnings and a picture."""

    objective: Objective
    descents: list[Point]  # from each start, the best first
    level: float
    seed: int

    @property
    def estimates(self) -> Table[float]:
        """The best value of each unknown."""
        values = np.exp(self.descents[0].logs).tolist()
        return Table(dict(zip(self.objective.expectation.names, values, strict=True)), "estimate")

    @property
    def model(self) -> Model:
        """The model with the estimates put in."""
        return self.objective.expectation.model_at([*self.estimates.values()])

    @property
    def changes(self) -> dict[float, dict[str, float]]:
        """The changes with the estimates put in, for `simulate`."""
        return self.objective.expectation.changes_at([*self.estimates.values()])

    @property
    def method(self) -> str:
        """The likelihood that was used."""
        return self.objective.method

    @property
    def dispersion(self) -> float | None:
        """The negative binomial's k: a count of mean m has the variance m + m²/k."""
        return self.descents[0].spread if self.method == NEGATIVE_BINOMIAL else None

    @property
    def log_likelihood(self) -> float:
        """With every constant, and for least squares that of normal errors."""
        return float(-self.descents[0].deviance / 2)

    @property
    def aic(self) -> float:
        """Akaike's criterion: of two fits to the same counts, the lower should predict better."""
        return 2 * (len(self.estimates) + (self.method != POISSON)) - 2 * self.log_likelihood

    @property
    def fitted(self) -> "pd.Series":
        """The expected value of each count."""
        return self.objective.data.series.rename("expected") * 0 + self.descents[0].expected

    @property
    def residuals(self) -> "pd.Series":
        """Each count less its expected value, in standard deviations."""
        best = self.descents[0]
        misses = self.objective.data.series.rename("residual") - best.expected
        return misses / scatter(self.method, best.expected, best.spread)

    @property
    def r0(self) -> float:
        """R0 at the estimates, before any change."""
        return r0(self.model)

    @property
    def cutoff(self) -> float:
        """How far the deviance may rise inside an interval."""
        return cutoff(self.method, self.level, len(self.objective.data.y), len(self.estimates))

    @cached_property
    def profiles(self) -> Table[Profile]:
        """The profile of each estimate, with just enough points to find its interval."""
        names = progress(self.estimates, len(self.estimates), "Finding intervals")
        return Table({name: self._trace(name) for name in names}, "estimate")

    @property
    def intervals(self) -> Table[Interval]:
        """The profile-likelihood interval of each estimate."""
        return Table({name: p.interval for name, p in self.profiles.items()}, "estimate")

    @cached_property
    def r0_interval(self) -> Interval:
        """The profile-likelihood interval of R0, if the values that were held fixed are right."""
        return self._trace(None).interval if self.r0 else Interval(0.0, 0.0)

    def profile(self, name: str) -> Profile:
        """The profile of an estimate or of "R0", with enough points to draw."""
        if name == "R0" and name not in self.estimates:
            if not self.r0:
                raise AnalysisError("R0 is zero at these values, so it has no profile.")
            return self._trace(None, pace=0.15)
        return self._trace(self.estimates.key(name), pace=0.15)

    @property
    def converged(self) -> bool:
        """Did the search reach the best fit, so that the profiles found nothing better?"""
        lowest = min(profile.rise.min() for profile in self.profiles.values())
        return bool(lowest > (-0.2 if self.descents[0].converged else -0.02))

    @property
    def warnings(self) -> list[str]:
        """Reasons not to take the numbers at face value, in words."""
        checks = (
            cautions.about_the_search,
            cautions.about_the_estimates,
            cautions.about_the_counts,
        )
        return [sentence for check in checks for sentence in check(self)]

    def to_frame(self) -> "pd.DataFrame":
        """A table of the estimates and their intervals, with R0 if the model has one."""
        import pandas as pd

        rows = {name: (value, *self.intervals[name]) for name, value in self.estimates.items()}
        if np.isfinite(self._log_r0(self.descents[0].logs)):
            rows.setdefault("R0", (self.r0, *self.r0_interval))
        return pd.DataFrame.from_dict(rows, "index", columns=["estimate", "low", "high"])

    def predict(self, times: Any = None) -> "pd.DataFrame":
        """The `expected` count at `times` (by default the data's), and a band from `low` to `high`.

        The band should hold a new count, if the model stays true. It allows for the counts'
        scatter, and for the estimates' by fitting again to counts simulated from the fit.
        """
        import pandas as pd

        data, expectation = self.objective.data, self.objective.expectation
        t = data.t if times is None else data.times(times)
        widths = data.widths_at(t)
        first = data.start + widths[0] * (expectation.kind == "incidence")
        if t[0] < first - 1e-9:
            raise InputError(f"The model's first count is at {data.clock.name(first)}.")
        rng, counts = np.random.default_rng(self.seed), []
        for values, spread in progress(self._refits, _REFITS, "Predicting"):
            course = expectation(values[None], t, widths).repeat(_COUNTS_PER_REFIT, 0)
            counts.append(simulated(self.method, course, spread, rng))
        low, high = np.quantile(np.vstack(counts), [0.5 - self.level / 2, 0.5 + self.level / 2], 0)
        low = np.maximum(low, 0) if data.y.min() >= 0 else low
        expected = expectation(np.exp(self.descents[0].logs)[None], t, widths)[0]
        index = data.series.index if times is None else data.clock.labels(t)
        return pd.DataFrame({"expected": expected, "low": low, "high": high}, index)

    def plot(self, later: Any = None, *, log: bool = False, ax: "Axes | None" = None) -> "Axes":
        """Draw the counts, the fitted curve and its band.

        `later` carries them on: to a date or time, or across a Series of counts that were not
        fitted, which are drawn too.
        """
        from .charts import plot_fit

        return plot_fit(self, later, log, ax)

    @cached_property
    def _refits(self) -> list[tuple[np.ndarray, float]]:
        """Values and spreads that would have been found from other counts like these."""
        best, rng, refits = self.descents[0], np.random.default_rng([self.seed, 1]), []
        counts = len(best.expected)
        # The scatter is itself uncertain, and a fitted curve hugs its counts: hence chi-squared.
        shares = chdtri(counts - len(best.logs), (np.arange(_REFITS) + 0.5) / _REFITS) / counts
        spreads = best.spread * (shares**-0.5 if self.method == LEAST_SQUARES else shares)
        for spread in progress(spreads, _REFITS, "Finding the prediction band"):
            y = simulated(self.method, best.expected, spread, rng)
            again = replace(self.objective, data=replace(self.objective.data, y=y))
            if (point := again.descend(best.logs, tolerance=1e-4)) is None:
                raise SolverError("The model cannot be solved near the estimates to find a band.")
            refits.append((np.exp(point.logs), spread))
        return refits

    def _log_r0(self, logs: np.ndarray) -> float:
        try:
            return float(np.log(r0(self.objective.expectation.model_at(np.exp(logs))) or np.nan))
        except (AnalysisError, ModelError):
            return np.nan

    def _trace(self, name: str | None, pace: float = 1.0) -> Profile:
        axes = np.eye(len(self.estimates))

        def quantity(logs: np.ndarray) -> tuple[float, np.ndarray]:
            if name is not None:
                return logs[position], axes[position]
            value = self._log_r0(logs)  # nudged down, since a share cannot go above 1
            slopes = [(value - self._log_r0(logs - NUDGE * axis)) / NUDGE for axis in axes]
            return value, np.nan_to_num(slopes).round(8)

        position = 0 if name is None else list(self.estimates).index(name)
        bounds = Interval(*((0, np.inf) if name is None else self.objective.bounds[:, position]))
        best = self.descents[0]
        return trace(self.objective, best, name or "R0", quantity, bounds, self.cutoff, pace)

    def _repr_markdown_(self) -> str:
        from .report import describe

        return describe(self).markdown()

    def _ipython_display_(self) -> None:
        from .report import show

        show(self)

    def __repr__(self) -> str:
        from .report import summary

        return summary(self)
