"""Measure the drawn figure: what a reader sees, not what the layout meant."""

import functools
import itertools
import random

import matplotlib as mpl
import numpy as np
import pytest
from matplotlib.transforms import Bbox

from epilib import Flow, Model, models
from epilib.diagram import description, draw
from epilib.typeset import Typesetter


def declare(text, extra=()):
    """A model from words such as `S>>I` (infection), `I>R`, `>S` and `I>:rate`."""
    flows = []
    for word in text.split():
        ends, _, rate = word.partition(":")
        source, target = (end or None for end in ends.replace(">>", ">").split(">"))
        flows.append(Flow(source, target, rate or f"gamma * {source or 1}", ">>" in ends))
    names = [end for flow in flows for end in (flow.source, flow.target) if end]
    return Model(
        flows=flows,
        initial=dict.fromkeys([*names, *extra], 1),
        parameters=dict.fromkeys(["beta", "gamma", "mu", "omega"], 0.1),
        infected=list(dict.fromkeys(flow.target for flow in flows if flow.infection)),
    )


def random_model(seed, count):
    chance = random.Random(seed)
    pairs = [(chance.randrange(i), i) for i in range(1, count)]
    pairs += [chance.sample(range(count), 2) for _ in range(count // 2)]
    rates = ["gamma*X{0}", "beta*X{0}*X{1}", "(1-omega)*mu*X{0}"]
    words = [f"X{a}>X{b}:" + chance.choice(rates).format(a, b) for a, b in pairs]
    words += [f"X{i}>:mu*X{i}" for i in range(count) if chance.random() < 0.6]
    return declare(" ".join([words[0].replace(">", ">>"), *words[1:], ">X0"]))


LONG = "+".join(f"beta*S*I^{power}/(1+omega*I)" for power in range(1, 13))
CASES = {name: getattr(models, name) for name in models.__all__} | {
    "sirs": declare("S>>I:beta*S*I I>R R>S:omega*R"),
    "seirs": declare(">S S>>E:beta*S*I E>I I>R R>S:omega*R S> E> I> R>"),
    "host and vector": declare(">Sh Sh>>Ih:beta*Sh*Iv Ih>Rh >Sv Sv>>Iv:beta*Sv*Ih Sh> Ih> Sv> Iv>"),
    "two strains": declare(">S S>>I1:beta*S*I1 S>>I2:beta*S*I2 I1>R I2>R S> I1> I2> R>"),
    "chain": declare(" ".join(f"I{i}>I{i + 1}" for i in range(1, 10))),
    "long names": declare(
        "Susceptible>>Exposed:beta*Susceptible*Infectious Exposed>Infectious "
        "Infectious>Recovered Recovered>Susceptible"
    ),
    "long rates": declare(f"S>>I:{LONG} I>R:gamma*I*(1+omega*sin(t))*exp(-mu*t)*min(1,R)/(1+I^2)"),
    "idle class": declare("S>>I:beta*S*I", extra=["D"]),
    "three between two": declare("S>>I:beta*S*I S>I:omega*S I>S >>I"),
    "no glyph": declare("易感>>I:beta*易感*I I>é"),
    **{f"random {seed}": random_model(seed, 4 + 2 * seed) for seed in range(5)},
}
every_case = pytest.mark.parametrize("case", CASES)


class Picture:
    """The parts of a rendered diagram, in pixels, by their ids."""

    def __init__(self, model):
        self.figure = draw(model.system)
        self.figure.canvas.draw()
        (axes,) = self.figure.axes
        self.text = {text.get_gid(): text.get_text() for text in axes.texts}
        self.extent = {a.get_gid(): a.get_window_extent() for a in [*axes.texts, *axes.patches]}
        self.thickness = {line.get_gid(): line.get_linewidth() for line in axes.lines}
        self.arrows = {}
        for line in axes.lines:
            (head,) = (p for p in axes.patches if p.get_gid() == f"head of {line.get_gid()}")
            path = axes.transData.transform([*line.get_xydata(), head.get_xy()[0]])
            self.arrows[line.get_gid()] = path

    def parts(self, *kinds):
        return {gid: box for gid, box in self.extent.items() if gid.split()[0] in kinds}

    def class_at(self, point):
        near = (gid for gid, box in self.parts("box").items() if distance(box, [point]) < 7)
        return next((gid.removeprefix("box ") for gid in near), None)

    def ends(self):
        return {
            gid: (self.class_at(path[0]), self.class_at(path[-1]))
            for gid, path in self.arrows.items()
            if gid != "key arrow"
        }


@functools.cache
def picture(case):
    return Picture(CASES[case])


def distance(box, points):
    """From a box to the nearest of some points; negative if one is inside."""
    return np.maximum(box.min - points, points - box.max).max(axis=1).min()


def pixels(model):
    figure = draw(model.system)
    figure.canvas.draw()
    return np.array(figure.canvas.buffer_rgba())


@every_case
def test_every_flow_has_an_arrow_and_infections_are_thicker(case):
    seen = picture(case)
    drawn = [(*ends, seen.thickness[gid] > 2) for gid, ends in seen.ends().items()]
    declared = {(flow.source, flow.target, flow.infection) for flow in CASES[case].flows}
    assert set(drawn) == declared and len(drawn) == len(declared)
    assert ("key" in seen.text) == any(infection for *_, infection in declared)


@every_case
def test_nothing_overlaps(case):
    seen = picture(case)
    solids = seen.parts("box", "label", "note", "key")
    for one, other in itertools.combinations(solids, 2):
        assert not solids[one].overlaps(solids[other]), (one, other)
    for solid, arrow in itertools.product(solids, seen.arrows):
        assert distance(solids[solid], seen.arrows[arrow]) > -0.5, (solid, arrow)
    for label, head in itertools.product(seen.parts("label"), seen.parts("head")):
        assert not solids[label].overlaps(seen.extent[head].padded(-2)), (label, head)


@every_case
def test_each_label_is_nearest_to_its_own_arrow(case):
    seen = picture(case)
    for gid, label in seen.parts("label").items():
        nearest = min(seen.arrows, key=lambda arrow: distance(label, seen.arrows[arrow]))
        assert nearest == gid.replace("label", "arrow")
        assert distance(label, seen.arrows[nearest]) < 12


@every_case
def test_all_is_legible_and_inside_a_snug_canvas(case):
    seen = picture(case)
    canvas = seen.figure.bbox
    paths = [Bbox([path.min(axis=0), path.max(axis=0)]) for path in seen.arrows.values()]
    content = Bbox.union([*seen.extent.values(), *paths])
    margins = np.array([content.min - canvas.min, canvas.max - content.max])
    assert margins.min() > 2 and margins.max() < 40 and canvas.width <= 901
    assert min(seen.extent[gid].height for gid in seen.text) >= 11
    for name in CASES[case].compartments:
        assert distance(seen.extent[f"box {name}"], seen.extent[f"name {name}"].corners()) < 0


@pytest.mark.parametrize("case", models.__all__)
def test_the_catalogue_shows_whole_rates_and_no_crossings(case):
    seen, system = picture(case), CASES[case].system
    tex = Typesetter(system, slashes=True)
    labels = {ends: seen.text[gid.replace("arrow", "label")] for gid, ends in seen.ends().items()}
    for flow, rate in zip(system.flows, system.written_rates, strict=True):
        assert tex(rate) in labels[flow.source, flow.target].replace(r"\hspace{0.12}", "")
    for one, other in itertools.combinations(seen.arrows.values(), 2):
        assert np.linalg.norm(one[:, None] - other, axis=2).min() > 5


@pytest.mark.parametrize("case", models.__all__)
def test_a_label_keeps_away_from_boxes_that_its_arrow_only_passes(case):
    seen = picture(case)
    for gid, ends in seen.ends().items():
        label = seen.extent[gid.replace("arrow", "label")]
        for name in set(CASES[case].compartments) - set(ends) if all(ends) else ():
            assert not label.padded(18).overlaps(seen.extent[f"box {name}"]), (ends, name)


@pytest.mark.parametrize(
    ("case", "line"),
    [("sir", "SIR"), ("seir", "SEIR"), ("sirs", "SIR"), ("seirs", "SEIR"), ("sveir", "SEIR")],
)
def test_the_course_of_the_disease_reads_left_to_right(case, line):
    boxes = [picture(case).extent[f"box {name}"] for name in line]
    assert all(a.x1 < b.x0 and a.y0 == b.y0 for a, b in itertools.pairwise(boxes))


def test_a_rate_too_long_for_its_arrow_is_written_out_below():
    text = picture("long rates").text
    notes = "".join(words for gid, words in text.items() if gid.startswith("note"))
    assert text["label 0"] == "[1]" and f"[1]{LONG}[2]" in notes.replace(" ", "").replace("$", "")


def test_what_mathtext_cannot_set_is_shown_as_typed(monkeypatch):
    monkeypatch.setattr(Typesetter, "signed_sum", lambda *_: r"\nonsense{")
    assert Picture(declare("S>I:beta*S")).text["label 0"] == "beta*S"


def test_the_picture_depends_on_neither_chance_nor_settings():
    first = pixels(random_model(7, 6))
    settings = {"font.size": 30, "text.color": "w", "figure.facecolor": "k", "text.usetex": True}
    with mpl.rc_context(settings | {"lines.linestyle": ":", "figure.autolayout": True}):
        assert np.array_equal(pixels(random_model(7, 6)), first)
    assert first[0, 0].tolist() == [255, 255, 255, 255]


def test_description():
    assert description(declare(">S:mu S>>I:beta*S*I I>:mu*I I>:omega*I").system) == (
        "Flow diagram of S, I: into S at rate mu; S to I at rate beta*S*I (new infections); "
        "out of I at rate mu*I + omega*I."
    )
