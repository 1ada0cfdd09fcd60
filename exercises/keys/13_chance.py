from math import exp, log

import numpy as np
from scipy.special import lambertw

from epilib.checks import Choice, Formula, Function, Number

FIXED_STAY = -lambertw(-2 * exp(-2)).real / 2  # the smaller root of q = exp(2 (q - 1))


def event(rates, u, side="right"):
    return np.searchsorted(np.cumsum(rates), u * rates.sum(), side)


CHECKS = {
    "quiet": Number(
        exp(-1.2),
        rel=3e-3,
        mistakes=[
            (1 - exp(-1.2), "That is the chance that something does happen."),
            (exp(-0.8), "A recovery is an event too."),
            (exp(-0.6), "There are two infectious people."),
            (exp(-0.7), "Beta and gamma are rates for one case. Use those of the whole town."),
            (exp(-1.4), "Not everybody is susceptible."),
            (1 / 1.2, "That is the mean wait, in days."),
        ],
    ),
    "pick": Function(
        event,
        cases=[
            (np.array([1.0, 3.0]), 0.1),
            (np.array([1.0, 3.0]), 0.3),
            (np.array([2.0, 0.0, 1.0, 5.0]), 0.9),
            (np.array([2.0, 0.0, 2.0]), 0.5),
            (np.array([0.0, 4.0]), 0.0),
            (np.array([0.3]), 0.99),
        ],
        mistakes=[
            (lambda rates, u: event(rates, u) + 1, "Count the positions from 0."),
            (
                lambda rates, u: event(rates, u, "left"),
                "A point on a boundary belongs to the later event.",
            ),
            (lambda rates, u: np.sum(np.cumsum(rates) <= u), "Multiply u by the total rate."),
        ],
        hint="Return one whole number, the position, and not an array.",
    ),
    "visitors": Number(
        14,
        rel=3e-3,
        mistakes=[
            (log(0.05) / log(0.8), "Visitors come in whole numbers. Round up."),
            (13, "That falls just short. Round up."),
            (2, "Each tree dies with the chance 1/R0, and not 1 - 1/R0."),
            (5, "The chances of survival do not add. Multiply the chances of dying out."),
        ],
    ),
    "verdict": Choice(
        "c",
        {
            "a": "How far do shares of 100 runs scatter, even from a correct program?",
            "b": "It may be, but is this gap large enough to show it?",
            "c": "The gap is well within two standard errors.",
            "d": "So few runs cannot tell chances apart so finely.",
        },
    ),
    "major": Formula(
        "sigma / (sigma + tau) - gamma / beta",
        mistakes=[
            ("1 - sigma / (sigma + tau) + gamma / beta", "That is the chance of dying out."),
            ("sigma / (sigma + tau) * (1 - gamma / beta)", "Later cases are traced too."),
            ("1 - gamma * (sigma + tau) / (beta * sigma)", "That is for a visitor already in I."),
        ],
    ),
    "everyone": Number(
        (2 / 3) * (1 - 1 / 4),
        abs=0.01,
        mistakes=[
            (2 / 3, "That is the chance that at least one more is infected."),
            (1 / 3, "The last person can still be infected after one recovery."),
        ],
    ),
    "dies_out": Number(
        FIXED_STAY,
        rel=3e-3,
        mistakes=[
            (0.5, "1/R0 holds for exponential stays."),
            (exp(-2), "That is the chance that the first case infects nobody."),
            (1 - FIXED_STAY, "That is the chance that the tree survives."),
            (1, "That is the larger root."),
        ],
    ),
}
