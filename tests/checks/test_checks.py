import contextlib
import itertools
import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
import sympy as sp
from examples import declare

import epilib as epi
from epilib import checks
from epilib.checks import Array, Choice, Formula, Function, Matrix, ModelCheck, Number, WrongAnswer
from epilib.deadline import within

beta, gamma, S, I = sp.symbols("beta gamma S I")
SIS = "S => I: b*S*I; I -> S: g*I"


def sis(flows=SIS, infected=("I",), start=0.9, **values):
    return declare(flows, {"S": start, "I": 0.1}, {"b": 2, "g": 1} | values, infected)


def closed(total, **values):
    flows = f"S => I: beta*S*I/{total}; I -> S: gamma*I"
    return declare(flows, {"S": 990, "I": 10}, {"beta": 0.3, "gamma": 0.1} | values, ["I"])


def crowded(rate):
    return declare(f"S => I: {rate}; I -> S: I", {"S": 9, "I": 1}, {"c": 2}, ["I"])


def endless(x):
    for _ in itertools.count():
        pass


number, ratio = Number(3.0, rel=1e-3), Formula("beta / gamma")
array, matrix = Array([1, 1e-9, 0]), Matrix([["a + b", 0], ["-a", "max(b, c)"]])
double = Function(lambda x: 2 * x, cases=[1, np.array([2.0, 3.0])], seconds=1)
model, choice = ModelCheck(sis()), Choice("b", {"a": "Too early.", "b": "Yes.", "c": "Too late."})

RIGHT = [
    (number, [3, 3.002, np.float32(3), np.array([3.0]), sp.sqrt(9), Fraction(6, 2), 3 + 0j]),
    (Number(0), [0, 1e-15]),
    (array, [(1, 1e-9, 0), np.array([[1], [1e-9], [1e-17]]), pd.Series([1, 1e-9, 0])]),
    (Array([1, 1, 2j], any_order=True), [[2j, 1, 1], [1, 2 * sp.I, 1]]),
    (ratio, ["β/γ", "1/(gamma/beta)", "beta*N/(N*gamma)", "sqrt(beta^2)/gamma", beta / gamma]),
    (ratio, [1.0 * beta / gamma, sp.Symbol("β", positive=True) / gamma]),
    (Formula("beta1*S*I*lambda"), ["β_1*I*S*λ", sp.Symbol("beta_1") * S * I * sp.Symbol("lamda")]),
    (Formula("log((K - N)/(K - M))"), ["ln(K - N) - ln(K - M)"]),
    (Formula("K*((r - g)/r)^(1/b)"), ["K*exp(log(1 - g/r)/b)"]),
    (Formula("S/N", where={"N": "S + I"}), ["S/N", "1 - I/(S + I)"]),
    (Formula("1 - p", ranges={"p": (0, 1)}), ["sqrt((p - 1)^2)"]),
    (Formula("0"), [0, "(a + b)^2 - a^2 - 2*a*b - b^2"]),
    (Formula("exp(-x)"), ["e^(-x)", "1 / e**x"]),
    (Formula("e * x"), ["x * e"]),
    (Formula("a + b", where={"kE": "a + b", "k_E": "kE"}), ["k_E"]),
    (Formula("kA * k_E"), ["k_A * kE"]),
    (ModelCheck(epi.models.sis), [closed("1000"), closed("N", N=1000), closed("(I + S)")]),
    (ModelCheck(crowded("S*I/(S + I + c*I)")), [crowded("S*I/(S + I)/(1 + c*I/(S + I))")]),
    (Formula("log(3/2)"), ["log(-3*K) - log(-2*K)"]),
    (Formula("x / 3"), [(1 / 3) * sp.Symbol("x")]),
    (matrix, ["[[b + a, 0], [-a, max(c, b)]]", [("a+b", "0"), ("-a", "max(b,c)")]]),
    (Matrix([[beta, 0], [0, gamma]]), [sp.diag(beta, gamma), str(sp.diag(beta, gamma))]),
    (Matrix([["1/a", 0], [1, "b/a"]]), ["[[1, 0], [a, b]] / a", "1/(2*a) * [[2, 0], [2*a, 2*b]]"]),
    (Matrix(["a", "b"]), [[["a"], ["b"]], "[a, b]"]),
    (double, [lambda x: x + x]),
    (Function(lambda x: x > 1, cases=[2, np.arange(3)]), [lambda x: np.logical_not(x <= 1)]),
    (model, [sis("I -> S: g*I/2; S => I: I*S*b; I -> S: 0.5*g*I")]),
    (choice, ["b", " B ", "(b)", ["b"]]),
    (Choice(["a", "c"], dict.fromkeys("abc", "")), ["c, a", "a and c", "ac", {"a", "c"}]),
]

