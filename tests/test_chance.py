import numpy as np
import pytest
from examples import declare, host_vector, random_model
from matplotlib.figure import Figure
from scipy import stats

import epilib as epi

SIR = epi.models.sir


def agrees(sample, probabilities):
    """A chi-squared test of whole numbers from 0 up, with the rare ones pooled."""
    expected = len(sample) * np.asarray(probabilities)
    seen, common = np.bincount(sample, minlength=len(expected)), expected > 5
    seen, expected = seen[: len(expected)][common], expected[common]
    rest = len(sample) - seen.sum(), max(len(sample) - expected.sum(), 1e-6)
    return stats.chisquare([*seen, rest[0]], [*expected, rest[1]]).pvalue > 1e-3


def test_the_exact_final_size_distribution_of_a_small_sir():
    chance = np.zeros((21, 23))  # of ever being in the state (S, I)
    chance[20, 2] = 1
    for s in range(20, -1, -1):
        for i in range(22 - s, 0, -1):
            infection = 3 * s / (3 * s + 22)
            chance[s, i - 1] += chance[s, i] * (1 - infection)
            if s:
                chance[s - 1, i + 1] += chance[s, i] * infection
    runs = epi.gillespie(SIR.with_initial(S=20, I=2), [0, 1e4], 40_000, seed=0)
    assert agrees(runs["S"][:, -1], chance[:, 0]) and runs.extinct[:, -1].all()


def test_decay_is_binomial_at_every_time_and_across_changes():
    model = declare("A -> B: k * A", {"A": 30, "B": 0}, {"k": 0.5})
    runs = epi.gillespie(
        model, [1, 1.01, 2, 3, 5], 20_000, changes={2: {"k": 0}, 4.5: {"k": 2}}, seed=0
    )
    for sizes, exposure in zip(runs["A"].T[1:], [0.005, 0.5, 0.5, 1.5], strict=True):
        assert agrees(sizes, stats.binom.pmf(range(31), 30, np.exp(-exposure)))
    assert (runs["A"][:, 0] == 30).all() and (runs["A"][:, 2] == runs["A"][:, 3]).all()


def test_arrivals_and_deaths_settle_to_a_poisson_number():
    model = declare("-> N: a; N -> : m * N", {"N": 0}, {"a": 6, "m": 1})
    runs = epi.gillespie(model, [0, 15], 5000, seed=0)
    assert agrees(runs["N"][:, -1], stats.poisson.pmf(range(30), 6))
    assert agrees(runs.cumulative(None, "N")[:, -1], stats.poisson.pmf(range(200), 90))


def test_logistic_growth_reaches_its_capacity_from_either_side():
    for start in (5, 80):
        model = epi.models.verhulst.with_parameters(K=40).with_initial(N=start)
        assert (epi.gillespie(model, [0, 500], 50, seed=0)["N"][:, -1] == 40).all()


def test_a_population_may_die_out_although_its_rates_then_divide_by_zero():
    runs = epi.gillespie(
        epi.models.seir.with_parameters(mu=1).with_initial(S=2, I=1), [0, 9], 200, seed=0
    )
    assert sum(runs[name][:, -1] for name in runs).tolist().count(0) > 100


def test_seeds_conservation_and_displays():
    runs = epi.gillespie(SIR, range(100), 20, seed=3)
    assert np.array_equal(runs.moves, epi.gillespie(SIR, range(100), 20, seed=3).moves)
    assert not np.array_equal(runs.moves, epi.gillespie(SIR, range(100), 20, seed=4).moves)
    assert not np.array_equal(*(epi.gillespie(SIR, range(100), 20).moves for _ in "ab"))
    assert (runs.to_frame().sum(axis=1) == 1000).all() and np.diff(runs["S"]).max() == 0
    assert (runs["N"] == 1000).all() and runs["N"].shape == (20, 100)
    assert np.array_equal(runs.cumulative("S", "I"), 990 - runs["S"])
    assert len(runs.plot(most=5, ax=Figure().subplots()).lines) == 7


@pytest.mark.parametrize(("beta", "cases"), [(0.3, 1), (0.15, 4), (0.1001, 1), (0.1, 2), (0, 1)])
def test_extinction_is_one_over_r0_for_each_case(beta, cases):
    model = SIR.with_parameters(beta=beta).with_initial(I=cases)
    assert epi.extinction_probability(model) == pytest.approx((0.1 / max(beta, 0.1)) ** cases)


def test_extinction_with_latency_and_with_mosquitoes():
    seir = epi.models.seir.with_parameters(mu=0.05, beta=0.9)
    infectious, survives = 1 / epi.r0(seir), 0.2 / 0.25
    exposed = 1 - survives + survives * infectious
    found = epi.extinction_probability(seir.with_initial(E=2, I=1))
    assert found == pytest.approx(exposed**2 * infectious)
    to_vectors, to_hosts = 0.3 * 0.5 * 5 / 0.05, 0.3 * 0.4 / 0.1
    bartlett = (to_hosts + 1) / (to_hosts * (to_vectors + 1))
    assert epi.extinction_probability(host_vector) == pytest.approx(bartlett)


