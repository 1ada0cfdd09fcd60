from math import pi, sqrt

import numpy as np
from scipy.optimize import brentq

from epilib.checks import Array, Choice, Formula, Function, Number


def fate(R0, a, I0):
    roots = np.roots([-a, a - 1, 1 - 1 / R0])
    rests = [0.0, *(float(x.real) for x in roots if x.imag == 0 and x.real > 0)]
    if R0 * (1 + a * I0) * (1 - I0) > 1:
        return min(x for x in rests if x > I0)
    return max(x for x in rests if x < I0)


def routh_hurwitz(r):
    """c1 c2 - c3 for the S, E, I block of SVEIR at its endemic state, with beta = 0.2."""
    mu, gamma, b = 1 / (65 * 365), 0.06003, 0.2 / 2.68e8
    leave_E, leave_I = gamma + mu, 0.01 + r + 0.0009 + mu
    crowding = 0.1 * leave_E * leave_I / (b * gamma) / 3e8
    force = 0.1 - 0.01 - mu - crowding
    both = leave_E + leave_I
    return (crowding + both) * crowding * both - force * leave_E * leave_I


LEVELS = [(1.02 + sign * sqrt(1.02**2 - 4 * 1.8 * 0.04)) / 3.6 for sign in (-1, 1)]

CHECKS = {
    "campaign": Choice(
        "b",
        {
            "a": "A small introduction would. Which branch is this population on?",
            "b": "It follows the upper branch, which lasts as far as the fold.",
            "c": "Is the middle branch stable?",
            "d": "The level on a branch changes with the parameter.",
        },
    ),
    "levels": Array(
        LEVELS,
        rel=5e-3,
        any_order=True,
        mistakes=[
            ([-x for x in LEVELS], "Shares cannot be negative. Check the sign of A2."),
            (np.roots([1.8, -1.08, 0.1]), "That keeps the lesson's u, which depends on sigma."),
        ],
    ),
    "branch": Formula(
        "1 / ((1 + a * I) * (1 - I))",
        ranges={"I": (0.05, 0.95)},
        mistakes=[
            ("(1 + a * I) * (1 - I)", "That is gamma / beta."),
            ("1 / (1 - I)", "That is plain SIS. Where has a gone?"),
        ],
    ),
    "fold": Formula(
        "4 * a / (1 + a)^2",
        ranges={"a": (1.5, 6)},
        mistakes=[
            ("(a - 1) / (2 * a)", "That is I at the fold. What is R0 there?"),
            ("(1 + a)^2 / (4 * a)", "That exceeds 1, but this fold lies below the threshold."),
        ],
    ),
    "fate": Function(
        fate,
        cases=[
            (0.8, 4, 0.5),
            (0.8, 4, 0.02),
            (0.8, 4, 0.95),
            (0.5, 4, 0.4),
            (2, 4, 0.001),
            (2, 0.5, 0.9),
            (0.95, 0.5, 0.3),
        ],
        mistakes=[
            (lambda R0, a, I0: fate(R0, a, I0) * (R0 > 1), "Is R0 < 1 always enough?"),
            (lambda R0, a, I0: fate(R0, a, 0.99), "Between the two thresholds, the start matters."),
        ],
    ),
    "needed": Number(
        brentq(lambda f: (0.1 * f - 0.28) ** 2 - 0.4 * (0.6 * f - 0.06), 0.1, 1),
        rel=3e-3,
        mistakes=[
            (0.1, "That makes R0 = 1. Are there endemic states beyond it?"),
            (3 - sqrt(5.8), "That is the square root of phi."),
        ],
    ),
    "hopf": Array(
        [2.4, 2 * pi / sqrt(0.0128)],
        rel=3e-3,
        mistakes=[
            ([2.4, 2 * pi / 0.0128], "The coefficient of lambda is the square of omega."),
            ([2.4, sqrt(0.0128)], "The second number is omega. How long does one turn take?"),
            ([2.4, 1 / sqrt(0.0128)], "One turn is 2 pi radians."),
        ],
    ),
    "calming": Number(
        brentq(routh_hurwitz, 0.01, 0.1),
        rel=5e-3,
        mistakes=[(0.1465, "That is the Hopf point in beta. Hold beta at 0.2, and vary r.")],
    ),
}
