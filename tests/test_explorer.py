import base64
import io

import examples
import ipywidgets as widgets
import matplotlib.pyplot as plt
import numpy as np
import pytest
from examples import declare, slider_ends

import epilib as epi
from epilib import Curve, Panel, Parameter, explore, models
from epilib.canvas import Canvas
from epilib.models import sir


def pixels(png):
    return plt.imread(io.BytesIO(png))


def curve(explorer, name):
    return next(c for c in explorer.panels[0].curves if c.name == name)


def axes(explorer):
    return explorer._film._sharp.figure.axes[0]


def descendants(widget):
    for child in getattr(widget, "children", ()):
        yield child
        yield from descendants(child)


def press(explorer, text):
    buttons = (w for w in descendants(explorer) if isinstance(w, widgets.Button))
    next(button for button in buttons if button.description == text).click()


@pytest.mark.parametrize("name", models.__all__)
def test_every_slider_of_every_catalogue_model_at_both_ends(name):
    model = getattr(models, name)
    explorer = explore(model)
    assert set(model.parameters) < set(explorer.sliders)
    for key, slider in explorer.sliders.items():
        start, seen = slider.value, []
        for end in slider_ends(slider):
            slider.value = end
            assert not explorer.problem, (key, end)
            seen.append(np.array([c.y for c in explorer.panels[0].curves]))
            assert np.isfinite(seen[-1]).all() and seen[-1].min() >= 0
            if key in model.parameters:
                assert explorer.model.parameters[key] == pytest.approx(end)
        assert not np.array_equal(*seen), key
        slider.value = start


def test_the_curve_and_readout_follow_the_slider():
    explorer = explore(sir, t := np.arange(100))
    explorer.sliders["beta"].value = 0.6
    run = epi.simulate(sir.with_parameters(beta=0.6), t)
    assert curve(explorer, "I").y == pytest.approx(run["I"])
    top = epi.simulate(run.model, np.linspace(0, 20, 20_001)).peak("I")
    assert explorer.readout == f"R₀ = 6 · peak of I: {top.size:.0f} at t = {top.time:.1f}"


def test_a_long_span_does_not_hide_the_first_wave():
    explorer = explore(models.sveaihrv)
    explorer.choose("Figure 1")
    explorer.sliders["T"].value = 10_000
    top = epi.simulate(explorer.model, np.linspace(0, 20, 2001)).peak("A")
    assert f"peak of A: {top.size:,.0f} at t = 6.5" in explorer.readout


def test_a_quick_frame_is_the_same_picture_as_a_full_redraw():
    def panel(height):
        return [Panel([Curve([0, 1, 2], [0, height, 1], "a")], "x", "y", ylim=(0, 5))]

    canvas = Canvas()
    before = canvas.frame(panel(2), [], log=False)
    after = canvas.frame(panel(4), [], log=False)
    assert before != after == Canvas().frame(panel(4), [], log=False)
    assert np.array_equal(np.round(255 * pixels(after)), np.asarray(canvas._agg.buffer_rgba()))


def test_axes_hold_still_until_they_must_move():
    explorer = explore(sir, show=["I"])
    opening, place = axes(explorer).get_ylim(), axes(explorer).get_position().bounds
    explorer.sliders["beta"].value = 0.25
    assert axes(explorer).get_ylim() == opening
    for beta in (1.5, 0.11):
        explorer.sliders["beta"].value = beta
        assert 0.25 < curve(explorer, "I").y.max() / axes(explorer).get_ylim()[1] <= 1
    assert axes(explorer).get_position().bounds == place


def test_sliders_say_what_they_are_and_are_logarithmic_where_the_range_is_wide():
    explorer = explore(models.sveaihrv)
    assert isinstance(explorer.sliders["beta2"], widgets.FloatLogSlider)
    assert isinstance(explorer.sliders["omega"], widgets.FloatSlider)
    assert explorer.sliders["beta2"].description == "β₂"
    assert explorer.sliders["beta2"].continuous_update
    words = [w.value for w in descendants(explorer) if isinstance(w, widgets.HTML)]
    assert "transmission to Vs (per person per day)" in words


