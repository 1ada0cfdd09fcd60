"""1,000 stochastic SIR outbreaks among 1,000 people: `gillespie` against a plain Python loop.

Run as `python -m benchmarks.gillespie`.
"""

import random
import statistics
import timeit

import epilib as epi

RUNS, PEOPLE, SEED, BETA, GAMMA, DAYS = 1000, 1000, 10, 0.3, 0.1, 160


def one_outbreak() -> list[tuple[int, int]]:
    """The direct method as one would type it for SIR alone, with no numpy to slow it."""
    S, I, t, daily = PEOPLE - SEED, SEED, 0.0, []
    while I and t <= DAYS:
        infection, recovery = BETA * S * I / PEOPLE, GAMMA * I
        t += random.expovariate(infection + recovery)
        while len(daily) < t and len(daily) <= DAYS:
            daily.append((S, I))
        if random.random() * (infection + recovery) < infection:
            S, I = S - 1, I + 1
        else:
            I -= 1
    return daily + [(S, I)] * (DAYS + 1 - len(daily))


def plain() -> float:
    """The mean number who escape."""
    return statistics.fmean(one_outbreak()[-1][0] for _ in range(RUNS))


def with_epilib() -> float:
    """The same."""
    return float(epi.gillespie(epi.models.sir, range(DAYS + 1), RUNS)["S"][:, -1].mean())


def main() -> None:
    """Time both, in turn."""
    escaped = with_epilib(), plain()
    rounds = [[timeit.timeit(work, number=1) for work in (with_epilib, plain)] for _ in range(9)]
    fast, slow = (1e3 * statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"gillespie   {fast:.0f} ms, and {escaped[0]:.1f} escape on average")
    print(f"plain loop  {slow:.0f} ms, and {escaped[1]:.1f}")
    print(f"{slow / fast:.1f} times faster")


if __name__ == "__main__":
    main()
