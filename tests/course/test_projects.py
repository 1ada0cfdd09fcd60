"""The project notebook, run as a student would run it: with one line changed."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from notebook_helpers import ROOT, cells, read

import epilib as epi

NOTEBOOK = read(ROOT / "projects" / "your_own_outbreak.ipynb")
LINE = "counts, first, last = "
TRUTH = {"r": 0.15, "K": 50_000, "beta": 0.5}
FITTING = "def fit_curve"


def made_up(days=140):
    """Daily counts about the closed form of a Richards curve."""
    r, K, beta = TRUTH.values()
    totals = K / (1 + 49 * np.exp(-r * beta * np.arange(days + 1))) ** (1 / beta)
    counts = np.random.default_rng(0).negative_binomial(30, 30 / (30 + np.diff(totals)))
    return pd.Series(counts, pd.date_range("2021-05-17", periods=days, name="date"), name="cases")


def run(line, until=None, really_new=False):
    """Run the cells with `line` for the marked one, stopping before the cell that has `until`."""
    choice = ("really_new = False", f"really_new = {really_new}")
    sources = [cell.source.replace(*choice) for cell in cells(NOTEBOOK, "code")]
    (marked,) = [source for source in sources if source.startswith(LINE)]
    assert "\n" not in marked and (until is None or any(until in source for source in sources))
    scope = {}
    for source in sources:
        if until and until in source:
            break
        exec(line if source is marked else source, scope)
    return scope


def offered(name):
    """The line that the notebook offers for pasting, for the file of this name."""
    lines = "\n".join(cell.source for cell in cells(NOTEBOOK, "markdown")).splitlines()
    (line,) = [line for line in lines if line.startswith(LINE) and name in line]
    return line


def prepared(counts, window="None, None", really_new=False):
    counts.to_csv("cases.csv")
    return run(f'{LINE}epi.read_counts("cases.csv"), {window}', FITTING, really_new)


def numbered(counts):
    return counts.reset_index(drop=True).rename_axis("day")


@pytest.fixture(autouse=True)
def own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with plt.rc_context():
        yield
    plt.close("all")


def test_the_truth_is_recovered_and_the_file_is_untouched(tmp_path, capsys):
    title = "<b>*kasus*</b> $x_{ {0}"
    counts = made_up().astype(float).rename(title)
    counts.iloc[100] = np.nan
    counts.to_csv(file := tmp_path / "cases.csv")
    before = file.read_bytes()
    scope = run(offered("cases.csv"))
    assert scope["name"] == "Richards" and scope["step"] == 7
    for name, value in TRUTH.items():
        low, high = scope["best"].intervals[name]
        assert 0.6 * value < low < value < high < 1.6 * value
    report = capsys.readouterr().out.split("DATA")[1]
    assert title in report and "first and last: 1." in report and "CAUTION" not in report
    assert f"Final size K: {round(scope['best'].estimates['K'], -2):,.0f} " in report
    assert [*tmp_path.iterdir()] == [file] and file.read_bytes() == before


def test_monthly_counts_cover_their_months():
    edges = pd.date_range("2020-01-01", periods=19, freq="MS")
    totals = 300_000 / (1 + np.exp(5 - (edges - edges[0]).days / 55))
    counts = np.random.default_rng(0).poisson(np.diff(totals))
    pd.Series(counts, edges[:-1], name="cases").to_csv("cases.csv", index_label="date")
    scope = run(f'{LINE}epi.read_counts("cases.csv"), None, None', "trials = ")
    assert scope["logistic"].estimates["K"] == pytest.approx(300_000, rel=0.01)
    assert not scope["notes"]


def test_only_the_spacing_within_the_wave_counts():
    weeks = epi.counts.weekly(made_up())
    days = made_up(30).shift(-60, freq="D")
    scope = prepared(pd.concat([days, weeks]), '"2021-05-17", None')
    assert scope["step"] == 7 and scope["wave"].tolist() == weeks.tolist()


def test_counts_for_three_and_four_days_in_turn_are_refused():
    with pytest.raises(epi.InputError, match="unevenly spaced"):
        prepared(made_up().loc[lambda counts: counts.index.day_of_week.isin([1, 4])])


def test_running_totals_give_the_same_wave():
    counts = made_up()
    totals = pd.concat([pd.Series({pd.Timestamp("2021-05-16"): 0}), counts.cumsum()])
    totals.rename("total").to_csv("totals.csv", index_label="date")
    assert run(offered("totals.csv"), FITTING)["wave"].tolist() == prepared(counts)["wave"].tolist()


@pytest.mark.parametrize(
    ("counts", "step", "length"),
    [
        (numbered(made_up().iloc[50:65]), 1, 15),
        (numbered(made_up()), 7, 20),
        (epi.counts.weekly(made_up()), 7, 20),
        (made_up().loc[lambda counts: counts.index.day_of_week < 5], 1, 100),
    ],
    ids=["short", "day numbers", "weekly", "no weekends"],
)
def test_daily_or_weekly(counts, step, length):
    scope = prepared(counts)
    assert (scope["step"], len(scope["wave"])) == (step, length)


@pytest.mark.parametrize(
    ("counts", "words"),
    [
        (made_up(45), "not clearly peaked"),
        (made_up().iloc[60:], "start near their top"),
        (made_up(280) + made_up(280).shift(140, fill_value=0), "2 waves"),
        (made_up(60).mask(np.arange(60) == 30, -25), "Negative counts left out: 1, totalling -25"),
        (epi.counts.weekly(made_up()).cumsum(), "running totals"),
        (numbered(epi.counts.weekly(made_up())).rename_axis("week"), "taken as days"),
        (made_up().loc[lambda counts: counts.index.day_of_week < 5], "not summed into weeks"),
    ],
    ids=["rising", "falling", "two waves", "correction", "few totals", "week numbers", "weekdays"],
)
def test_nothing_is_silent(counts, words):
    assert words in " ".join(prepared(counts)["notes"])


def test_a_wave_that_looks_like_totals_stays_daily_with_a_reason_unless_vouched_for():
    counts = pd.concat([made_up().cumsum(), made_up().shift(140, freq="D")])
    window = 'None, "2021-10-03"'
    scope = prepared(counts, window)
    (note,) = [note for note in scope["notes"] if "not summed" in note]
    assert scope["step"] == 1 and "running totals" in note and "set really_new = True" in note
    scope = prepared(counts, window, really_new=True)
    assert scope["step"] == 7 and "not summed" not in " ".join(scope["notes"])


def test_week_numbers_with_and_without_a_year():
    weeks = pd.DataFrame({"week": range(20, 40), "cases": epi.counts.weekly(made_up()).to_numpy()})
    weeks.to_csv("bare.csv", index=False)
    weeks.assign(year=2021).to_csv("dated.csv", index=False)
    for line in [
        'epi.read_counts("bare.csv").rename(lambda week: 7 * week), 7 * 21, 7 * 38',
        'epi.read_counts("dated.csv"), "2021-05-30", "2021-09-26"',
    ]:
        scope = run(LINE + line, FITTING)
        assert scope["wave"].tolist() == weeks["cases"].iloc[1:-1].tolist()
        assert scope["step"] == 7 and not scope["notes"]


@pytest.mark.parametrize(
    ("counts", "words"),
    [(made_up().cumsum(), "running totals"), (made_up().diff(), "negative"), (made_up(8), "ten")],
    ids=["totals", "differenced twice", "too few"],
)
def test_slips_stop_the_notebook(counts, words):
    with pytest.raises(epi.InputError, match=words):
        prepared(counts)


@pytest.mark.parametrize(
    ("counts", "window", "words"),
    [
        (made_up(), "10, 80", "YYYY-MM-DD.*not 10"),
        (made_up(), "None, 80", "YYYY-MM-DD.*not 80"),
        (made_up(), '"01/06/2021", "01/09/2021"', "YYYY-MM-DD"),
        (made_up(), '"2021-06-01", "2021-09-31"', "real dates.*2021-09-31"),
        (made_up(), '"2021-09-01", "2021-06-01"', "first before last"),
        (made_up(), '"2020-06-01", "2020-09-01"', "from 2021-05-17 to 2021-10-03"),
        (numbered(made_up()), '"2021-06-01", "2021-09-01"', "day numbers"),
        (numbered(made_up()), '"10", "80"', "without quotes"),
    ],
    ids=["numbers", "one number", "slashes", "31 Sept", "reversed", "outside", "dates", "quoted"],
)
def test_a_window_that_does_not_suit_the_counts_is_explained(counts, window, words):
    with pytest.raises(epi.InputError, match=words):
        prepared(counts, window)


@pytest.mark.parametrize(
    ("counts", "window"),
    [
        (made_up(), '"2021-05-24", "2021-08-15"'),
        (made_up(), 'pd.Timestamp("2021-05-24"), pd.Timestamp("2021-08-15")'),
        (numbered(made_up()), "7, 90"),
    ],
    ids=["text", "timestamps", "day numbers"],
)
def test_a_window_holds_both_its_ends(counts, window):
    assert prepared(counts, window)["wave"].sum() == counts.iloc[7:91].sum()
