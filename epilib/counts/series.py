"""Running totals, daily counts and weekly sums. A count that cannot be known is NaN."""

import numbers
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, suggest
from .dates import spelt

if TYPE_CHECKING:
    import pandas as pd

_WEEK = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


def daily(totals: "pd.Series", *, before: float | None = None, check: bool = True) -> "pd.Series":
    """The new cases on each day, from running totals. Weekly totals give each week's.

    Absent dates are put in. The count is NaN on them, and on the day after, whose rise belongs to
    several days. So is the first count, unless the first total is 0 or you give the total `before`
    it. Negative corrections are kept. What are plainly new counts are refused, unless
    `check=False`.

    >>> import pandas as pd
    >>> totals = pd.Series([100, 104, 110, 130, 129], index=[1, 2, 3, 5, 6])
    >>> daily(totals).tolist()
    [nan, 4.0, 6.0, nan, nan, -1.0]
    >>> cumulative(daily(totals)).tolist()
    [100, 104, 110, 130, 129]
    """
    even, memory = evenly_spaced(totals), _recalled(totals)
    if check and "before" not in memory:
        _refuse_new_counts(even.dropna().to_numpy())
    if before is None:
        before = memory.get("before", 0 if even.iloc[0] == 0 else None)
    new = even.diff()
    if before is not None:
        new.iloc[0] = even.iloc[0] - _number(before)
    if new.isna().all():
        raise InputError(
            "No two totals are one step apart, so no day's count is known. Keep evenly spaced "
            "dates, or fit `totals.diff()` with interval='since the last'."
        )
    anchors = [[int(i), float(even.iloc[i])] for i in np.flatnonzero(new.isna() & even.notna())]
    absent = np.flatnonzero(~even.index.isin(totals.index)).tolist()
    return _remember(new, totals, start=float(before or 0), anchors=anchors, absent=absent)


def cumulative(
    daily: "pd.Series", *, before: float | None = None, check: bool = True
) -> "pd.Series":
    """Running totals of daily counts, added to the total `before` them (by default, 0).

    It undoes `daily` exactly. In any other series a missing count is an error, since every later
    total would be unknown. What are plainly totals already are refused, unless `check=False`.

    >>> import pandas as pd
    >>> cumulative(pd.Series([1, 4, 2]), before=10).tolist()
    [11, 15, 17]
    """
    even, memory = evenly_spaced(daily), _recalled(daily)
    if check and "anchors" not in memory:
        _refuse_totals(even.dropna().to_numpy())
    if before is not None or "anchors" not in memory:
        memory = {"start": _number(before or 0), "anchors": [], "absent": []}
        if even.isna().any():
            fill = "fillna(0)" if len(even) == len(daily) else "reindex(every_date).fillna(0)"
            if len(even) > len(daily) and getattr(even.index, "freqstr", None):
                fill = f'asfreq("{even.index.freqstr}").fillna(0)'
            raise InputError(
                f"There is no count for {label(even.index[even.isna()][0])}, so later totals are "
                f"unknown. Start after it, or take missing counts as 0 with series.{fill}."
            )
    total, anchors, totals = memory["start"], dict(memory["anchors"]), even.copy()
    totals[:] = [total := anchors.get(i, total + new) for i, new in enumerate(even)]
    totals = totals.drop(even.index[memory["absent"]])
    known = {} if np.isnan(even.iloc[0]) else {"before": memory["start"]}
    return _remember(totals, daily, **known)


def weekly(daily: "pd.Series", *, ending: str = "Sunday", check: bool = True) -> "pd.Series":
    """Sums of daily counts over whole weeks, each dated by its last day.

    A week that lacks a day is NaN, as the first and last often are. With plain day numbers, the
    first week starts on the first day. Plain running totals are refused, unless `check=False`.

    >>> import pandas as pd
    >>> weekly(pd.Series(10, index=range(1, 17))).to_dict()
    {7: 70.0, 14: 70.0, 21: nan}
    """
    import pandas as pd

    even = evenly_spaced(daily)
    days = even.index
    dated = isinstance(days, pd.DatetimeIndex)
    day = pd.Timedelta(days=1) if dated else 1
    if len(days) > 1 and days[1] - days[0] != day:
        raise InputError(
            f"`weekly` needs daily counts, but {label(days[0])} is followed by {label(days[1])}."
        )
    if check and "anchors" not in _recalled(daily):
        _refuse_totals(even.dropna().to_numpy())
    if str(ending).title() not in _WEEK:
        raise InputError(f"`ending` is a day of the week, not `{ending}`; {suggest(ending, _WEEK)}")
    left = _WEEK.index(ending.title()) - days.day_of_week if dated else days[0] + 6 - days
    sums = even.groupby(days + left % 7 * day).sum(min_count=7).rename_axis(days.name)
    if sums.isna().all():
        raise InputError("No week has a count on all seven days. Use the daily counts as they are.")
    return _remember(sums, daily)


