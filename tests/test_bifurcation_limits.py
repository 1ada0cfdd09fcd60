"""Cycles that are hard to judge, and ranges that reach zero, infinity or an invalid model."""

import numpy as np
import pytest
from examples import declare
from matplotlib.figure import Figure
from scipy.integrate import solve_ivp

import epilib as epi
from epilib.branches.cycles import _settled

FOOD_CHAIN = """-> X: X*(1-X); X -> Y: 5*X*Y/(1+b*X); Y -> Z: 0.1*Y*Z/(1+2*Y)
    Y -> : 0.4*Y; Z -> : 0.01*Z"""
DEATHS = "S -> : mu*S; I -> : mu*I; R -> : mu*R"


def late(per_head, start, end, watched):
    """The end of a run in logarithms, which shares no code with the package."""
    times = np.linspace(end - watched, end, 4000)
    run = solve_ivp(per_head, (0, end), np.log(start), "LSODA", times, rtol=1e-8, atol=1e-8)
    return np.exp(run.y)


def food_chain(b):
    def per_head(t, logs):
        x, y, z = np.exp(logs)
        eaten, hunted = 5 / (1 + b * x), 0.1 / (1 + 2 * y)
        return [1 - x - eaten * y, eaten * x - 0.4 - hunted * z, hunted * y - 0.01]

    return per_head


def test_a_food_chain_lists_no_cycle_that_is_invaded_or_chaotic():
    model = declare(FOOD_CHAIN, {"X": 0.8, "Y": 0.2, "Z": 8}, {"b": 3})
    cycles = epi.bifurcations(model, "b", (2, 2.33)).cycles("X")
    assert 2.11 < cycles.index.min() < 2.2 and cycles.index.max() > 2.32  # where it has doubled
    for b, row in cycles.iloc[[3, -1]].iterrows():
        x = late(food_chain(b), [0.8, 0.2, 8], 4000, 2 * row.period)[0]
        assert [row.low, row.high] == pytest.approx([x.min(), x.max()], abs=3e-3)
        assert x[:2000] == pytest.approx(x[2000:], abs=5e-3)
    assert _settled(model.with_parameters(b=3.911), 3.911, "X", 25, 200) is None  # chaos


def test_a_cycle_is_kept_only_where_an_empty_class_cannot_invade_it():
    # Z grows where X averages more than d, which it does on the cycle but not at rest.
    flows = "-> X: X*(1-X/4); X -> Y: X*Y/(1+X); Y -> : Y/2; -> Z: X*Z; Z -> : d*Z + Z^2"
    model = declare(flows, {"X": 1, "Y": 1, "Z": 1}, {"d": 2})
    cycles = epi.bifurcations(model, "d", (1.1, 2)).cycles("X")

    def per_head(t, logs):
        x, y = np.exp(logs)
        return [1 - x / 4 - y / (1 + x), x / (1 + x) - 0.5]

    x = late(per_head, [1, 1], 500, cycles.period.iloc[0])[0]
    assert cycles.index.min() == pytest.approx(x.mean(), rel=0.01)
    assert cycles.high.tolist() == pytest.approx([x.max()] * len(cycles), rel=1e-3)


def test_two_families_of_cycles_are_told_apart():
    # The equilibrium is stable while the capacity is under 3, which is for 1 < a < 3.
    flows = "-> X: X * (1 - X / (2 + (a - 2)^2)); X -> Y: X * Y / (1 + X); Y -> : Y / 2"
    cycles = epi.bifurcations(declare(flows, {"X": 1, "Y": 1}, {"a": 2}), "a", (0, 4)).cycles()
    sides = [set(np.sign(rows.index - 2)) for _, rows in cycles.groupby("family")]
    assert sorted(sides, key=min) == [{-1}, {1}] and (abs(cycles.index - 2) > 1).all()


