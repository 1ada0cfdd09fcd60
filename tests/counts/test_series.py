import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_series_equal

from epilib import InputError
from epilib.counts import cumulative, daily, review, weekly


def dated(values, start="2021-03-01", step="D"):  # a Monday
    return pd.Series(values, pd.date_range(start, periods=len(values), freq=step))


@pytest.mark.parametrize("step", ["D", "7D", "MS", "ME"])
@pytest.mark.parametrize("seed", range(10))
def test_round_trips(seed, step):
    random = np.random.default_rng(seed)
    new = dated(random.integers(-3, 50, 40), step=step)
    assert_series_equal(daily(cumulative(new, before=seed)), new)
    totals = (500.0 + new.cumsum()).mask(random.random(40) < 0.1)[random.random(40) < 0.85]
    found = daily(totals)
    assert_series_equal(cumulative(found), totals, check_dtype=False, check_freq=False)
    assert (found.dropna() == new[found.dropna().index]).all()


def test_a_window_does_not_start_with_all_earlier_cases():
    totals = cumulative(dated([100, 5, 6, 7]))
    assert daily(totals.iloc[1:]).fillna(-1).tolist() == [-1, 6, 7]
    assert daily(totals.iloc[1:], before=100).tolist() == [5, 6, 7]
    assert daily(dated([0, 2])).tolist() == [0, 2]


def test_altered_counts_do_not_inherit_the_old_totals():
    new = daily(dated([100, 110, 130]))
    assert cumulative(new.iloc[1:]).tolist() == [10, 30]
    assert cumulative(new.fillna(0)).tolist() == [0, 10, 30]
    with pytest.raises(InputError, match="no count for 1 March 2021"):
        cumulative(new / 10)


def test_only_whole_weeks_are_summed():
    new = dated(range(30), "2021-02-27").drop(pd.Timestamp("2021-03-10"))
    sums = weekly(new)
    assert sums.index.day.tolist() == [28, 7, 14, 21, 28]
    assert sums.fillna(-1).tolist() == [
        -1,
        sum(range(2, 9)),
        -1,
        sum(range(16, 23)),
        sum(range(23, 30)),
    ]
    assert weekly(new, ending="friday").iloc[0] == sum(range(7))


@pytest.mark.parametrize("seed", range(10))
def test_the_wrong_kind_of_series_is_refused_unless_one_insists(seed):
    wave = 200 * np.exp(-(np.linspace(-2, 2, 56) ** 2))
    new = dated(np.random.default_rng(seed).poisson(wave))
    totals = new.cumsum()
    for function in (weekly, cumulative):
        with pytest.raises(InputError, match=r"running totals.*check=False"):
            function(totals)
    with pytest.raises(InputError, match=r"new counts already.*check=False"):
        daily(new)
    assert weekly(totals, check=False).sum() == totals.sum()
    assert cumulative(totals, check=False).iloc[-1] == totals.sum()
    assert daily(new, before=0, check=False).sum() == new.iloc[-1]
    assert weekly(daily(totals, before=0)).sum() == new.sum()


@pytest.mark.parametrize("days", [7, 21, 42])
@pytest.mark.parametrize("rate", [0.01, 0.05, 0.1, 0.3])
@pytest.mark.parametrize("start", [1, 30, 5000])
def test_early_growth_is_not_taken_for_totals(days, rate, start):
    mean = start * np.exp(rate * np.arange(days))
    for new in (mean, mean.round(), np.random.default_rng(0).poisson(mean)):
        assert weekly(dated(new)).sum() == pytest.approx(new.sum())
        assert cumulative(dated(new)).iloc[-1] == pytest.approx(new.sum())


def test_a_review_lists_and_says():
    totals = dated([10, 20, np.nan, 40, 38, 0, 0, 90])
    found = review(totals[totals != 0])
    assert [day.day for day in found.gaps + found.blanks] == [6, 7, 3]
    assert found.corrections == {pd.Timestamp("2021-03-05"): -2}
    assert "6 March 2021 to 7 March 2021" in repr(found)
    assert list(review(dated([5, 9, 2, -1, 7, 3])).corrections.values()) == [-1]
    assert "Not whole numbers (1): 1.128" in repr(review(dated([950, 1.128])))
    totals.attrs["notes"] = ["<b>$x$"]
    assert "<b>" not in review(totals)._repr_markdown_()


@pytest.mark.parametrize(
    ("function", "series", "message"),
    [
        (daily, [1, 2], "pandas Series"),
        (daily, dated([1]).iloc[:0], "check its dates"),
        (daily, pd.Series([1, 2], ["a", "b"]), "indexed by dates"),
        (daily, dated([1, 2], step="h"), "no time of day"),
        (daily, pd.Series([1, 2], [3, 3]), "two counts for 3"),
        (daily, pd.Series([1, 2, 3], [0, 2, 5]), "one step apart"),
        (review, pd.Series([1, 2, 3], [0, 1, 10**9]), "mistake"),
        (review, dated(["1", "2"]), "finite numbers"),
        (cumulative, dated([1, 2, 3, 4]).iloc[[0, 1, 3]], r'asfreq\("D"\).fillna\(0\)'),
        (weekly, dated([1, 2], step="7D"), "needs daily counts"),
        (weekly, dated([1, 2]), "No week"),
    ],
)
def test_faults_are_named(function, series, message):
    with pytest.raises(InputError, match=message):
        function(series)