def test_the_branching_process_agrees_with_runs():
    model = declare(
        """S => A: 0.7 * b * S * (A + 3 * B) / N; S => B: 0.3 * b * S * (A + 3 * B) / N
        A -> B: 0.2 * A; A -> : A; B -> : 2 * B""",
        {"S": 3000, "A": 1, "B": 1},
        {"b": 1.7},
        ["A", "B"],
        where={"N": "3002"},
    )
    runs = epi.gillespie(model, [0, 99], 2000, seed=0)
    fizzled = int((runs["S"][:, -1] > 2800).sum())
    assert stats.binomtest(fizzled, 2000, epi.extinction_probability(model)).pvalue > 1e-3


@pytest.mark.parametrize("seed", range(6))
def test_extinction_is_certain_just_when_r0_is_at_most_one(seed):
    model = random_model(seed)
    model = model.with_initial(**dict.fromkeys(model.compartments, 1))
    assert (epi.extinction_probability(model, at="disease-free") > 1 - 1e-9) == (epi.r0(model) <= 1)


def test_cases_that_fill_a_clinic_are_not_called_certain_to_die_out():
    flows = "S => I: 0.3 * S * I / 1000; I -> : 0.1 * I + 0.4 * I / (1 + I / 9)"
    model = declare(flows, {"S": 999, "I": 1}, {}, ["I"])
    assert epi.extinction_probability(model) == 1
    with pytest.raises(epi.AnalysisError, match="with 50 at once"):
        epi.extinction_probability(model.with_initial(I=50))


@pytest.mark.parametrize(
    ("beta", "cases", "clinic", "refused"),
    [
        (0.51, 40, 20, True),
        (0.6, 10, 20, True),
        (0.49, 1, 20, True),
        (1.5, 1, 20, False),
        (0.6, 10, 5000, False),
        (1.5, 40, 20, False),
    ],
)
def test_crowding_is_refused_just_where_the_exact_chain_differs(beta, cases, clinic, refused):
    flows = "S => I: b * S * I / (S + I); I -> S: 0.1 * I + 0.4 * I / (1 + I / h)"
    model = declare(flows, {"S": 10_000 - cases, "I": cases}, {"b": beta, "h": clinic}, ["I"])
    i = np.arange(1, 300)
    weights = np.cumprod([1, *(0.1 + 0.4 / (1 + i / clinic)) / (beta * (1 - i / 10_000))])
    exact = weights[cases:].sum() / weights.sum()  # of reaching 0 before 300
    if refused:
        assert min(0.5 / beta, 1) ** cases > exact + 0.1
        with pytest.raises(epi.AnalysisError, match="do not act on their own"):
            epi.extinction_probability(model)
    else:
        assert epi.extinction_probability(model) == pytest.approx(exact, abs=0.02)


def test_crowding_is_seen_in_a_class_that_starts_empty():
    flows = "S => E: 0.6 * S * I / 1e4; E -> I: E; I -> : 0.1 * I + 0.4 * min(I, 3)"
    with pytest.raises(epi.AnalysisError, match="do not act on their own"):
        epi.extinction_probability(declare(flows, {"S": 10_000, "E": 8, "I": 0}, {}, ["E", "I"]))


def test_a_small_sis_runs_until_extinction_although_its_equations_never_end():
    up = 1.5 * (1 - np.arange(1, 21) / 20)  # infections for each recovery, with 1 to 20 ill
    recoveries = np.cumprod([1, *up]).sum()
    model = epi.models.sis.with_initial(S=19, I=1).with_parameters(beta=0.15, gamma=0.1)
    runs = epi.gillespie(model, [0, 1e6], 5000, seed=0)
    assert runs.extinct[:, -1].all()
    assert stats.ttest_1samp(runs.cumulative("I", "S")[:, -1], recoveries).pvalue > 1e-3


@pytest.mark.parametrize(
    "model", [epi.models.sis, declare("-> N: N; N -> : 0.5 * N", {"N": 2})], ids=["level", "growth"]
)
def test_endless_runs_are_refused_and_fewer_runs_are_not_advised(model):
    with pytest.raises(epi.AnalysisError, match="Use fewer people or a shorter time"):
        epi.gillespie(model, [0, 1e6], 10, seed=0)


def test_immunity_at_the_start_is_not_passed_over():
    half_immune = SIR.with_initial(S=500, R=500, I=1)
    with pytest.raises(epi.AnalysisError, match="infects 1.5 others .* R0 = 3"):
        epi.extinction_probability(half_immune)
    assert epi.extinction_probability(half_immune, at="start") == pytest.approx(2 / 3)


@pytest.mark.parametrize(
    ("model", "options", "message"),
    [
        (epi.models.svir, {}, "`S` starts at 0.8"),
        (epi.models.scpur.with_initial(s=99, c=1), {}, "is in shares"),
        (epi.models.sveir, {}, "too large.* in one run,"),
        (SIR.with_initial(S=1e5), {"runs": 10_000}, "too large"),
        (SIR, {"runs": 10**7}, "fewer times"),
        (SIR, {"runs": 0}, "1 or more"),
        (declare("-> N: 1 + sin(t)", {"N": 0}), {}, "depend on `t`"),
        (declare("-> N: 1; N -> : N * (2.5 - N)", {"N": 0}), {"runs": 99}, "when N = "),
    ],
)
def test_refusals(model, options, message):
    with pytest.raises(epi.EpilibError, match=message):
        epi.gillespie(model, range(161), **{"seed": 0} | options)


def test_the_times_only_say_when_to_look():
    dense = epi.gillespie(SIR, np.arange(0, 60.01, 0.125), 30, seed=1)
    assert np.array_equal(
        dense["I"][:, ::80], epi.gillespie(SIR, range(0, 61, 10), 30, seed=1)["I"]
    )
