import numpy as np

from epilib.checks import Choice, Formula, Function, Number
from epilib.models import sveaihrv


def critical_beta2(nu):
    """Solve R0 = (beta1 S + beta2 Vs) x (the days that a new case spends in A) = 1."""
    x = sveaihrv.parameters
    reaches = x["gamma"] * (1 - x["omega"]) / (x["gamma"] + x["mu"])
    days = reaches / (x["alpha1"] + x["alpha2"] + x["mu"])
    susceptible = x["Lambda"] / (nu + x["mu"])
    return (1 / days - x["beta1"] * susceptible) / (nu * susceptible / x["mu"])


def empty(x):
    return int(np.sum(np.histogram(x, len(x), (0, 1))[0] == 0))


SAFE = (critical_beta2(4) - 1e-8) / 4.9e-7

CHECKS = {
    "rise": Number(
        150,
        rel=3e-3,
        mistakes=[
            (60, "That is what the elasticity suggests. Use the formula itself."),
            (250, "That is the new R0 as a percentage of the old. How much is the rise?"),
            (2.5, "That is the new R0 as a multiple of the old. Give the rise, as a percentage."),
            (1.5, "Give it as a percentage."),
            (100 / 0.6 - 100, "A cut of 60% leaves 40%."),
        ],
    ),
    "empty_slices": Function(
        empty,
        cases=[
            (np.array([0.9, 0.1, 0.6, 0.3]),),
            (np.array([0.05, 0.1, 0.15, 0.7, 0.95]),),
            (np.array([0.0, 0.5]),),
            (np.array([0.0, 0.1, 0.5, 0.6]),),
            (np.array([0.2, 0.2, 0.2]),),
            (np.array([0.7]),),
        ],
        mistakes=[
            (lambda x: len(x) - empty(x), "That counts the slices that are used."),
            (
                lambda x: len(x) - len(np.unique(np.ceil(len(x) * x))),
                "A slice includes its lower end, so round down.",
            ),
        ],
    ),
    "shortfall": Number(
        50,
        mistakes=[
            (-50, "Subtract the other way round."),
            (0, "The order matters: one takes medians first, and the other peaks first."),
            (90, "That is the median of the peaks. Now subtract."),
            (40, "That is the peak of the median curve, or else you have used means."),
        ],
    ),
    "reading": Choice(
        "c",
        {
            "a": "Only a total index near zero would allow that.",
            "b": "Interactions are the gap between the total and the first-order index.",
            "c": "A rise and a fall cancel in a correlation, but not in a variance.",
            "d": "A steady effect that held so much of the variance would show in the PRCC.",
        },
    ),
    "chance": Number(
        SAFE,
        abs=0.005,
        mistakes=[
            (1 - SAFE, "That is the chance that R0 is above 1."),
            (
                0,
                "If that is the threshold, find the share of the range below it. If you found no "
                "safe beta2, set nu to 4.",
            ),
            (critical_beta2(4) / 5e-7, "The range does not start at zero."),
        ],
    ),
    "coverage": Formula(
        "1 - 1 / (a + p * (b - a))",
        mistakes=[
            ("1 - 2 / (a + b)", "That is enough only half the time."),
            ("1 - 1 / (b - p * (b - a))", "Being surer should take more vaccine."),
            ("a + p * (b - a)", "That is the R0 to plan for. Which share does it need?"),
            ("1 / (a + p * (b - a))", "That is the share that may stay susceptible."),
            ("1 - 1 / (p * (b - a))", "The range does not start at zero."),
        ],
    ),
    "first_order": Formula(
        "m**2 / (2 * m**2 + v)",
        mistakes=[
            ("1 / 2", "The inputs are alike, but their interaction takes a share too."),
            ("(m**2 + v) / (2 * m**2 + v)", "That is the total index."),
            ("m**2 * v", "That is the variance of the conditional mean. What share is it?"),
            ("m**2 * v / (m**2 + v)**2", "You divided by the mean of Y squared, not its variance."),
            ("m**2 / v", "The variance of a product is not the product of the variances."),
        ],
    ),
}