def test_a_bare_model_gets_sensible_ranges_and_a_span_that_shows_its_outbreak():
    explorer = explore(examples.two_entries)
    assert slider_ends(explorer.sliders["p"]) == [0, 1]  # since the model holds 1 - p
    cases = curve(explorer, "I").y
    assert 0.1 < cases.argmax() / len(cases) < 0.6 and cases[-1] < 0.05 * cases.max()


def test_the_span_found_reaches_past_a_peak_that_comes_from_a_tiny_seed():
    explorer = explore(examples.virus)
    assert explorer.readout.startswith("R₀ = 3.13 · peak of V: 39,")
    assert 20 < curve(explorer, "V").x[-1] < 200


def test_keep_clear_tick_log_and_reset():
    explorer = explore(sir, sliders={"beta": None, "I": (1, 50)})
    opening = explorer.image.value
    press(explorer, "Keep this curve")
    explorer.sliders["beta"].value = 0.2
    with_kept = explorer.image.value
    assert len(axes(explorer).lines) == 6
    press(explorer, "Clear kept")
    assert len(axes(explorer).lines) == 3 and explorer.image.value != with_kept
    explorer.ticks["S"].value, explorer.log_axis.value, explorer.sliders["I"].value = False, True, 1
    assert len(axes(explorer).lines) == 2 and axes(explorer).get_yscale() == "log"
    assert curve(explorer, "I").y[0] == 1
    press(explorer, "Reset")
    assert explorer.image.value == opening and explorer.sliders["beta"].value == 0.3


def test_a_step_stands_for_the_exact_value_on_it_but_an_end_can_still_be_reached():
    explorer = explore(models.svir, sliders={"beta1": (0, 0.1), "beta": (0, 3)})
    for position, value in [(0, 0.00045), (0.05, 0.05), (0, 0)]:
        explorer.sliders["beta1"].value = position
        assert explorer.model.parameters["beta1"] == value


def test_a_preset_is_exact_and_drawn_once():
    presets = {"Measles": {"beta": 1.875, "gamma": 0.125, "I": 1}, "Mild": {"beta": 0.15}}
    explorer, frames = explore(sir, sliders=["beta"], presets=presets), []
    explorer.image.observe(frames.append, "value")
    press(explorer, "Measles")
    assert explorer.readout.startswith("R₀ = 15 ") and len(frames) == 1
    assert explorer.sliders["beta"].value == 1.875  # beyond the parameter's own range
    explorer.sliders["T"].value = 500
    press(explorer, "Mild")
    assert curve(explorer, "I").x[-1] == 500
    assert explorer.readout.startswith("R₀ = 1.5 ") and explorer.model.initial["I"] == 10


def test_a_models_own_presets_survive_other_starting_values():
    explorer = explore(models.svir.with_parameters(beta=1, r=0.1))
    explorer.choose("Figure 2: endemic")
    assert explorer.model.parameters == models.svir.parameters


def test_a_failure_is_a_sentence_and_passes():
    explorer = explore(declare("-> N: a*N^2", {"N": 1}, {"a": 0.05}), range(10))
    good = explorer.image.value
    explorer.sliders["a"].value = 0.2
    assert "blows up" in explorer.problem and "blows up" in explorer.children[0].value
    assert not axes(explorer).lines  # no stale curve beside the new value
    explorer.sliders["a"].value = 0.05
    assert not explorer.problem and np.array_equal(pixels(explorer.image.value), pixels(good))


def test_curves_are_still_drawn_when_r0_is_undefined():
    explorer = explore(models.svir.with_parameters(r=0.015))
    assert "dies out" in explorer.readout and len(axes(explorer).lines) == 4


