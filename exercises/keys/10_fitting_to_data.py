from math import exp, sqrt

import numpy as np
from scipy.special import gammaincinv, lambertw

from epilib.checks import Choice, Formula, Function, Number

MONDAY, TUESDAY = exp(-2), 4**3 * exp(-4) / 6


def end_of_interval(cutoff, branch=-1):
    """Solve 2 (m - 10 - 10 ln(m / 10)) = cutoff. Branch -1 is the upper root, and 0 the lower."""
    return -10 * lambertw(-exp(-1 - cutoff / 20), branch).real


CHECKS = {
    "likelihood": Number(
        MONDAY * TUESDAY,
        rel=2e-3,
        mistakes=[
            (MONDAY + TUESDAY, "You added the two probabilities. Both days have to happen."),
            (TUESDAY, "That is Tuesday alone. A count of zero has a probability too."),
            (6 * MONDAY * TUESDAY, "The factorial is missing."),
            (-2 * np.log(MONDAY * TUESDAY), "That is the deviance. The question asks for L."),
        ],
    ),
    "share": Formula(
        "Y / W",
        mistakes=[
            ("W / Y", "More reports should mean a larger share."),
            ("1 - Y / W", "That is the share that goes unreported."),
        ],
        hint="The two sums are `Y` and `W`, in capitals.",
    ),
    "residuals": Function(
        lambda y, m, k: (y - m) / np.sqrt(m * (1 + m / k)),
        cases=[
            (np.array([3, 12, 480]), np.array([5.0, 9.5, 400.0]), 12.8),
            (np.array([0, 4]), np.array([0.5, 4.0]), 0.7),
            (np.array([25, 1020]), np.array([5.0, 1000.0]), np.inf),
        ],
        mistakes=[
            (lambda y, m, k: (y - m) / (m + m**2 / k), "You divided by the variance."),
            (lambda y, m, k: (y - m) / np.sqrt(m), "Those are Poisson residuals, whatever k is."),
            (lambda y, m, k: (m - y) / np.sqrt(m + m**2 / k), "The signs are the wrong way round."),
            (
                lambda y, m, k: np.abs(y - m) / np.sqrt(m + m**2 / k),
                "A count below its mean should have a negative residual.",
            ),
        ],
        hint="A power is **, not ^. When k is infinite, 1 / k is 0, but k / k is NaN.",
    ),
    "upper_end": Number(
        end_of_interval(3.84),
        rel=3e-3,
        mistakes=[
            (end_of_interval(3.84, 0), "That is the lower end. Search above 10."),
            (end_of_interval(7.68), "The deviance is -2 ln L. Have you left out the 2?"),
            (10 + 1.96 * sqrt(10), "That treats the profile as a parabola. Use the rise itself."),
            (gammaincinv(11, 0.975), "That is the 'exact' interval, another recipe. Use the rise."),
        ],
    ),
    "evidence": Choice(
        "c",
        {
            "a": "Those trace the same exponential, with the same two features.",
            "b": "That gives the product of beta and I(0), but neither one alone.",
            "c": "The height then gives beta, and the growth rate gives gamma.",
            "d": "That would do if every case were reported. What else is in the height?",
        },
    ),
    "r0_from_growth": Formula(
        "1 + r * T",
        mistakes=[
            ("r * T", "With no growth, r = 0, what should R0 be?"),
            ("1 + r / T", "Check the units: T is a time, and gamma is a rate."),
            ("r + 1 / T", "That is beta. For how long does a case go on infecting?"),
            ("exp(r * T)", "That would hold if every infection came exactly T after the last."),
        ],
    ),
    # The next two have no closed form. They agree with a direct search of scipy's negative
    # binomial likelihood, using the curves' exact solutions.
    "aic_gap": Number(
        1.99,
        abs=0.06,
        mistakes=[
            (-1.99, "Subtract the other way round."),
            (0, "Is that the gap in deviance? Or did both fits estimate the same names?"),
        ],
        praise="The best shape is 0.99, so the gap is just the charge of 2. Keep the logistic.",
    ),
    "least_toll": Number(
        3471,
        rel=0.011,
        mistakes=[
            (5840, "That is the best estimate. Find the lower end of its interval."),
            (3554, "Did you estimate N too? Holding it at a guess makes the fit too sure."),
            (4729, "That is the Poisson interval. Use the negative binomial."),
            (2985, "That is the lesson's fit, from 15 May. Use June alone."),
            (2046, "That is the number who died in June. K is the curve's final toll."),
        ],
    ),
    "report": Choice(
        "b",
        {
            "a": "A search always ends somewhere. How much worse does a far larger K fit?",
            "b": "However large K is, the rise in deviance stays below the cutoff.",
            "c": "Small values of K are inside the interval too. Not ruled out is not proved.",
            "d": "That interval would be narrower without any more evidence behind it.",
        },
    ),
    "overconfidence": Formula(
        "(2 * n + 1) / 3",
        mistakes=[
            (1, "The totals are not independent, so their variances do not add."),
            ("3 / (2 * n + 1)", "That is upside down: the true variance is the larger."),
            ("sqrt((2 * n + 1) / 3)", "That is the ratio of the standard deviations."),
            ("n * (n + 1) * (2 * n + 1) / 6", "Now divide by what the fit believes, without m."),
        ],
        praise="For n = 60 that is about 40, so the interval is over six times too narrow.",
    ),
}
