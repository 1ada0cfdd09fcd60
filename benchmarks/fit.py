"""An SIR fit to daily cases: `fit` against `least_squares` around `solve_ivp`.

Run as `python -m benchmarks.fit`.
"""

import itertools
import statistics
import timeit
from functools import partial

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

import epilib as epi

DAYS, PEOPLE, SEED, GUESS = np.arange(121.0), 100_000, 10, (0.5, 0.2)
MODEL = epi.models.sir.with_initial(S=PEOPLE - SEED, I=SEED)
CASES = np.random.default_rng(0).poisson(np.diff(epi.simulate(MODEL, DAYS).cumulative("S", "I")))


def slopes(t: float, state: np.ndarray, beta: float, gamma: float) -> list[float]:
    """SIR as one would type it for scipy, without the class that nothing depends on."""
    S, I = state
    infections = beta * S * I / PEOPLE
    return [-infections, infections - gamma * I]


def with_scipy(method: str, rtol: float) -> np.ndarray:
    """Fit beta and gamma by hand."""

    def misses(rates: np.ndarray) -> np.ndarray:
        start = [PEOPLE - SEED, SEED]
        run = solve_ivp(slopes, (0, 120), start, method, DAYS, args=rates, rtol=rtol, atol=rtol)
        return -np.diff(run.y[0]) - CASES

    return least_squares(misses, GUESS, bounds=(0, np.inf)).x


def with_epilib(starts: int) -> np.ndarray:
    """Fit them with `fit`."""
    guess = MODEL.with_parameters(beta=GUESS[0], gamma=GUESS[1])
    options = {"incidence": ("S", "I"), "method": "least squares", "starts": starts}
    found = epi.fit(guess, (DAYS[1:], CASES), ["beta", "gamma"], **options)
    return np.array([*found.estimates.values()])


def main() -> None:
    """Give scipy its cheapest solver that is as accurate, to a factor of two, and time both."""
    truth = with_scipy("DOP853", 1e-13)

    def error(rates: np.ndarray) -> float:
        return float(np.abs(rates / truth - 1).max())

    ours = error(with_epilib(1))
    settings = itertools.product(["RK45", "DOP853", "LSODA"], np.logspace(-4, -11, 15))
    equals = [partial(with_scipy, *s) for s in settings if error(with_scipy(*s)) <= 2 * ours]
    rival = min(equals, key=lambda solve: min(timeit.repeat(solve, number=1, repeat=9)))
    fits = [partial(with_epilib, 1), partial(with_epilib, 4), rival]
    rounds = [[timeit.timeit(fit, number=1) for fit in fits] for _ in range(30)]
    one, four, slow = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    print(
        f"fit            {one:.1f} ms, relative error {ours:.1e} ({four:.0f} ms with four starts)"
    )
    print(f"least_squares  {slow:.1f} ms, relative error {error(rival()):.1e}, {rival.args}")
    print(f"{slow / one:.1f} times faster")


if __name__ == "__main__":
    main()