def test_r0_can_be_left_out_of_the_readout():
    assert explore(sir, r0=False).readout == explore(sir).readout.removeprefix("R₀ = 3 · ")


def test_a_view_may_have_panels_and_sliders_of_its_own():
    def view(model, h):
        return [Panel([Curve([0, 1], [0, 1 / h])], note="left"), Panel([Curve(1, 1)], note="right")]

    explorer = explore(sir, sliders={"h": Parameter(1, 0, 2)}, view=view)
    assert explorer.readout == "R₀ = 3 · left · right"
    explorer.sliders["h"].value = 0
    assert explorer.problem.startswith("The view failed: ZeroDivisionError")


def test_a_label_that_cannot_be_drawn_is_a_sentence_too():
    def view(model):
        return Panel([Curve(1, 1)], xlabel="$^$" if model.parameters["beta"] > 1 else "x")

    explorer = explore(sir, view=view)
    explorer.sliders["beta"].value = 1.2
    assert explorer.problem.startswith("The view failed")


def test_phase_plane_and_data():
    run = epi.simulate(sir, t := range(50))
    path = explore(sir, view=epi.views.phase_plane("S", "I", t)).panels[0].curves[0]
    assert (path.x, path.y) == (pytest.approx(run["S"]), pytest.approx(run["I"]))
    colds = epi.data.tristan_da_cunha()["infected"]
    points = explore(sir, t, data={"I": colds}).panels[0].curves[-1]
    assert (points.x.tolist(), points.y.tolist()) == (list(range(1, 22)), colds.tolist())


def test_a_static_picture_comes_with_the_widget():
    explorer = explore(sir)
    bundle, _ = explorer._repr_mimebundle_()
    assert base64.b64decode(bundle["image/png"]) == explorer.image.value
    assert bundle["application/vnd.jupyter.widget-view+json"]["model_id"] == explorer.model_id


def test_users_words_stay_words():
    words = r"<b>$\oops$</b>"
    model = declare(
        "-> N: a", {"N": 1}, {"a": Parameter(1, meaning=words)}, labels={"N": words}, unit=words
    )
    explorer = explore(model)
    assert not explorer.problem
    html = [w.value for w in descendants(explorer) if isinstance(w, widgets.HTML)]
    assert r"&lt;b&gt;$\oops$&lt;/b&gt;" in html and not any("<b>" in text for text in html)


def test_moving_makes_no_figures_widgets_or_lines():
    figures, explorer = plt.get_fignums(), explore(sir)
    made = []
    widgets.Widget.on_widget_constructed(made.append)
    try:
        for beta in np.linspace(0, 1.5, 50):
            explorer.sliders["beta"].value = beta
    finally:
        widgets.Widget.on_widget_constructed(None)
    assert (made, plt.get_fignums(), len(axes(explorer).lines)) == ([], figures, 3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"sliders": ["betta"]}, "did you mean `beta`"),
        ({"sliders": {"h": Parameter(1)}}, "no parameter `h`"),
        ({"sliders": {"beta": 3}}, r"needs \(low, high\)"),
        ({"sliders": {"beta": (1, 2)}}, "runs from 1 to 2, but"),
        ({"show": ["X"]}, "no class `X`"),
        ({"presets": {"a": {"beta": -1}}}, "negative"),
        ({"times": 100}, "sequence of numbers"),
        ({"times": range(9), "data": {"I": [1, 2, 3]}}, "must be a pair"),
        ({"times": range(9), "data": {"X": ([1], [2])}}, "no class `X`"),
        ({"changes": {3: {"betta": 1}}}, "did you mean `beta`"),
        ({"view": lambda model: 3}, "must return a Panel"),
        ({"view": print, "times": range(9)}, "replaces `times`"),
    ],
)
def test_bad_arguments_raise_at_once(options, message):
    with pytest.raises(epi.InputError, match=message):
        explore(sir, **options)