WRONG = [
    (number, 3.004, "close"),
    (number, -3, "sign"),
    (number, 300, "percentage"),
    (number, 4, "4 is not the value"),
    (number, 3 + 1j, "not the value"),
    (number, "3", "text in quotes"),
    (number, [3, 3], "one number"),
    (number, beta, "symbols"),
    (number, math.inf, "NaN or infinity"),
    (number, 10**400, "should be a number"),
    (number, np.ma.masked_array([3.0], mask=True), "NaN"),
    (Number(1), True, "type bool"),
    (Number(1.285e-35), 0, "not the value"),
    (array, [1, 0, 0], r"first is at \[1\]"),
    (array, [1, 1e-9], "be a list of 3 numbers, but it is a list of 2"),
    (array, np.eye(3), "it is an array of 3 by 3"),
    (array, [1, "2", 0], "a part of it is text in quotes"),
    (array, np.ones(3, bool), "a part of it is of type bool"),
    (array, [1, [2, 3], 0], "list or array"),
    (Array([2, 2]), 2, "list of 2 numbers, but it is one number"),
    (Array([1, 1, 2], any_order=True), [1, 2, 2], "not right"),
    (ratio, "gamma/beta", "not equivalent"),
    (ratio, "1.000001*beta/gamma", "keep constants exact"),
    (ratio, "beta/gamma + 1e-7", "keep constants exact"),
    (ratio, "-beta/gamma", "sign"),
    (ratio, "beta/gama", "Is `gama` meant"),
    (ratio, "beta gamma", "between factors"),
    (ratio, "sqrt(-beta - 1 + min(1, gamma))", "not equivalent"),
    (ratio, "exp(exp(exp(exp(beta + 9))))", "not equivalent"),
    (ratio, sp.Function("f")(beta), "not equivalent"),
    (ratio, sp.Eq(beta, gamma), "should be a formula"),
    (ratio, 3, "not equivalent"),
    (Formula("S*I"), S * sp.I, "imaginary unit"),
    (Formula("1 - p"), "sqrt((1 - p)^2)", "not equivalent"),
    (matrix, [["a + b", "-a"], [0, "max(b, c)"]], "wrong way round"),
    (matrix, [["a + b", 0], ["a", "max(b, c)"]], "row 2, column 1"),
    (matrix, [["a + b", 0], ["-a"]], "same length"),
    (matrix, [["a + b"]], "2 by 2"),
    (matrix, "2 + [[a + b, 0], [-a, max(b, c)]]", "list of rows"),
    (matrix, [["a + b", ...], ["-a", "c"]], "Not answered yet"),
    (double, lambda x: 2, "it is one number"),
    (double, lambda x: x, r"with \(1\)"),
    (double, lambda x: 1 / 0, "ZeroDivisionError"),
    (double, lambda x: None, "returns nothing"),
    (double, lambda x: math.nan, "NaN"),
    (double, lambda: 2, "TypeError"),
    (double, endless, "still running"),
    (double, 2, "function itself"),
    (model, epi.models.sir, "classes should be"),
    (model, sis("S => I: b*S*I; I -> S: b*I"), "equation for `S`"),
    (model, sis(infected=["I", "S"]), "listed as `infected`"),
    (model, sis("S => I: b*S*I; I => S: g*I"), "marked `infection=True`"),
    (model, sis(b=3), "value of `b`"),
    (model, sis(start=5), "value of `S`"),
    (ModelCheck(epi.models.sis), closed("990"), "equation for `S`"),
    (Formula("e * x"), "exp(1) * x", "not equivalent"),
    (ratio, "beta(1 + gamma)", r"Is a `\*` missing"),
    (ratio, "beta * K(1 + gamma)", "To multiply"),
    (choice, "a", "Too early"),
    (choice, "a b c", "just one"),
    (choice, "z", "Answer with"),
    (Choice(["a", "c"], dict.fromkeys("abc", "")), "a", "there is more"),
]