def test_a_cycle_outlives_a_subcritical_hopf_point_and_is_not_joined_to_it():
    stages = [f"R{i}" for i in range(10)]
    flows = [f"{a} -> {b}: 0.2*{a}" for a, b in zip(stages, [*stages[1:], "S"], strict=True)]
    text = ";".join(["S => I: beta*S*I/1000; I -> R0: I", *flows])
    model = declare(text, {"S": 990, "I": 10, **dict.fromkeys(stages, 0)}, {"beta": 3}, ["I"])
    diagram = epi.bifurcations(model, "beta", (0, 20))
    beta, last = [*diagram.cycles().iterrows()][-1]

    def per_head(t, logs):
        x = np.exp(logs)
        inflow = np.append(x[0], 0.2 * x[1:-1])
        return np.append(beta * (1 - x.sum() / 1000) - 1, inflow / x[1:] - 0.2)

    assert beta > 2.2 and last.high > 100
    assert last.high == pytest.approx(late(per_head, [10, *[1] * 10], 3000, 70)[0].max(), rel=5e-3)
    drawn = diagram.plot(ax=Figure().subplots()).lines[2].get_xdata()
    assert [point.value in drawn for point in diagram.points[1:]] == [True, False]


def test_a_threshold_very_near_zero_is_found_or_noted():
    flows, start = "S => I: beta*S*I; I -> S: 0.1*I", {"S": 1.4e9 - 10, "I": 10}
    model = declare(flows, start, {"beta": 2e-10}, ["I"])
    diagram = epi.bifurcations(model, "beta", (0, 1))
    assert [p.value * 1.4e9 for p in diagram.points] == pytest.approx([0.1]) and not diagram.notes
    model = model.with_parameters(beta=1)
    assert "changes below beta = 1e-10" in repr(epi.bifurcations(model, "beta", (0, 1)))
    (point,) = epi.bifurcations(model, "beta", (0, 1e-10)).points
    assert point.value * 1.4e9 == pytest.approx(0.1)


def test_a_constant_harvest_is_refused_with_a_flow_that_works():
    model = declare("-> N: N*(1-N/1000)/2 - h", {"N": 500}, {"h": 10})
    with pytest.raises(epi.EpilibError, match=r'Flow\("N", None, "min\(h, 100 \* N\)"\)'):
        epi.bifurcations(model, "h", (0, 130))
    model = declare("-> N: N*(1-N/1000)/2; N -> : min(h, 100 * N)", {"N": 500}, {"h": 10})
    (fold,) = epi.bifurcations(model, "h", (0, 130)).points
    assert fold.value == pytest.approx(1000 / 2 / 4)


def test_a_branch_that_runs_to_infinity_does_not_flatten_the_picture():
    flows = "-> S: 0.02*(S+I); S => I: S*I/1000; I -> S: 0.1*I; I -> : (a+0.01)*I; S -> : 0.01*S"
    diagram = epi.bifurcations(declare(flows, {"S": 990, "I": 10}, {"a": 0.1}, ["I"]), "a", (0, 1))
    infected = [10 * (a + 0.11) / (a - 0.01) for a in (0.05, 0.015)]
    assert infected[0] < diagram.plot(ax=Figure().subplots()).get_ylim()[1] < infected[1]


def test_an_infinite_slope_is_not_called_a_bifurcation():
    flows = f"-> S: mu; S => I: 5*S*I^p; I -> R: I; {DEATHS}"
    model = declare(flows, {"S": 0.9, "I": 0.1, "R": 0}, {"p": 2, "mu": 0.1}, ["I"])
    words = repr(epi.bifurcations(model, "p", (0.5, 1.1)))
    assert "cannot decide one branch" in words and "edge" not in words


def test_births_that_match_deaths_are_refused_with_advice_that_works():
    def model(births):
        flows = f"-> S: {births}; S => I: beta*S*I/(S+I+R); I -> R: 0.1*I; I -> : 0.01*I; {DEATHS}"
        return declare(flows, {"S": 990, "I": 10, "R": 0}, {"beta": 0.3, "mu": 0.01}, ["I"])

    with pytest.raises(epi.EpilibError, match="make the births constant"):
        epi.bifurcations(model("mu*(S+I+R)"), "beta", (0, 1))
    (point,) = epi.bifurcations(model("mu*1000"), "beta", (0, 1)).points
    assert point.value == pytest.approx(0.12)