def evenly_spaced(series: "pd.Series") -> "pd.Series":
    """The series as floats, oldest first, with NaN for each date that its spacing skips."""
    import pandas as pd

    if not isinstance(series, pd.Series) or series.empty:
        raise InputError(
            "Give a pandas Series with counts in it, such as `epi.read_counts` returns. If you "
            "cut out a window, check its dates."
        )
    if not pd.api.types.is_numeric_dtype(series) or np.isinf(series.astype(float)).any():
        raise InputError("The counts must be finite numbers. `epi.read_counts` reads them as such.")
    series = series.astype(float)
    if series.index.dtype != object:  # which may not sort, and is refused below
        series = series.sort_index()
    index = series.index
    if index.has_duplicates:
        raise InputError(
            f"There are two counts for {label(index[index.duplicated()][0])}. Keep one."
        )
    dated = isinstance(index, pd.DatetimeIndex)
    if dated and not index.hasnans and (index == index.normalize()).all():
        monthly = len(index) > 1 and (index.is_month_start.all() or index.is_month_end.all())
        unit = "D" if not monthly else "MS" if index[0].day == 1 else "ME"
        naive = index.tz_localize(None)
        steps = index.year * 12 + index.month if monthly else (naive - naive[0]).days
    elif pd.api.types.is_numeric_dtype(index) and (index % 1 == 0).all():
        steps = index
    else:
        raise InputError(
            "The series must be indexed by dates with no time of day, or by whole numbers, as "
            "from `epi.read_counts`."
        )
    step = int(np.gcd.reduce(np.diff(steps).astype(int))) or 1
    if (steps[-1] - steps[0]) / step > 10**6:
        raise InputError(f"The series runs from {index[0]} to {index[-1]}. Is one a mistake?")
    if dated:
        grid = pd.date_range(index[0], index[-1], freq=f"{step}{unit}", unit=index.unit)
    else:
        grid = np.arange(index[0], index[-1] + 1, step)
    return series if len(grid) == len(index) else series.reindex(pd.Index(grid, name=index.name))


def label(time: Any) -> str:
    """A date or a day number, in a sentence."""
    return spelt(time) if hasattr(time, "year") else str(time)


def _refuse_new_counts(values: np.ndarray) -> None:
    """Corrections to totals are rare or small. These falls are neither."""
    changes = np.diff(values)
    rises, falls = changes[changes > 0], -changes[changes < 0]
    if len(falls) >= max(3, len(rises) / 3) and 4 * falls.sum() > rises.sum():
        raise InputError(
            f"These look like new counts already: they fall in {len(falls)} of {len(changes)} "
            "steps. Use them as they are, or add check=False if they really are running totals."
        )


def _refuse_totals(values: np.ndarray) -> None:
    """New counts can rise every day too, but only while growth is fast or a formula made them."""
    changes = np.diff(values)
    rises, falls = (changes > 0).sum(), (changes < 0).sum()
    large = values[values >= 10]
    if rises < max(14, 30 * falls) or len(large) < 15 or (values % 1).any():
        return
    growth = np.log(large[7:] / large[:-7])
    slowed = -0.1 < growth[-1] < max(0.1, growth.max() / 3)
    if slowed and (np.maximum.accumulate(changes) - changes).max() > 1:
        raise InputError(
            f"These look like running totals: they rise {rises} times and fall {falls}. Take "
            "`epi.counts.daily` of them for new counts, or add check=False if they really are new."
        )


def _number(before: object) -> float:
    if not isinstance(before, numbers.Real) or not np.isfinite(float(before)):
        raise InputError(f"`before` is the total before the first date: a number, not {before!r}.")
    return float(before)


def _remember(result: "pd.Series", source: "pd.Series", **memory: Any) -> "pd.Series":
    """Keep with a result what is needed to undo it."""
    if (result % 1 == 0).all():
        result = result.astype("int64")
    result.attrs = {"notes": list(source.attrs.get("notes", []))}
    if memory:
        result.attrs["undo"] = memory | {"of": _fingerprint(result)}
    return result


def _recalled(series: "pd.Series") -> dict[str, Any]:
    # pandas hands `attrs` on to slices and multiples, for which they would be wrong.
    memory = series.attrs.get("undo", {})
    return memory if memory.get("of") == _fingerprint(series) else {}


def _fingerprint(series: "pd.Series") -> int:
    import pandas as pd

    return int(pd.util.hash_pandas_object(series.astype(float)).sum())
