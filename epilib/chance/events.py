"""Gillespie's direct method, for many runs in step: each pass gives every run its next event."""

from collections.abc import Iterator

import numpy as np

from ..errors import AnalysisError, ModelError
from ..model import Model, compiled_rates

MOST_EVENTS_IN_A_RUN, MOST_EVENTS = 500_000, 500_000_000  # either takes about half a minute
_BLOCK = 32  # passes between two looks at which runs have finished; a power of two
_FAIR_TRIAL = 8192  # passes
_IN_SIGHT = 150_000  # events to go, on average; the longest of many runs takes several times that


def require_people(model: Model) -> None:
    """Refuse a model whose classes do not count individuals."""
    advice = "Declare it again in people, with rates such as `beta * S * I / N`."
    if model.unit.lower().startswith(("share", "fraction", "proportion", "percent")):
        raise AnalysisError(f"Chance acts on whole people, but this model is in shares. {advice}")
    if odd := [name for name, size in model.initial.items() if size % 1]:
        raise AnalysisError(
            f"Chance acts on whole people, but `{odd[0]}` starts at {model.initial[odd[0]]:g}. "
            f"If that counts people, round it. Is the model in shares? {advice}"
        )


def too_large(events: float, runs: int) -> AnalysisError:
    """The refusal of more events than can be run while one waits."""
    where = "one run" if runs == 1 else f"each of {runs:,} runs"
    count = f"{events:,.0f}" if events < 1e15 else f"{events:.0e}"
    fewer_runs = ", fewer runs" if events <= MOST_EVENTS_IN_A_RUN else ""
    return AnalysisError(
        "The population is too large, or the time too long, to follow person by person: about "
        f"{count} events in {where}, where the limits are {MOST_EVENTS_IN_A_RUN:,} in a run "
        f"and {MOST_EVENTS:,} in all. Use fewer people{fewer_runs} or a shorter time. In a large "
        "outbreak chance matters only at the start, which `extinction_probability` covers."
    )


def advance(
    model: Model, t: np.ndarray, moves: np.ndarray, rng: np.random.Generator, trial: bool
) -> Iterator[float]:
    """Fill in `moves[1:]`, the number who have passed along each flow, by time, flow and run.

    Between blocks of events, yield the mean time that the runs have reached. A `trial` gives up
    as soon as its pace shows no end in sight.
    """
    system, runs = model.system, moves.shape[2]
    # Net recruitment, as in logistic growth, removes people when it is negative.
    turning = [
        i for i, flow in enumerate(model.flows) if not (flow.source or system.rates[i].is_positive)
    ]
    flows = np.eye(len(model.flows))
    channels = np.hstack([flows, -flows[:, turning]])
    size = channels.shape[1]
    # Row j of a tally counts the events in channels 0 to j, which one comparison can update.
    to_moves = channels @ (np.eye(size) - np.eye(size, k=-1))
    to_state, running_sum = system.signs @ to_moves, np.tri(size)
    start = np.array([*model.initial.values()])[:, None] + system.signs @ moves[0]
    evaluate = compiled_rates(system)(np.array([*model.parameters.values()]))

    recorded = np.empty((size, len(t) * runs))
    lanes, tally, clock = np.arange(runs), np.zeros((size, runs)), np.full(runs, t[0])
    slot, passes, events, earlier = np.zeros(runs, int), 0, 0, t[0]
    while lanes.size:
        waits = rng.standard_exponential((_BLOCK, lanes.size))
        picks = rng.random((_BLOCK, lanes.size))
        rates, totals = np.empty((size, lanes.size)), np.empty_like(waits)
        tallies = np.empty((_BLOCK + 1, size, lanes.size))
        tallies[0] = tally
        # Which event comes next does not depend on the time, so the clocks are set afterwards.
        with np.errstate(all="ignore"):
            for event, pick in enumerate(picks):
                state = to_state.dot(tally)
                state += start
                for row, rate in enumerate(evaluate(state, 0.0)):
                    rates[row] = rate
                for row, flow in enumerate(turning, len(flows)):
                    rates[row], rates[flow] = np.fmax(-rates[flow], 0), np.fmax(rates[flow], 0)
                if not rates.flat[rates.argmin()] >= 0:  # quicker than `min`, and finds NaN too
                    now = clock + (waits[:event] / totals[:event]).sum(axis=0)
                    _mend(model, rates, state, finished=now > t[-1])
                edges = running_sum.dot(rates)
                totals[event] = edges[-1]
                pick *= edges[-1]
                tally = np.add(tally, edges > pick, out=tallies[event + 1])
            waits /= totals
        for wait in waits:  # several times quicker than `cumsum` down the rows
            clock = np.add(clock, wait, out=wait)
        reached = t.searchsorted(clock)
        # At each time that a run has now passed, record its tally from before the next event.
        lane, time = _passed(slot, reached)
        source = _count_up_to(waits, lane, t[time]) * tally.size + lane
        target = time * runs + lanes[lane]
        for channel, row in enumerate(recorded):
            row[target] = tallies.take(source + channel * lanes.size)
        passes, events = passes + _BLOCK, events + _BLOCK * lanes.size
        if not np.isfinite(totals[-1][going := reached < len(t)]).all():
            raise ModelError("A rate became infinite. Does one divide by a class that can empty?")
        if passes > 2 * MOST_EVENTS_IN_A_RUN or events > 2 * MOST_EVENTS:
            raise too_large(passes, runs)
        yield (mean := (clock[going].sum() + t[-1] * (runs - going.sum())) / runs)
        if trial and passes.bit_count() == 1:  # the pace is that of the later half of the passes
            if passes >= _FAIR_TRIAL and (t[-1] - mean) * passes / 2 > (mean - earlier) * _IN_SIGHT:
                raise too_large(passes, runs)
            earlier = mean
        lanes, clock, slot = lanes[going], clock[going], reached[going]
        tally, start = tally.compress(going, 1), start.compress(going, 1)
    moves[1:] = moves[0] + to_moves @ recorded.reshape(size, -1, runs)[:, 1:].swapaxes(0, 1)


def _passed(first: np.ndarray, stop: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of a lane and a number in that lane's `range(first, stop)`."""
    counts = stop - first
    lane = np.repeat(np.arange(len(counts)), counts)
    return lane, np.arange(len(lane)) + (stop - counts.cumsum())[lane]


def _count_up_to(clocks: np.ndarray, lane: np.ndarray, times: np.ndarray) -> np.ndarray:
    """How many of a lane's events come by each of `times`, which precede its last. By bisection."""
    width, step = clocks.shape[1], _BLOCK
    place = lane.copy()
    while step := step // 2:
        place += (clocks.take(place + (step - 1) * width) <= times) * (step * width)
    return place // width


def _mend(model: Model, rates: np.ndarray, state: np.ndarray, finished: np.ndarray) -> None:
    """Stop flows out of a population that has died out (0 / 0), and refuse any that is negative."""
    rates[:, finished] = 0
    for flow, rate in zip(model.flows, rates, strict=False):
        own = state[model.compartments.index(flow.source or str(flow.target))]
        rate[np.isnan(rate) & (own == 0)] = 0
        if (wrong := ~(rate >= 0)).any():
            sizes = zip(model.compartments, state[:, wrong.argmax()], strict=True)
            raise ModelError(
                f"The rate `{flow.rate}` of the flow {flow} is {rate[wrong.argmax()]:g} when "
                f"{', '.join(f'{name} = {size:g}' for name, size in sizes)}. A flow cannot run "
                "backwards; `max(0, ...)` would stop it."
            )
