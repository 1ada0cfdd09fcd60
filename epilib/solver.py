"""Drive LSODA so that it is right about tiny numbers, or else says that it failed.

An ordinary absolute tolerance treats an infected class of 1e-20 as noise, and the next wave then
comes years early. Here every class that holds anybody is kept to a *relative* tolerance.
"""

import functools
import itertools
import threading
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.integrate import odeint

from .errors import SolverError, listed
from .system import Evaluate

FLOOR = 1e-280  # about the least that a float holds with digits to spare; below it we report 0
_MOST_WORK = 1_500_000  # evaluations of the rates: a few seconds
_LEAST_STEPS_PER_OUTPUT = 20_000
_ONE_AT_A_TIME = threading.RLock()  # before scipy 1.17, LSODA keeps its state in globals
_TOO_FAST = (
    "The solution blows up, or changes too fast for so long a run. "
    "Look for a rate in the wrong units, or ask for a shorter time."
)


@dataclass(frozen=True)
class Problem:
    """What the solver has to know besides the right-hand side."""

    names: Sequence[str]
    rtol: float
    uses_time: bool
    max_step: float  # 0 for no limit
    kinked: np.ndarray  # which equations hold a min or a max
    band: int | None = None  # how far apart two equations can be and still affect each other
    effort: float = 1.0  # the share of the usual work after which to give up

    def stacked(self, copies: int, effort: float) -> "Problem":
        """The same equations several times over, one copy after another."""
        names, kinked = [*self.names] * copies, np.tile(self.kinked, copies)
        band = len(self.names) - 1 if copies > 1 else None
        return replace(self, names=names, kinked=kinked, band=band, effort=effort)


def integrate(
    problem: Problem, slopes: Evaluate, start: np.ndarray, times: np.ndarray
) -> np.ndarray:
    """Return the state (columns) at each of `times` (rows), from `start` at the first."""
    states = np.zeros((len(times), len(start)))
    states[0] = start
    done = 0
    while done < len(times) - 1:
        # A relative tolerance means nothing at zero. So empty classes get an absolute one, and
        # the solver restarts without it at the first output in which one of them has filled.
        empty = states[done] == 0
        end = 2 if done == 0 and empty.any() else len(times)
        rows = _solve_with_retry(problem, slopes, states[done], times[done:end])[1:]
        filled = np.flatnonzero(rows[:, empty].any(axis=1))
        rows = rows[: filled[0] + 1] if filled.size else rows
        states[done + 1 : done + 1 + len(rows)] = rows
        done += len(rows)
    return states


def _solve_with_retry(
    problem: Problem, slopes: Evaluate, start: np.ndarray, times: np.ndarray
) -> np.ndarray:
    smallest = min(np.abs(start[start != 0]), default=1.0)
    atol = np.where(start == 0, max(1e-24 * min(smallest, 1.0), 1e-10 * FLOOR), 1e-10 * FLOOR)
    try:
        return _solve(problem, slopes, start, times, atol, own_jacobian=False)
    except SolverError:
        if problem.kinked.any():
            # No step is short enough to follow a flow that switches on into an empty class.
            atol[problem.kinked | (start == 0)] = 1e-16 * max(np.abs(start).max(), 1.0)
        return _solve(problem, slopes, start, times, atol, own_jacobian=True)


def _jacobian(slopes: Evaluate, state: np.ndarray, t: float) -> np.ndarray:
    """Slower than LSODA's own differences, whose step underflows once a class has died away."""
    nudges = 1e-7 * np.maximum(np.abs(state), FLOOR)
    nudged = np.array([slopes(state + nudge, t) for nudge in np.diag(nudges)])
    return (nudged - slopes(state, t)).T / nudges


