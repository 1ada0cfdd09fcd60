"""Gillespie's direct method, for many runs in step: each pass gives every run its next event."""

from collections.abc import Iterator

import numpy as np

from ..errors import AnalysisError, ModelError
from ..model import Model, compiled_rates

MOST_EVENTS_IN_A_RUN, MOST_EVENTS = 500_000, 500_000_000  # either takes about half a minute
_BLOCK = 32  # passes between two looks at which runs have finished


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
    return AnalysisError(
        f"The population is too large to follow person by person: about {events:,.0f} events in "
        f"{where}, where the limits are {MOST_EVENTS_IN_A_RUN:,} in a run and "
        f"{MOST_EVENTS:,} in all. Use fewer people, fewer runs or a shorter time. In a large "
        "outbreak chance matters only at the start, which `extinction_probability` covers."
    )


def advance(
    model: Model, t: np.ndarray, moves: np.ndarray, rng: np.random.Generator
) -> Iterator[float]:
    """Fill in `moves[1:]`, the number who have passed along each flow, by time, flow and run.

    Between blocks of events, yield the mean time that the runs have reached.
    """
    system, runs = model.system, moves.shape[2]
    # Net recruitment, as in logistic growth, removes people when it is negative.
    turning = [
        i for i, flow in enumerate(model.flows) if not (flow.source or system.rates[i].is_positive)
    ]
    flows = np.eye(len(model.flows))
    channels = np.hstack([flows, -flows[:, turning]])
    size = channels.shape[1]
    # Row j of `tallies` counts the events in channels 0 to j, which one comparison can update.
    to_moves = channels @ (np.eye(size) - np.eye(size, k=-1))
    to_state, running_sum = system.signs @ to_moves, np.tri(size)
    start = np.array([*model.initial.values()])[:, None] + system.signs @ moves[0]
    evaluate = compiled_rates(system)(np.array([*model.parameters.values()]))

    recorded, written = np.zeros((size, len(t) * runs)), np.zeros(len(t) * runs, bool)
    places, deadlines = np.arange(len(t) + 1) * runs, np.append(t, np.inf)
    lanes, tallies, clock = np.arange(runs), np.zeros((size, runs)), np.full(runs, t[0])
    due, slot, passes, events = np.full(runs, t[0]), np.zeros(runs, int), 0, 0
    while lanes.size:
        waits, picks = (
            rng.standard_exponential((_BLOCK, lanes.size)),
            rng.random((_BLOCK, lanes.size)),
        )
        rates = np.empty((size, lanes.size))
        with np.errstate(all="ignore"):
            for wait, pick in zip(waits, picks, strict=True):
                state = to_state @ tallies
                state += start
                for row, rate in enumerate(evaluate(state, 0.0)):
                    rates[row] = rate
                for row, flow in enumerate(turning, len(flows)):
                    rates[row], rates[flow] = np.fmax(-rates[flow], 0), np.fmax(rates[flow], 0)
                if not rates.min() >= 0:
                    _mend(model, rates, state, due)
                edges = running_sum @ rates
                wait /= edges[-1]
                clock += wait
                if (late := (clock > due).nonzero()[0]).size:
                    place = places[slot[late]] + lanes[late]
                    recorded[:, place], written[place] = tallies.take(late, 1), True
                    slot[late] = following = t.searchsorted(clock[late])
                    due[late] = deadlines[following]
                pick *= edges[-1]
                tallies += edges > pick
        passes, events = passes + _BLOCK, events + _BLOCK * lanes.size
        if not np.isfinite(edges[-1][going := due < np.inf]).all():
            raise ModelError("A rate became infinite. Does one divide by a class that can empty?")
        if passes > 2 * MOST_EVENTS_IN_A_RUN or events > 2 * MOST_EVENTS:
            raise too_large(passes, runs)
        yield (clock[going].sum() + t[-1] * (runs - going.sum())) / runs
        if not going.all():
            lanes, clock, due, slot = lanes[going], clock[going], due[going], slot[going]
            tallies, start = tallies.compress(going, 1), start.compress(going, 1)
    # A state holds at every time that passed before the next event.
    latest = np.where(written, np.arange(len(written)), 0).reshape(len(t), runs)
    filled = recorded.take(np.maximum.accumulate(latest), 1)
    moves[1:] = moves[0] + to_moves @ filled[:, 1:].swapaxes(0, 1)


def _mend(model: Model, rates: np.ndarray, state: np.ndarray, due: np.ndarray) -> None:
    """Stop flows out of a population that has died out (0 / 0), and refuse any that is negative."""
    rates[:, due == np.inf] = 0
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
