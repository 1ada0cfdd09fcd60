"""The eight-class model for many sets of values: `sweep` against a loop over libRoadRunner.

Run as `python -m benchmarks.sweep`.
"""

import statistics
import timeit
import tracemalloc
from functools import partial

import antimony
import numpy as np
import pandas as pd
import roadrunner

import epilib as epi

MODEL, DAYS = epi.models.sveaihrv, np.arange(366.0)
RANGES = {name: (0.8 * value, 1.2 * value) for name, value in MODEL.parameters.items()}
OUTPUTS = {"peak": lambda run: run["H"].max(), "last": lambda run: run["A"][-1]}


def compiled_rival() -> roadrunner.RoadRunner:
    """The same flows, compiled. Every name gets a prefix, since some are SBML's own."""
    names = {symbol: type(symbol)(f"x_{name}") for name, symbol in MODEL.symbols.items()}
    lines = [f"x_{name} = {value}" for name, value in {**MODEL.initial, **MODEL.parameters}.items()]
    for flow, rate in zip(MODEL.flows, MODEL.system.rates, strict=True):
        source, target = (f"x_{end}" if end else "" for end in (flow.source, flow.target))
        lines.append(f"{source} -> {target}; {rate.xreplace(names)}")
    antimony.loadAntimonyString("\n".join(lines))
    runner = roadrunner.RoadRunner(antimony.getSBMLString(antimony.getMainModuleName()))
    runner.timeCourseSelections = ["x_H", "x_A"]
    return runner


def with_roadrunner(runner: roadrunner.RoadRunner, sets: pd.DataFrame, rtol: float) -> np.ndarray:
    """Set all the values in one call for each run, which is its quickest way."""
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = rtol, 1e-20
    order = [name.removeprefix("x_") for name in runner.model.getGlobalParameterIds()]
    results = []
    for values in np.ascontiguousarray(sets[order]):
        runner.reset()
        runner.model.setGlobalParameterValues(values)
        course = np.asarray(runner.simulate(0, 365, 366))
        results.append((course[:, 0].max(), course[-1, 1]))
    return np.array(results)


def with_epilib(sets: pd.DataFrame) -> np.ndarray:
    """`sweep`, as it comes."""
    return epi.sweep(MODEL, sets, DAYS, OUTPUTS)[list(OUTPUTS)].to_numpy()


def main() -> None:
    """Give libRoadRunner its loosest tolerance that is as accurate, to a factor of two."""
    sets, runner = epi.sample(RANGES, 1000), compiled_rival()
    truth = with_roadrunner(runner, sets, 1e-13)

    def error(results: np.ndarray) -> float:
        return float(np.abs(results / truth - 1).max())

    ours = error(with_epilib(sets))
    rivals = (partial(with_roadrunner, runner, sets, rtol) for rtol in np.logspace(-5, -12, 15))
    rival = next(rival for rival in rivals if error(rival()) <= 2 * ours)
    both = (partial(with_epilib, sets), rival)
    rounds = [[timeit.timeit(work, number=1) for work in both] for _ in range(7)]
    own, other = (statistics.median(times) for times in zip(*rounds, strict=True))
    print(f"sweep          {own:.2f} ms a run, worst relative error {ours:.1e}")
    print(f"libRoadRunner  {other:.2f} ms a run, worst relative error {error(rival()):.1e}")
    print(f"{other / own:.2f} times faster")
    many = epi.sample(RANGES, 10_000)
    print(f"10,000 sets    {timeit.timeit(partial(with_epilib, many), number=1) / 10:.2f} ms a run")
    for table in (sets, many):
        tracemalloc.start()
        with_epilib(table)
        print(f"{len(table):,} sets peak at {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


if __name__ == "__main__":
    main()