def _solve(
    problem: Problem,
    slopes: Evaluate,
    start: np.ndarray,
    times: np.ndarray,
    atol: np.ndarray,
    *,
    own_jacobian: bool,
) -> np.ndarray:
    # The solver's clock starts at zero, where floats can tell tiny steps apart.
    elapsed = times - times[0]
    if problem.uses_time:
        slopes = _on_own_clock(slopes, float(times[0]))
    band = None if own_jacobian else problem.band
    steps = max(_MOST_WORK // len(times), _LEAST_STEPS_PER_OUTPUT)
    try:
        # LSODA's own choice of first step overflows with so small an atol.
        speed = np.abs(slopes(start, 0.0)) + 1e-300
        with np.errstate(over="ignore"):
            patience = np.min((atol + problem.rtol * np.abs(start)) / speed)
        with _ONE_AT_A_TIME, warnings.catch_warnings(action="ignore"):  # failure: see below
            states, report = odeint(
                slopes,
                start,
                elapsed,
                Dfun=functools.partial(_jacobian, slopes) if own_jacobian else None,
                rtol=problem.rtol,
                atol=atol,
                h0=min(max(1e3 * patience, 1e-290), 1e-4 * elapsed[1]),
                hmax=problem.max_step,
                tcrit=elapsed[-1:],
                mxstep=int(problem.effort * steps),
                ml=band,
                mu=band,
                full_output=True,
            )
    except (ArithmeticError, ValueError, TypeError) as error:
        causes: dict[type, str] = {
            OverflowError: "the solution blows up, so look for a flow that feeds on itself",
            ZeroDivisionError: "a rate divides by zero, perhaps because a population has died out",
        }
        cause = causes.get(type(error), "a rate takes the logarithm or root of a negative number")
        raise SolverError(f"Between t = {times[0]:g} and {times[-1]:g}, {cause}.") from None
    if report["message"] != "Integration successful." or not np.isfinite(states).all():
        raise SolverError(_failure(problem, states, report["tcur"], times))
    states[np.abs(states) < FLOOR] = 0
    return states


def _on_own_clock(slopes: Evaluate, origin: float) -> Evaluate:
    calls = itertools.count()

    def shifted(state: np.ndarray, t: float) -> list[float]:
        if next(calls) > _MOST_WORK:
            raise SolverError(f"The solver gave up at t = {origin + t:g}. {_TOO_FAST}")
        return slopes(state, origin + t)

    return shifted


def _failure(problem: Problem, states: np.ndarray, reached: np.ndarray, times: np.ndarray) -> str:
    """Say where and why the solver stopped. Rows after that point hold rubbish."""
    short = reached < (times[1:] - times[0]) * (1 - 1e-12)
    row = int(np.argmax(short | ~np.isfinite(states[1:]).all(axis=1))) + 1
    sizes = np.nan_to_num(np.abs(states[row]), nan=np.inf)
    when = f"between t = {times[row - 1]:g} and {times[row]:g}"
    if sizes.max() / 1e12 > max(np.abs(states[row - 1]).max(), 1) or sizes.max() > 1e290:
        name = problem.names[int(sizes.argmax())]
        return f"The solution blows up {when}: `{name}` grows without limit. Check its inflows."
    return f"The solver gave up {when}. {_TOO_FAST}"


def refuse_lost_revival(
    names: Sequence[str], slopes: Sequence[Evaluate], states: np.ndarray, times: np.ndarray
) -> None:
    """Raise if a class fell below `FLOOR` and would have grown again, from a size we have lost.

    `slopes` holds the right-hand side in force at each of `times`.
    """
    gone = np.logical_or.accumulate(states > 0) & (states == 0)
    if not gone.any():
        return
    lost, first = gone.any(axis=0), int(gone.any(axis=1).argmax())
    rows = np.unique(np.linspace(first, len(times) - 1, 200).astype(int))
    seeds = 1e-100 * np.eye(len(names))[lost]
    rise = 0.0  # in powers of e, since the lowest point
    for row, following in itertools.pairwise(rows):
        base, t = np.where(lost, FLOOR, states[row]), float(times[row])
        responses = np.array([slopes[row](base + seed, t) for seed in seeds]) - slopes[row](base, t)
        growth = np.linalg.eigvals(1e100 * responses[:, lost]).real.max()
        rise = max(0.0, rise + growth * (times[following] - t))
        if rise > 20:
            raise SolverError(
                f"{listed(np.array(names)[lost])} fell below {FLOOR:g} by t = "
                f"{times[first]:g}, too small for a computer to follow, and would be growing "
                f"again by t = {t:g}. A real infection would have died out: end the run earlier, "
                "or add imported cases."
            )
