"""How often do nominal 95% intervals hold the truth? Simulated SIR outbreaks, seeded.

Run as `python -m benchmarks.coverage`.
"""

import numpy as np

import epilib as epi

MODEL, DAYS = epi.models.sir.with_initial(S=9990), np.arange(71.0)
RUN = epi.simulate(MODEL, DAYS)
DAILY = np.diff(RUN.cumulative("S", "I"))
TRUTH = {"beta": 0.3, "gamma": 0.1, "R0": 3}
# What is counted, the method, and how to draw the counts
CASES = {
    "Poisson": ("incidence", "Poisson", lambda rng: rng.poisson(DAILY)),
    "negative binomial": (
        "incidence",
        "negative binomial",
        lambda rng: rng.negative_binomial(8, 8 / (8 + DAILY)),
    ),
    "least squares": ("prevalence", "least squares", lambda rng: rng.normal(RUN["I"][1:], 100)),
    "cumulative": ("cumulative", "least squares", lambda rng: rng.poisson(DAILY).cumsum()),
}


def coverage(case: str, trials: int, *, band: bool = False) -> dict[str, float]:
    """The share of trials in which each interval holds the truth, or the band a new count."""
    kind, method, draw = CASES[case]
    rng, hits = np.random.default_rng(0), []
    for _ in range(trials):
        options = {kind: "I", "method": method, "start": 0, "starts": 1}
        found = epi.fit(MODEL, (DAYS[1:], draw(rng)), ["beta", "gamma"], **options)
        table, truth = (
            (found.predict(), draw(rng)) if band else (found.to_frame(), [*TRUTH.values()])
        )
        hits.append((table.low <= truth) & (truth <= table.high))
    return {"band": np.mean(hits)} if band else dict(zip(TRUTH, np.mean(hits, 0), strict=True))


def main() -> None:
    """Print a line for each kind of count."""
    for case in CASES:
        shares = coverage(case, 500) | coverage(case, 30, band=True)
        print(f"{case:18}", *(f"{name} {share:.1%} " for name, share in shares.items()), flush=True)


if __name__ == "__main__":
    main()
