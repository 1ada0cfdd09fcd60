import numpy as np
import pytest
from examples import declare, leaky_vaccine, random_model
from matplotlib.figure import Figure

import epilib as epi

PREDATION = declare(
    "-> X: X * (1 - X / K); X -> Y: X * Y / (1 + X); Y -> : Y / 2", {"X": 1, "Y": 1}, {"K": 2}
)


def found(diagram):
    return [(point.kind, pytest.approx(point.value, rel=1e-6)) for point in diagram.points]


@pytest.mark.parametrize("between", [(0, 8), (3, 5.6), (0.01, 1000)])
def test_the_leaky_vaccine_folds_and_bifurcates_backwards(between):
    diagram = epi.bifurcations(leaky_vaccine, "beta", between)
    assert found(diagram) == [("fold", 3.283282), ("transcritical", 5.5)]
    assert diagram.points[1].direction == "backward" and not diagram.notes
    (endemic,) = [branch for branch in diagram.branches if branch["I"].any()]
    above = endemic["I"] - diagram.points[0].state["I"]
    assert (endemic.stable == (above > 0))[np.abs(above) > 1e-6].all()


def test_sveir_has_the_reference_hopf_point_and_cycle():
    diagram = epi.bifurcations(epi.models.sveir, "beta", (0.01, 0.2))
    assert found(diagram) == [("transcritical", 0.036 / 1.729824), ("hopf", 0.14651148)]
    assert diagram.points[0].direction == "forward"
    assert diagram.points[1].period == pytest.approx(2 * np.pi / 0.032175, rel=1e-4)
    cycles = diagram.cycles()
    assert cycles.index.min() > 0.1465 and cycles.index.max() == pytest.approx(0.2)
    assert cycles.iloc[-1][["low", "high"]].tolist() == pytest.approx([2.94e7, 2.20e8], rel=4e-3)


def test_svir_loses_its_stability():
    model = epi.models.svir.with_parameters(beta1=0.5, r=0.1, alpha=0.05, omega=0.05)
    (hopf,) = epi.bifurcations(model, "beta", (0.1, 2)).points
    assert hopf.kind == "hopf"
    for factor, stable in ((1 - 1e-6, True), (1 + 1e-6, False)):
        (endemic,) = epi.equilibria(model.with_parameters(beta=factor * hopf.value)).endemic
        assert endemic.stable == stable


def test_predator_and_prey_in_closed_form_and_in_a_picture():
    diagram = epi.bifurcations(PREDATION, "K", (0.2, 4))
    assert found(diagram) == [("transcritical", 1), ("hopf", 3)]
    assert diagram.points[1].period == pytest.approx(2 * np.pi * 6**0.5)
    ax = diagram.plot("Y", ax=Figure().subplots())
    labels = [line.get_label() for line in ax.lines]
    assert labels == ["unstable", "stable", "range of the cycle", "bifurcation"]
    assert [text.get_text() for text in ax.texts] == ["transcritical", "Hopf"]


def test_a_closed_loop_that_touches_no_other_branch():
    model = declare("-> N: N * (1 - (N - 3)^2 - (a - 2)^2)", {"N": 3}, {"a": 2})
    diagram = epi.bifurcations(model, "a", (0, 4))
    assert found(diagram) == [("fold", 1), ("fold", 3)] and len(diagram.branches) == 2


def test_strains_that_replace_each_other_and_a_population_that_dies_out():
    # A invades nobody at 2.5 a = 1, A invades B at 1.5 a = 4 / 3, and B invades A at 1 / a = 0.5.
    model = declare(
        """-> S: 2.5; S => A: a*S*A; S => B: 2*S*B; A => B: A*B; A -> : A; B -> : 3*B; S -> : S""",
        {"S": 1, "A": 1, "B": 1},
        {"a": 2},
        ["A", "B"],
    )
    values = [point.value for point in epi.bifurcations(model, "a", (0.1, 9)).points]
    assert values == pytest.approx([0.4, 8 / 9, 2], rel=1e-6)
    assert found(epi.bifurcations(epi.models.richards, "gamma", (0, 1))) == [
        ("transcritical", 0.19)
    ]


