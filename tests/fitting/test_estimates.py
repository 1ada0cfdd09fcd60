"""Estimates, likelihoods and intervals against independent calculations."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import epilib as epi
from benchmarks.coverage import coverage

SIR = epi.models.sir.with_initial(S=9990)
GUESS = SIR.with_parameters(beta=0.5, gamma=0.2)
DAYS = np.arange(71.0)
RUN = epi.simulate(SIR, DAYS)
TOTALS = RUN.cumulative("S", "I")
DAILY = pd.Series(np.diff(TOTALS), DAYS[1:])
RATES = {"beta": 0.3, "gamma": 0.1}
LINE = epi.Model([epi.Flow(None, "N", "a")], {"N": 5}, {"a": 1})
GROWTH = epi.Model([epi.Flow(None, "N", "r * N")], {"N": 5}, {"r": 0.1})


@pytest.mark.parametrize("unit", [1, 1e6])
def test_the_census_in_millions_or_in_people(unit):
    census = unit * epi.data.us_census().loc[:1910]
    found = epi.fit(epi.models.verhulst, census, ["r", "K", "N"], prevalence="N")
    assert found.estimates["K"] == pytest.approx(198.5 * unit, rel=3e-4)
    assert found.estimates["r"] == pytest.approx(0.0313, abs=5e-5)
    assert found.converged


@pytest.mark.parametrize("method", ["least squares", "poisson", "negative_binomial"])
@pytest.mark.parametrize(
    ("kind", "counts"),
    [("prevalence", (DAYS, RUN["I"])), ("incidence", DAILY), ("cumulative", (DAYS, TOTALS))],
)
def test_exact_counts_give_back_their_values(kind, counts, method):
    found = epi.fit(GUESS, counts, list(RATES), method=method, starts=1, **{kind: "I"})
    assert dict(found.estimates) == pytest.approx(RATES, rel=1e-4)
    assert found.r0 == pytest.approx(3, rel=1e-4)


def test_a_start_a_reporting_share_and_a_named_expression():
    wrong = GUESS.with_initial(I=3)
    found = epi.fit(wrong, 0.4 * DAILY, [*RATES, "I", "reporting"], incidence=("S", "I"))
    assert dict(found.estimates) == pytest.approx(RATES | {"I": 10, "reporting": 0.4}, rel=1e-3)
    known = epi.fit(GUESS, 0.4 * DAILY, list(RATES), incidence="I", reporting=0.4, starts=1)
    assert dict(known.estimates) == pytest.approx(RATES, rel=1e-4)
    model = epi.Model(
        GUESS.flows, GUESS.initial, GUESS.parameters, {"N": "S + I + R", "C": "I + R"}, ["I"]
    )
    ever = epi.fit(model, (DAYS, 10 + TOTALS), list(RATES), prevalence="C", starts=1)
    assert dict(ever.estimates) == pytest.approx(RATES, rel=1e-4)


def test_the_eight_class_model():
    model = epi.models.sveaihrv
    counts = epi.simulate(model, range(30))["H"]
    wrong = model.with_parameters(delta1=0.3, sigma=0.02)
    found = epi.fit(wrong, (range(30), counts), ["delta1", "sigma"], prevalence="H", starts=1)
    assert [*found.estimates.values()] == pytest.approx([0.125, 0.0701], rel=1e-4)


def test_dates_weeks_and_a_change_to_estimate():
    run = epi.simulate(SIR, range(0, 106, 7), {17: {"beta": 0.12}})
    weeks = pd.date_range("2021-01-08", periods=15, freq="7D")
    counts = pd.Series(np.diff(run.cumulative("S", "I")), weeks)[::-1]
    changes = {"2021-01-18": {"beta": "later"}}
    found = epi.fit(SIR, counts, ["beta", "later"], incidence="I", changes=changes, starts=1)
    assert found.changes == {17: {"beta": pytest.approx(0.12, rel=1e-4)}}
    assert "starts at 2021-01-01" in repr(found)
    assert found.fitted.to_numpy() == pytest.approx(counts[::-1].to_numpy(), rel=1e-4)


@pytest.mark.parametrize("how", ["blank", "missing", "pooled"])
def test_gaps_are_not_taken_for_ordinary_days(how):
    kept = ~np.isin(DAYS, [20, 21, 22, 40])
    counts, interval = {
        "blank": (DAILY.where(kept[1:]), None),
        "missing": (DAILY[kept[1:]], 1),
        "pooled": ((DAYS[kept][1:], np.diff(TOTALS[kept])), "since the last"),
    }[how]
    found = epi.fit(GUESS, counts, list(RATES), incidence="I", interval=interval, starts=1)
    assert dict(found.estimates) == pytest.approx(RATES, rel=1e-4)
    assert len(found.residuals) == 66


@pytest.mark.parametrize("dated", ["MS", "ME"])
def test_a_monthly_count_covers_its_month(dated):
    totals = epi.simulate(SIR, [0, 31, 59, 90, 120]).cumulative("S", "I")  # from 31 December
    counts = pd.Series(np.diff(totals), pd.date_range("2021-01-01", periods=4, freq=dated))
    found = epi.fit(GUESS, counts, list(RATES), incidence="I", method="Poisson")
    assert dict(found.estimates) == pytest.approx(RATES, rel=1e-3)
    assert "starts at 2020-12-31" in repr(found)
    assert any("dated the 1st" in words for words in found.warnings) == (dated == "MS")
    later = np.diff(epi.simulate(SIR, [0, 120, 151, 181]).cumulative("S", "I"))[1:]
    ahead = found.predict(pd.date_range("2021-05-01", periods=2, freq=dated))
    assert ahead["expected"].tolist() == pytest.approx(later, rel=5e-3)


@pytest.mark.parametrize("kind", ["cumulative", "incidence"])
def test_counts_taken_on_the_first_of_each_month_can_keep_their_dates(kind):
    totals = epi.simulate(SIR, [0, 31, 62, 90, 121]).cumulative("S", "I")  # from 1 December
    counts = np.diff(totals) if kind == "incidence" else totals[1:]
    counts = pd.Series(counts, pd.date_range("2021-01-01", periods=4, freq="MS"))
    options = {kind: "I", "start": "2020-12-01", "interval": "since the last"}
    found = epi.fit(GUESS, counts, list(RATES), method="least squares", **options)
    assert dict(found.estimates) == pytest.approx(RATES, rel=1e-3)


@pytest.mark.parametrize("starts", [1, 4])
def test_a_guess_in_the_wrong_units(starts):
    flows = [epi.Flow("S", "I", "beta * S * I"), epi.Flow("I", None, "gamma * I")]
    school = epi.Model(flows, {"S": 762, "I": 1}, {"beta": 0.0024, "gamma": 0.45})
    counts = (range(14), epi.simulate(school, range(14))["I"].round())
    guess = school.with_parameters(beta=0.5, gamma=0.3)
    found = epi.fit(guess, counts, list(RATES), prevalence="I", starts=starts)
    assert dict(found.estimates) == pytest.approx(dict(school.parameters), rel=0.01)


def test_other_starts_escape_a_guess_with_no_outbreak():
    hopeless = SIR.with_parameters(beta=0.01, gamma=0.9)
    found = epi.fit(hopeless, (DAYS, RUN["I"]), {"beta": (0, 2), "gamma": (0, 1)}, prevalence="I")
    assert dict(found.estimates) == pytest.approx(RATES, rel=1e-4)


@pytest.mark.parametrize("level", [0.8, 0.95])
def test_a_straight_line_has_the_textbook_intervals_and_band(level):
    t = np.arange(12.0)
    y = np.random.default_rng(1).normal(20 + 3 * t, 2)
    found = epi.fit(LINE, (t, y), ["a", "N"], prevalence="N", level=level)
    line, quantile = stats.linregress(t, y), stats.t.ppf(0.5 + level / 2, 10)
    reach = quantile * np.array([-1, 1])
    assert found.intervals["a"] == pytest.approx(line.slope + reach * line.stderr, rel=1e-3)
    assert found.intervals["N"] == pytest.approx(
        line.intercept + reach * line.intercept_stderr, rel=1e-3
    )
    misses = y - line.intercept - line.slope * t
    assert found.log_likelihood == pytest.approx(stats.norm.logpdf(misses, 0, misses.std()).sum())
    assert found.aic == pytest.approx(6 - 2 * found.log_likelihood)
    # So far out, the slope's error outweighs the scatter.
    far = pd.concat(replace(found, seed=seed).predict([30]) for seed in range(5)).mean()
    sd = misses.std(ddof=2) * (1 + 1 / 12 + (30 - t.mean()) ** 2 / (12 * t.var())) ** 0.5
    assert far.expected == pytest.approx(line.intercept + 30 * line.slope)
    assert far.high - far.low == pytest.approx(2 * quantile * sd, rel=0.1)


def test_negative_binomial_against_a_general_minimiser():
    t = np.arange(40.0)
    y = np.random.default_rng(2).negative_binomial(4, 4 / (4 + 2 * np.exp(0.12 * t)))

    def minus_log_likelihood(logs):
        r, start, k = np.exp(logs)
        return -stats.nbinom.logpmf(y, k, k / (k + start * np.exp(r * t))).sum()

    options = {"xatol": 1e-7, "fatol": 1e-10}
    best = optimize.minimize(
        minus_log_likelihood, [-2, 1, 1], method="Nelder-Mead", options=options
    )
    found = epi.fit(GROWTH, (t, y), ["r", "N"], prevalence="N", method="negative binomial")
    assert [*found.estimates.values(), found.dispersion] == pytest.approx(np.exp(best.x), rel=1e-3)
    assert found.aic == pytest.approx(2 * best.fun + 6, abs=1e-4)


def test_poisson_intervals_end_where_the_profile_has_risen_by_chi_squared():
    y = np.random.default_rng(3).poisson(DAILY[:40])
    found = epi.fit(GUESS, (DAYS[1:41], y), list(RATES), incidence="I", method="Poisson")

    def deviance(beta, gamma):
        run = epi.simulate(SIR.with_parameters(beta=beta, gamma=gamma), DAYS[:41])
        return -2 * stats.poisson.logpmf(y, np.diff(run.cumulative("S", "I"))).sum()

    lowest = deviance(**found.estimates)
    assert found.aic == pytest.approx(lowest + 4, abs=1e-4)
    held = [lambda gamma, b=b: deviance(b, gamma) for b in found.intervals["beta"]]
    held += [lambda gamma, r=r: deviance(r * gamma, gamma) for r in found.r0_interval]
    for profile in held:
        rise = optimize.minimize_scalar(profile, bounds=(0.05, 0.2)).fun - lowest
        assert rise == pytest.approx(3.8415, abs=0.02)
    assert not found.warnings
    drawn = found.profile("R0")
    assert len(drawn.values) > 10 and drawn.interval == pytest.approx(found.r0_interval, rel=1e-3)


def test_r0_has_no_width_if_it_does_not_depend_on_the_estimates():
    counts = (DAYS, np.random.default_rng(0).poisson(RUN["I"]))
    found = epi.fit(SIR, counts, ["I"], prevalence="I", method="Poisson", starts=1)
    assert found.r0_interval == pytest.approx((3, 3))


def test_nominal_95_per_cent_intervals_cover_92_to_98():
    assert all(0.92 <= share <= 0.98 for share in coverage("Poisson", 150).values())


def test_the_band_holds_new_counts():
    assert 0.92 <= coverage("Poisson", 6, band=True)["band"] <= 0.98


def test_intervals_from_running_totals_mostly_miss():
    assert max(coverage("cumulative", 20).values()) <= 0.5


def noisy_wave(model):
    means = np.diff(epi.simulate(model, range(91)).cumulative("S", "I"))
    return range(1, 91), np.random.default_rng(0).negative_binomial(20, 20 / (20 + means))


def test_a_population_far_larger_than_the_guess():
    truth = epi.models.sir.with_initial(S=1e5).with_parameters(beta=0.45, gamma=0.2)
    found = epi.fit(epi.models.sir, noisy_wave(truth), [*RATES, "S", "I"], incidence="I")
    assert found.r0 == pytest.approx(2.25, rel=0.1)


def test_a_rate_that_is_wrong_by_the_size_of_the_population():
    flows = [epi.Flow("S", "I", "beta * S * I"), epi.Flow("I", None, "gamma * I")]
    truth = epi.Model(flows, {"S": 1e5, "I": 10}, {"beta": 4.5e-6, "gamma": 0.2})
    guess, counts = truth.with_parameters(beta=0.3, gamma=0.1), noisy_wave(truth)
    found = epi.fit(guess, counts, list(RATES), incidence="I")
    assert dict(found.estimates) == pytest.approx(dict(truth.parameters), rel=0.1)
    assert found.predict(95).equals(found.predict([95]))
    said = " ".join(epi.fit(guess, counts, list(RATES), incidence="I", starts=1).warnings)
    assert "search has failed" in said and "data set no" not in said
