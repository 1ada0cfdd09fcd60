"""What a fit says when it should not be believed, and what it refuses."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import epilib as epi
from epilib.fitting import search

SIR = epi.models.sir.with_initial(S=9990)
DAYS = np.arange(61.0)
MEANS = np.diff(epi.simulate(SIR, DAYS).cumulative("S", "I"))
CASES = pd.Series(np.random.default_rng(0).poisson(MEANS), DAYS[1:])
ROUGH = pd.Series(np.random.default_rng(0).negative_binomial(5, 5 / (5 + MEANS)), DAYS[1:])
DATED = CASES.set_axis(pd.date_range("2021-03-01", periods=60))


def fit(data=CASES, estimate=("beta", "gamma"), model=SIR, **options):
    return epi.fit(model, data, estimate, **{"incidence": "I", "starts": 1, **options})


def test_early_growth_gives_the_difference_and_not_r0():
    t = np.arange(15.0)
    counts = (t, np.random.default_rng(4).poisson(10 * np.exp(0.2 * t)))
    model = SIR.with_initial(S=1e9)
    found = fit(counts, model=model, incidence=None, prevalence="I", method="Poisson")
    assert "`beta` - `gamma` stays near 0.2" in " ".join(found.warnings)
    assert found.r0_interval.low < 1.05 and found.r0_interval.high == np.inf
    assert found.intervals["gamma"].low == 0 and found.intervals["beta"].high > 5


def test_only_a_product_is_known():
    model = epi.Model([epi.Flow(None, "N", "a * b")], {"N": 0}, {"a": 2, "b": 3})
    counts = (DAYS[1:], np.random.default_rng(0).poisson(50, 60))
    found = fit(counts, ["a", "b"], model, incidence="N", method="Poisson")
    assert f"`a` × `b` stays near {counts[1].mean():.2g}" in found.warnings[0]
    assert found.intervals["a"] == (0, np.inf)


def test_a_ceiling_that_is_out_of_sight_still_widens_the_other_intervals():
    t = np.arange(1.0, 21)
    counts = (t, np.round(20 * np.exp(0.1 * t + 0.0004 * t**2)))
    options = {"incidence": "N", "method": "Poisson", "model": epi.models.verhulst, "starts": 4}
    free, fixed = fit(counts, ["r", "K", "N"], **options), options["model"].with_parameters(K=1e15)
    assert free.intervals["K"].high == np.inf and "no upper limit on `K`" in repr(free)
    narrow = fit(counts, ["r", "N"], **options | {"model": fixed}).intervals["r"]
    assert 1.1 * narrow.high < free.intervals["r"].high < 1


def test_two_equally_good_answers():
    model = epi.Model([epi.Flow(None, "N", "10 + 40 * (a - 2)^2")], {"N": 0}, {"a": 1})
    counts = (DAYS[1:], np.random.default_rng(0).poisson(50, 60))
    found = fit(counts, {"a": (0.5, 4)}, model, incidence="N", method="Poisson", starts=8)
    assert "Quite different values fit about as well" in found.warnings[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"estimate": {"beta": (0.1, 0.25), "gamma": None}},
            "`beta` sits on its upper bound, 0.25",
        ),
        ({"estimate": {"beta": None, "gamma": (0.2, 1)}}, "`gamma` sits on its lower bound, 0.2"),
        ({"data": ROUGH, "method": "Poisson"}, "times as much as Poisson"),
        ({"data": ROUGH, "method": "least squares"}, "Large counts scatter more"),
        ({"data": CASES * 100}, "population large enough"),
        ({"data": CASES.cumsum(), "estimate": ["beta", "S"]}, "never fall"),
        ({"incidence": None, "cumulative": "I"}, "not running totals"),
        ({"data": CASES / 7}, "not whole numbers"),
        ({"estimate": ["I"], "model": SIR.with_parameters(beta=0.4)}, "run in streaks"),
        ({"data": CASES.cumsum(), "incidence": None, "cumulative": "I"}, "far too narrow"),
        ({"data": CASES.cumsum()[30:], "incidence": None, "cumulative": "I"}, "is already"),
    ],
)
def test_warnings(options, words):
    found = fit(**options)
    assert words in repr(found)
    assert words.replace("`", "") in found._repr_markdown_()


def test_a_search_that_was_cut_short(monkeypatch):
    monkeypatch.setattr(search, "MOST_STEPS", 2)
    monkeypatch.setattr(epi.fitting, "_restarted", lambda found: found)
    found = fit(model=SIR.with_parameters(beta=0.8))
    assert not found.converged and "did not converge" in found.warnings[0]


def test_a_right_model_gets_no_warning_and_a_band_that_repeats():
    found = fit(ROUGH)
    assert found.warnings == [] and found.residuals.std() == pytest.approx(1, abs=0.2)
    assert found.predict().equals(fit(ROUGH).predict())


def test_a_forecast_by_date_and_its_picture():
    found = fit(DATED[:"2021-04-05"], method="Poisson")
    ahead = found.predict(["2021-04-10", "2021-04-20"])
    assert ahead.index.strftime("%m-%d").tolist() == ["04-10", "04-20"]
    assert ahead.expected.to_numpy() == pytest.approx(MEANS[[40, 50]], rel=0.1)
    counts, unseen, curve = found.plot(DATED, ax=Figure().subplots()).lines[:3]
    assert [len(line.get_ydata()) for line in (counts, unseen, curve)] == [36, 24, 60]
    with pytest.raises(epi.InputError, match="first count is at 2021-03-01"):
        found.predict(["2021-02-01"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"incidence": None}, r"incidence=\('S', 'I'\)"),
        ({"prevalence": "I"}, "just one of"),
        ({"incidence": ("S", "R")}, "no flow S -> R"),
        ({"incidence": "S"}, "No flow leads into `S`"),
        ({"estimate": ["bta"]}, "did you mean `beta`"),
        ({"estimate": []}, "Say what to estimate"),
        ({"estimate": 3}, "list of names"),
        ({"estimate": {"beta": 0.3}}, r"must be \(low, high\)"),
        ({"estimate": {"beta": (1, 0.1)}}, "low < high"),
        ({"method": "poison"}, "did you mean `Poisson`"),
        ({"data": list(CASES)}, r"pair \(times, counts\)"),
        ({"data": ([1, 2, 3], [1, 2])}, "one for each time"),
        ({"data": CASES.map("{} cases".format)}, "must be numbers"),
        ({"data": pd.DataFrame({"a": CASES, "b": CASES})}, r"data\['b'\]"),
        ({"data": CASES.iloc[:3]}, "too few"),
        ({"data": CASES * np.nan}, "at least three"),
        ({"data": CASES * 0}, "Every count is zero"),
        ({"data": pd.concat([CASES, CASES])}, "two counts for 1"),
        ({"data": DATED.set_axis(DATED.index.astype(str))}, "numbers or dates"),
        ({"data": DATED.mask(DATED.index == "2021-03-09", -4)}, "2021-03-09 is -4"),
        ({"data": DATED.drop("2021-03-09")}, "after 2021-03-08 .* `interval=1`"),
        ({"data": DATED, "start": "01/02/2021"}, "Write dates as in"),
        ({"interval": 3}, "at most the spacing"),
        ({"start": 1}, "must start by t = 0"),
        ({"reporting": 40}, "at most 1"),
        ({"level": 95}, "such as 0.95"),
        ({"starts": 0}, "1 or more"),
        ({"changes": {10: {"beta": "later"}}}, "putting `later` in `estimate`"),
        ({"changes": {10: {"beta": "gamma"}}}, "`gamma` is taken"),
        ({"changes": {0: {"beta": 0.1}}}, "not after the model's start"),
        ({"model": SIR.with_initial(I=0)}, "expects no cases"),
    ],
)
def test_bad_input_is_named(options, message):
    with pytest.raises(epi.InputError, match=message):
        fit(**options)


def test_estimates_that_make_a_flow_run_backwards_are_refused():
    model = epi.Model([epi.Flow("A", "B", "(a - b) * A")], {"A": 10, "B": 0}, {"a": 0.2, "b": 0.1})
    with pytest.raises(epi.ModelError, match="search ended at b = 0.3.* cannot run backwards"):
        epi.fit(model, (range(9), 10 * np.exp(0.1 * np.arange(9))), ["b"], prevalence="A")