def test_eight_classes_fold_until_the_recovered_are_vaccinated():
    model = epi.models.sveaihrv.with_parameters(beta2=5e-8, theta=0)
    for theta, direction in ((0, "backward"), (0.05, "forward")):
        points = epi.bifurcations(model.with_parameters(theta=theta), "beta1", (6e-4, 2e-3)).points
        (crossing,) = [point for point in points if point.kind == "transcritical"]
        assert crossing.direction == direction
        assert crossing.value == pytest.approx(epi.threshold(model, "beta1"), rel=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_any_model_loses_stability_where_r0_is_one(seed):
    model = random_model(seed)
    name = next(iter(epi.elasticities(model)))
    value = epi.threshold(model, name)
    points = epi.bifurcations(model, name, (value / 3, 2 * value)).points
    assert pytest.approx(value, rel=1e-6) in [p.value for p in points if p.kind == "transcritical"]


@pytest.mark.parametrize("coupling", [0.2, 0.001])
def test_coupled_patches_have_one_threshold(coupling):
    model = declare(
        """S => I: b*S*(I + e*J); I -> S: 0.1*I; T => J: b*T*(J + e*I); J -> T: 0.1*J""",
        {"S": 0.9, "I": 0.1, "T": 1, "J": 0},
        {"b": 0.3, "e": coupling},
        ["I", "J"],
    )
    assert found(epi.bifurcations(model, "b", (0, 1))) == [("transcritical", 0.1 / (1 + coupling))]


def test_a_branch_in_a_sliver_of_the_range_and_a_point_at_its_end():
    allee = declare("-> N: 0.1*N*(N/100-1)*(1-N/1000); N -> : h*N", {"N": 500}, {"h": 50})
    assert found(epi.bifurcations(allee, "h", (0, 100))) == [("fold", 0.2025)]
    for between in ((0, 0.1), (0.1, 1)):
        assert "edge at beta = 0.1," in repr(epi.bifurcations(epi.models.sis, "beta", between))


def test_strains_that_swap_at_one_value_have_no_direction():
    flows = "S => A: a*S*A; S => B: 0.2*S*B; A -> S: 0.1*A; B -> S: 0.1*B"
    model = declare(flows, {"S": 0.8, "A": 0.1, "B": 0.1}, {"a": 0.3}, ["A", "B"])
    points = epi.bifurcations(model, "a", (0.15, 0.5)).points
    assert [(p.value, p.direction) for p in points] == [(pytest.approx(0.2), None)] * 2


def test_a_corner_is_reported():
    model = declare(
        "-> S: 10; S => I: beta*S*I; I -> : 0.2*I + 1.5*min(I, 2); S -> : 0.1*S",
        {"S": 50, "I": 1},
        {"beta": 0.01},
        ["I"],
    )
    assert "past beta = 0.02575" in repr(epi.bifurcations(model, "beta", (0.001, 0.03)))


def test_the_explorer_shows_both_outcomes_and_says_when_its_diagram_is_stale():
    diagram = epi.bifurcations(leaky_vaccine, "beta", (2, 7))
    view = epi.views.bifurcation(diagram, range(0, 2000, 5))
    explorer = epi.explore(leaky_vaccine, view=view, sliders={"beta": (2, 7), "c": None})
    assert explorer.readout.endswith("I reaches 0.709 at t = 1995")
    explorer.sliders["beta"].value = 3
    assert explorer.panels[1].curves[0].y[-1] < 1e-9 and explorer.panels[0].curves[-1].x == 3
    explorer.sliders["c"].value = 0.5
    assert "opening parameters" in explorer.readout


@pytest.mark.parametrize(
    ("model", "name", "between", "message"),
    [
        (epi.models.sir, "beta", (0, 1), "continuum"),
        (epi.models.sis, "bta", (0, 1), "did you mean `beta`"),
        (epi.models.sis, "beta", (1, 0), r"\(low, high\)"),
        (epi.models.scpur, "rho2", (0, 2), "negative"),
        (declare("-> N: a + N", {"N": 1}, {"a": 1}), "a", (1, 2), "No equilibrium"),
        (declare("-> N: a * t; N -> : N", {"N": 1}, {"a": 1}), "a", (1, 2), "depend on `t`"),
    ],
)
def test_refusals(model, name, between, message):
    with pytest.raises(epi.EpilibError, match=message):
        epi.bifurcations(model, name, between)
