"""The counts to be fitted, set on the model's clock."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import non_negative
from ..errors import InputError
from ..simulation import as_times

if TYPE_CHECKING:
    import pandas as pd

_DAYS_IN = {"hour": 1 / 24, "day": 1.0, "week": 7.0, "month": 365.25 / 12, "year": 365.25}


@dataclass(frozen=True)
class Clock:
    """Turns the data's labels into the model's time. Plain numbers stay as they are."""

    origin: "pd.Timestamp | None" = None  # the date of t = 0
    days: float = 1.0  # in one unit of the model's time

    def times(self, labels: Any) -> np.ndarray:
        """The model's time at each of `labels`, which must increase."""
        import pandas as pd

        labels = [labels] if isinstance(labels, str | Real | datetime.date) else labels
        if self.origin is None:
            return as_times(labels)
        try:
            dates = pd.Index(labels)
            if dates.empty or pd.api.types.is_numeric_dtype(dates):
                return as_times(labels)
            dates = pd.to_datetime(dates, format="ISO8601").tz_localize(None)
        except (TypeError, ValueError):
            raise InputError(f"Write dates as in '2021-06-30', not {labels!r:.60}.") from None
        return as_times((dates - self.origin) / pd.Timedelta(days=self.days))

    def labels(self, t: np.ndarray) -> "pd.Index":
        """The way back from `times`."""
        import pandas as pd

        if self.origin is None:
            return pd.Index(t, name="t")
        return (self.origin + pd.to_timedelta(t * self.days, "D")).round("s").rename("date")

    def name(self, t: float) -> str:
        """A time as a message shows it."""
        return f"t = {t:g}" if self.origin is None else f"{self.labels(np.array([t]))[0]:%Y-%m-%d}"


@dataclass(frozen=True)
class Observations:
    """Counts `y` at times `t`. An incidence count covers the `widths` before its time."""

    series: "pd.Series"  # less its blanks
    t: np.ndarray
    y: np.ndarray
    widths: np.ndarray
    start: float
    clock: Clock
    blanks: int
    monthly: bool  # each count covers a calendar month
    redated: bool  # from the first of each month to its last day

    def times(self, labels: Any) -> np.ndarray:
        """The model's time for more counts like these."""
        import pandas as pd

        t = self.clock.times(labels)
        if self.redated and (dates := self.clock.labels(t)).is_month_start.all():
            return self.clock.times(dates + pd.offsets.MonthEnd(0))
        return t

    def widths_at(self, t: np.ndarray) -> np.ndarray:
        """The time that a count at each of `t` would cover."""
        if self.monthly:
            return self.clock.labels(t).days_in_month.to_numpy() / self.clock.days
        return self.widths[np.searchsorted(self.t, t).clip(max=len(self.t) - 1)]


def observations(data: Any, kind: str, start: Any, interval: Any, time_unit: str) -> Observations:
    """Check the data, and settle when the model starts and what time each count covers."""
    import pandas as pd

    series, clock = _as_series(data), Clock()
    monthly = redated = False
    if isinstance(series.index, pd.DatetimeIndex):
        monthly = series.index.is_month_start.all() or series.index.is_month_end.all()
        monthly &= series.index.diff().min() <= pd.Timedelta(days=32) and interval is None
        # A month's cases are all in only at its end.
        if monthly and kind != "prevalence":
            redated = series.index[0].day == 1
            series.index = series.index + pd.offsets.MonthEnd(0)
        if (days := _DAYS_IN.get(time_unit.lower().removesuffix("s"))) is None:
            raise InputError(
                f"The data have dates, but the model's time is in '{time_unit}'. Give the model "
                "`time_unit='days'` (or hours, weeks, months or years), or number the data."
            )
        clock = Clock(series.index[0].tz_localize(None), days)
    t, y = clock.times(series.index), series.to_numpy()
    if monthly:
        widths = series.index.days_in_month.to_numpy() / clock.days
    elif kind == "incidence":
        widths = _widths(t, interval, clock)
    else:
        widths = np.full(len(t), t[1] - t[0])
    known = ~np.isnan(y)
    from_zero = kind == "cumulative" and clock.origin is None and t[0] == y[0] == 0
    first = t[0] if kind == "prevalence" or from_zero else t[0] - widths[0]
    begin = first if start is None else float(clock.times([start])[0])
    latest = (t - widths * (kind == "incidence"))[known][0]
    if begin > latest + 1e-9:
        raise InputError(
            f"The model must start by {clock.name(latest)} to account for the first count, but "
            f"`start` is {clock.name(begin)}. Start earlier, or cut the data."
        )
    if clock.origin is not None:
        clock, t, begin = Clock(clock.labels(np.array([begin]))[0], clock.days), t - begin, 0.0
    blanks = int((~known).sum())
    kept = series[known], t[known], y[known], widths[known]
    return Observations(*kept, begin, clock, blanks, monthly, redated)


def _as_series(data: Any) -> "pd.Series":
    import pandas as pd

    if isinstance(data, pd.DataFrame):
        if data.shape[1] != 1:
            raise InputError(
                "`data` is a table, and `fit` takes one column, such as "
                f"data[{data.columns[-1]!r}]."
                if data.shape[1]
                else "`data` is a table with no columns."
            )
        data = data.iloc[:, 0]
    is_pair = isinstance(data, tuple | list) and len(data) == 2 and np.ndim(data[0]) == 1
    if not is_pair and not isinstance(data, pd.Series | Mapping):
        raise InputError(
            "`data` must be a pandas Series by date or time, as `read_counts` gives, or a pair "
            f"(times, counts), not {data!r:.60}."
        )
    try:
        series = pd.Series(list(data[1]), list(data[0])) if is_pair else pd.Series(data)
        series = series.astype("Float64").astype(float)
    except (TypeError, ValueError):
        raise InputError("The counts must be numbers, one for each time.") from None
    if series.count() < 3 or np.isinf(series).any():
        raise InputError("`data` must hold at least three counts, and none may be infinite.")
    if isinstance(series.index, pd.PeriodIndex):
        series.index = series.index.to_timestamp(how="end").normalize()
    elif isinstance(series.index[0], datetime.date):
        series.index = pd.DatetimeIndex(series.index)
    elif not isinstance(series.index[0], Real):
        raise InputError(
            f"The data must be labelled by numbers or dates, not by {series.index[0]!r}. "
            "`read_counts` reads dates from a file, and `pandas.to_datetime` from text."
        )
    if series.index.hasnans:
        raise InputError("A count in `data` has no date or time. Fill it in, or leave it out.")
    if series.index.has_duplicates:
        twice = series.index[series.index.duplicated()][0]
        raise InputError(f"`data` has two counts for {twice}. Is more than one place in it?")
    return series.sort_index()


def _widths(t: np.ndarray, interval: Any, clock: Clock) -> np.ndarray:
    gaps = np.diff(t)
    if interval is None and (odd := np.flatnonzero(gaps > gaps.min() * (1 + 1e-6))).size:
        raise InputError(
            f"The counts are unevenly spaced: after {clock.name(t[odd[0]])} the next is at "
            f"{clock.name(t[odd[0] + 1])}. If some are simply missing, give "
            f"`interval={gaps.min():g}`. If each holds all the cases since the one before, give "
            "`interval='since the last'`."
        )
    if interval is None or interval == "since the last":
        return np.array([gaps[0], *gaps])
    width = non_negative(interval, "`interval`, unless it is 'since the last',")
    if not 0 < width <= gaps.min() * (1 + 1e-6):
        raise InputError(f"`interval` must be above 0, and at most the spacing, {gaps.min():g}.")
    return np.full(len(t), width)