@pytest.mark.parametrize(("check", "answer"), [(c, a) for c, answers in RIGHT for a in answers])
def test_every_right_form_passes(check, answer, capsys):
    check.check(answer)
    assert capsys.readouterr().out.startswith("✓ Correct.")


@pytest.mark.parametrize(("check", "answer", "message"), WRONG)
def test_wrong_answers_fail_with_a_reason(check, answer, message):
    with pytest.raises(WrongAnswer, match=message):
        check.check(answer)


@pytest.mark.parametrize("check", [number, array, ratio, matrix, double, model, choice])
@pytest.mark.parametrize("answer", [None, ..., "", " ... ", [], math.nan, sp.nan, object()])
def test_blanks_and_nan_never_pass(check, answer):
    with pytest.raises(WrongAnswer):
        check.check(answer)


def test_a_known_mistake_gets_its_feedback_and_any_other_the_hint():
    check = Formula("a / b", mistakes={"b / a": "Upside down."}, hint="Check the units.")
    with pytest.raises(WrongAnswer, match="^Not yet. Upside down.$"):
        check.check("1 / (a / b)")
    with pytest.raises(AssertionError, match="Hint: Check the units") as caught:
        check.check("a * b")
    (shown,) = caught.value._render_traceback_()
    assert shown.startswith("✗ Not yet.") and "a / b" not in shown + repr(check)


def test_a_mistake_is_recognised_even_if_it_breaks_down_on_an_edge_case():
    check = Function(abs, cases=[-1, 2, 0], mistakes=[(lambda x: x * x / x, "Mind the sign.")])
    with pytest.raises(WrongAnswer, match="Mind the sign"):
        check.check(lambda x: x**3 / x**2)
    with pytest.raises(WrongAnswer, match=r"Called with \(0\), it raised ZeroDivisionError"):
        check.check(lambda x: x * x / abs(x))


def test_a_function_cannot_spoil_the_cases():
    def in_place(x):
        x *= 2
        return x

    double.check(in_place)
    assert double.cases[1][0].tolist() == [2, 3]


@pytest.mark.parametrize(
    "make",
    [
        lambda: Number(math.nan),
        lambda: Number(1, rel=math.inf),
        lambda: Formula("a +"),
        lambda: Formula("sqrt(a - 100)"),
        lambda: Function(abs, cases=[]),
        lambda: Function(math.log, cases=[1, 0]),
        lambda: Choice("z", {"a": ""}),
    ],
)
def test_a_faulty_check_is_refused_when_it_is_written(make):
    with pytest.raises(epi.InputError):
        make()


def test_loading_a_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(epi.InputError, match="`keys` is not beside"):
        checks.load("01_set")
    (tmp_path / "keys").mkdir()
    (tmp_path / "keys" / "01_set.py").write_text(
        "import epilib\nCHECKS = {'x': epilib.checks.Number(2)}"
    )
    with pytest.raises(epi.InputError, match="did you mean `01_set`"):
        checks.load("01_sett")
    with pytest.raises(WrongAnswer):
        checks.load("01_set").check("x", 3)


@pytest.mark.parametrize(
    ("expected", "right", "wrong"),
    [
        ("min(g * I, 50)", "g * min(I, 50 / g)", "g * I"),
        ("max(0, t - 30)", "t - min(t, 30)", "0"),
        ("max(x, 1e-4)", "1e-4 + max(x - 1e-4, 0)", "x"),
        ("b * I", "b * min(I, 2 * I)", "b * min(I, 1e6)"),
    ],
)
def test_a_corner_far_from_1_is_not_overlooked(expected, right, wrong):
    Formula(expected).check(right)
    with pytest.raises(WrongAnswer):
        Formula(expected).check(wrong)


def test_a_time_limit_inside_the_answer_does_not_lift_the_checks_own():
    def stubborn(x):
        for _ in range(3):
            with contextlib.suppress(TimeoutError):
                within(2, lambda: endless(x))
        return x

    with pytest.raises(WrongAnswer, match="still running"):
        Function(lambda x: x, [1], seconds=0.2).check(stubborn)
