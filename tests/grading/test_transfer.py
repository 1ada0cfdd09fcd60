"""An answer gets the same verdict after its trip out of the student's kernel."""

import numpy as np
import pandas as pd
import pytest
import sympy as sp

from epilib import Flow, Model, models, r0
from epilib.checks import Array, Choice, Formula, Matrix, ModelCheck, Number, WrongAnswer, sanity
from epilib.grading import transfer

a, b, lam = sp.symbols("a b lambda")


def carried(value):
    def call(*arguments):
        return transfer.received(eval(transfer.request("x", arguments), {"x": value}), None)

    return transfer.received(eval(transfer.request("x"), {"x": value}), call)


@pytest.mark.parametrize(
    ("check", "answer"),
    [
        (Number(3), np.float32(3)),
        (Number(2**0.5), sp.sqrt(2)),
        (Number(3), np.array([3])),
        (Array([1j, 2]), np.array([1j, 2])),
        (Array([1, 2]), pd.Series([1, 2])),
        (Formula("exp(1) * a / 3 + max(lambda, b)"), sp.E * a / 3 + sp.Max(lam, b)),
        (Formula("(1 + a) * log(2)"), sp.integrate((1 + a) / (lam - b), (lam, b / 2, 0))),
        (Formula("a / 3"), a * (1 / 3)),
        (Formula("beta / mu1"), sp.Symbol(r"\beta") / sp.Symbol(r"\mu_{1}")),
        (Formula("x"), sp.sqrt(sp.Symbol("x", real=True) ** 2)),
        (Formula("max(a - b, b - a)"), sp.Abs(a - b)),
        (Matrix([["a", 0], [0.5, "b"]]), sp.Matrix([[a, 0], [sp.S.Half, b]])),
        (Choice(["a", "b"], dict.fromkeys("abc", "")), {"a", "b"}),
        (ModelCheck(models.scpur), models.scpur),
    ],
)
def test_a_right_answer_stays_right(check, answer, capsys):
    check.check(carried(answer))
    assert "Correct" in capsys.readouterr().out


def test_a_model_keeps_its_disease_free_state():
    flows = [Flow("S", "I", "b * S * I", infection=True), Flow("I", "R", "I")]
    start, at_rest = {"S": 9, "I": 1, "R": 0}, {"S": "2 * b", "R": 4}
    model = Model(flows, start, {"b": 3}, infected=["I"], disease_free=at_rest)
    assert r0(carried(model)) == pytest.approx(18)


class AgreesWithAnything(float):
    def __eq__(self, other):
        return True

    def __sub__(self, other):
        return 0


@pytest.mark.parametrize(
    "answer", [..., None, True, np.nan, object(), {1: 1}, AgreesWithAnything(5)]
)
def test_a_wrong_answer_stays_wrong(answer):
    with pytest.raises(WrongAnswer):
        Number(1).check(carried(answer))


def test_a_function_is_called_where_it_lives():
    assert carried(lambda x, k: k * x)(np.array([1.0, 2.0]), 3) == [3, 6]


@pytest.mark.parametrize(
    ("answer", "kind", "options", "message"),
    [
        (..., "number", {}, "Not answered"),
        ([1, 2], "number", {}, "one number"),
        (30, "number", {"between": (0, 1)}, "between 0 and 1"),
        ([1, 2], "array", {"shape": (3,)}, "of shape"),
        ("beta / gama", "formula", {"names": "beta gamma"}, "not `gama`"),
        ([[1, 2], [3, 4]], "matrix", {"shape": (3, 3)}, "3 by 3"),
        (lambda x: ..., "function", {"trial": (1,)}, "Not answered"),
        ("0.6931 / r", "formula", {}, "not 0.6931"),
        (3, "model", {}, "epi.Model"),
        ("z", "choice", {}, "Answer with"),
    ],
)
def test_the_visible_check_catches_the_wrong_form(answer, kind, options, message):
    with pytest.raises(WrongAnswer, match=message):
        sanity(answer, kind, **options)
