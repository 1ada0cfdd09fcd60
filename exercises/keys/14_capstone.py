import numpy as np
from scipy.optimize import brentq, minimize_scalar

from epilib import Flow, Model
from epilib.checks import Choice, Formula, ModelCheck, Number

VALUES = {"N": 10_000, "beta": 0.15, "alpha": 0.1, "gamma": 0.1, "p": 0.1, "delta": 0.02}
VALUES |= {"omega": 0.01, "tau": 0.4, "h": 10, "xi": 1, "c": 0.5, "k": 0.5}


def town(treated="tau * I / (1 + I / h)", recovered="(1 - p) * gamma * I", shedders=(None, None)):
    flows = [
        Flow("S", "I", "(beta * I + alpha * W) * S / N", infection=True),
        Flow("I", "C", "p * gamma * I"),
        Flow("I", "R", recovered),
        Flow("I", "R", treated),
        Flow("C", "R", "delta * C"),
        Flow("R", "S", "omega * R"),
        Flow(shedders[0], "W", "xi * I"),
        Flow(shedders[1], "W", "c * xi * C"),
        Flow("W", None, "k * W"),
    ]
    start = {"S": 9999, "I": 1, "C": 0, "R": 0, "W": 0}
    return Model(flows, start, VALUES, infected=["I", "C", "W"])


def clinic_at(I):
    """The h at which I is an equilibrium. With x the rate of leaving I, S / N is x / 0.4."""
    x = (10_000 - 1.5 * I) / (25_000 + 100 * I)
    return I * (x - 0.1) / (0.5 - x)


def risk():
    middles = 0.75 + (np.arange(100) + 0.5) / 200
    b, a, t = np.meshgrid(middles, middles, middles, sparse=True)
    return float((0.15 * b + 0.25 * a > 0.1 + 0.4 * t).mean())


def first_step(q):
    """Zero at the chance q that the line of one ill person dies out, in the rains."""
    dose = 0.5 / (0.5 + 0.3 * (1 - q))
    carrier = 0.02 / (0.02 + 0.5 * (1 - dose))
    return (0.49 + 0.01 * carrier) / (0.5 + 0.15 * (1 - q) + 1 - dose) - q


FOLD = minimize_scalar(lambda I: -clinic_at(I), bounds=(1, 700), method="bounded")
EVIDENCE = {
    "a": "Claim (a) turns on exercise 3.",
    "b": "Claim (b) turns on what the explorer shows.",
    "c": "Claim (c) turns on the cut in exercise 3.",
    "d": "Claim (d) states its ranges, so one set with R0 > 1 would be a counterexample.",
    "e": "Claim (e) turns on whether R0 is all that h could change.",
    "f": "Claim (f) turns on exercise 6.",
    "g": "Claim (g) turns on exercises 2 and 5.",
}

CHECKS = {
    "town": ModelCheck(
        town(),
        mistakes=[
            (town(treated="tau * I + 0 * h"), "Your clinic never fills up."),
            (town(recovered="gamma * I"), "Those who become carriers do not also go to R."),
            *[
                (town(shedders=sources), "Does shedding remove a person from their class?")
                for sources in [("I", None), ("I", "C")]
            ],
        ],
    ),
    "R0": Formula(
        "(beta + alpha * xi / k + alpha * xi * c * p * gamma / (k * delta)) / (gamma + tau)",
        mistakes=[
            ("(beta + alpha * xi / k) / (gamma + tau)", "Carriers shed too."),
            (
                "(beta + alpha * xi / k) / (gamma + tau) + alpha * xi * c * p / (k * delta)",
                "Only those who are not treated first can become carriers.",
            ),
            (
                "(beta + alpha * xi / k * (1 + c * p * gamma / delta)) / gamma",
                "The clinic works at its best while cases are rare.",
            ),
        ],
    ),
    "water": Number(
        0.625,
        rel=3e-3,
        mistakes=[
            (0.5, "Count the carriers' doses too, and divide the water's part by R0."),
            (0.375, "That is the share that passes by contact."),
        ],
    ),
    "cut": Number(
        8 / 15,
        rel=3e-3,
        mistakes=[
            (0.14, "That is the threshold itself. What share of 0.3 must go?"),
            (7 / 15, "That is the share that may remain."),
            (1 - 1 / 1.8, "That would do if the cut reduced every route."),
        ],
    ),
    "risk": Number(
        risk(),
        abs=0.02,
        mistakes=[(1 - risk(), "That is the share below 1."), (0, "Vary all three together.")],
    ),
    "burden": Number(
        brentq(lambda I: clinic_at(I) - 10, FOLD.x, 700),
        rel=3e-3,
        mistakes=[
            (0, "That state is stable, but is it the only one?"),
            (brentq(lambda I: clinic_at(I) - 10, 1, FOLD.x), "Is that equilibrium stable?"),
        ],
    ),
    "clinic": Number(
        -FOLD.fun,
        rel=3e-3,
        mistakes=[(53.26, "There the endemic state loses its stability, but it still exists.")],
    ),
    "fizzle": Number(
        brentq(first_step, 0, 0.99),
        rel=3e-3,
        mistakes=[
            (1 / 1.8, "1 / R0 needs spread as even as SIR's. Doses and carriers change that."),
            (1, "That is the dry season's answer."),
        ],
    ),
    "true": Choice(["a", "f"], EVIDENCE),
    "conditional": Choice(["b", "g"], EVIDENCE),
}
