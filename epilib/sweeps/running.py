"""Run a model for many sets of values, and tabulate what comes of each."""

import functools
import pickle
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Executor
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike
from sympy.logic.boolalg import BooleanAtom

from ..arguments import as_dict
from ..errors import AnalysisError, EpilibError, InputError, ModelError, UnknownNameError, listed
from ..model import Model, require_model
from ..progress import progress
from ..simulation import Run, as_times, checked_rtol, phases_of
from .batch import Batch, BatchRun, CallError, Plan

if TYPE_CHECKING:
    import pandas as pd

Output = Callable[[Run], Any]
Outcome = np.ndarray | str  # what was measured, or why nothing could be
RTOL = 1e-6
_ENOUGH_FOR_A_PEAK = 20  # times
_SETS_AT_ONCE, _NUMBERS_AT_ONCE = 1000, 3_000_000
_MISTAKES = (NameError, TypeError, AttributeError, UnknownNameError, CallError)


def sweep(
    model: Model,
    sets: Any,
    times: ArrayLike | None = None,
    outputs: Mapping[str, Output] | None = None,
    *,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    executor: Executor | None = None,
    rtol: float = RTOL,
) -> "pd.DataFrame":
    """Run `model` once for each of `sets`, and return a table with a row for each.

    Its columns are the values that were set, the outputs, and `problem`, which says why a set
    failed. A failed set has NaN for its outputs, and has no effect on the others.

    Parameters
    ----------
    sets
        Values of parameters, or starting sizes of classes: a table such as `sample` makes, a
        dictionary of equally long lists, or a list of dictionaries.
    times, changes, rtol
        As in `simulate`. Outputs that look only at `run.model` need no times.
    outputs
        Named functions from a run to a number. By default, the final size of each class, and
        given 20 times or more, the size and time of each infected class's peak.
    executor
        Any `concurrent.futures` executor, to share out the work: Dask's `client.get_executor()`,
        for one. The results do not depend on it.

    Examples
    --------
    >>> from epilib.models import sir
    >>> table = sweep(sir, {"beta": [0.2, 0.4]}, range(161), {"peak": lambda run: run["I"].max()})
    >>> table["peak"].round().tolist()
    [158.0, 405.0]
    """
    plan, table = prepared(model, sets, times, changes, rtol)
    outputs = _usual_outputs(plan) if outputs is None else outputs
    if not isinstance(outputs, Mapping) or not outputs or not all(map(callable, outputs.values())):
        raise InputError("`outputs` names functions, as in {'peak': lambda run: run['I'].max()}.")
    if taken := {*table.columns, "problem"} & outputs.keys():
        raise InputError(f"An output cannot be called {listed(taken)}, since another column is.")
    results, problems = np.full((len(table), len(outputs)), np.nan), [""] * len(table)
    measure = functools.partial(_numbers, outputs)
    for row, outcome in enumerate(outcomes(plan, table.to_numpy(), measure, executor)):
        if isinstance(outcome, str):
            problems[row] = outcome
        else:
            results[row] = outcome
    table[list(outputs)], table["problem"] = results, problems
    table.attrs["inputs"] = plan.names
    report_failures(problems, "The column `problem` says why.")
    return table


def prepared(
    model: Model, sets: Any, times: Any, changes: Any, rtol: float
) -> tuple[Plan, "pd.DataFrame"]:
    """Check a sweep's arguments."""
    import pandas as pd

    require_model(model)
    try:
        table = pd.DataFrame(sets).astype(float)
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if table.empty or not all(isinstance(name, str) for name in table.columns):
        raise InputError(
            "`sets` must be a table of numbers, such as `epi.sample` makes, or a dictionary of "
            f"equally long lists, such as {{'beta': [0.2, 0.3, 0.4]}}; not {sets!r:.60}."
        )
    if (
        isinstance(sets, Mapping)
        and all(isinstance(v, tuple) for v in sets.values())
        and len(table) == 2
    ):
        raise InputError(
            "`sets` looks like ranges. Draw values from them with `epi.sample(ranges, 1000)`; or, "
            "for just these two sets, write each pair in square brackets."
        )
    table.columns = names = [model.values.key(name) for name in table.columns]
    if len(set(names)) < len(names):
        raise InputError(f"`sets` names something twice: {listed(names)}.")
    t, changes = None if times is None else as_times(times), as_dict(changes, "changes")
    if t is not None:
        phases_of(model, changes, t)
        at_once = {
            model.parameters.key(k) for when in changes if when <= t[0] for k in changes[when]
        }
        if lost := at_once & set(names):
            raise InputError(f"`changes` replaces {listed(lost)} from the start, in every set.")
    return Plan(model, tuple(names), t, changes, checked_rtol(rtol)), table


def outcomes(
    plan: Plan, values: np.ndarray, measure: Output, executor: Executor | None
) -> Iterator[Outcome]:
    """Measure each set, in order. Only one batch's runs are in memory at a time."""
    numbers = len(plan.model.compartments) * (1 if plan.t is None else len(plan.t))
    size = int(np.clip(_NUMBERS_AT_ONCE // numbers, 1, _SETS_AT_ONCE))
    batches = [values[start : start + size] for start in range(0, len(values), size)]
    if executor is None:
        for batch in progress(batches, len(batches), "Sweeping"):
            yield from _measured(plan, measure, batch)
        return
    if isinstance(executor, type) or not hasattr(executor, "submit"):
        raise InputError(
            "`executor` must be a concurrent.futures executor, such as `ProcessPoolExecutor()` "
            f"with its brackets, not {executor!r:.60}."
        )
    import cloudpickle  # plain pickle cannot send a lambda, or a function from a notebook

    job = cloudpickle.dumps((plan, measure))
    try:
        futures = [executor.submit(_measured_elsewhere, job, batch) for batch in batches]
    except RuntimeError as error:  # as after its `with` block has ended
        raise InputError(f"`executor` takes no work ({error}). Make a new one.") from None
    try:
        for future in progress(futures, len(futures), "Sweeping"):
            yield from future.result()
    finally:
        for future in futures:
            future.cancel()


def report_failures(problems: list[str], advice: str) -> None:
    """Say so, since a mean or a picture would pass over NaN without a word."""
    if failed := [problem for problem in problems if problem]:
        print(f"{len(failed)} of {len(problems)} sets failed. {advice} The first: {failed[0]}")


_unpacked = functools.lru_cache(maxsize=1)(pickle.loads)  # so that a worker generates code once


def _measured_elsewhere(job: bytes, values: np.ndarray) -> list[Outcome]:
    plan, measure = _unpacked(job)
    return _measured(plan, measure, values)


def _measured(plan: Plan, measure: Output, values: np.ndarray) -> list[Outcome]:
    usable = np.isfinite(values) & (values >= 0)
    batch = Batch(plan, values[usable.all(axis=1)])
    rows, results = iter(range(len(batch.values))), list[Outcome]()
    for own, fine in zip(values, usable, strict=True):
        try:
            if not fine.all():
                name, value = plan.names[fine.argmin()], own[fine.argmin()]
                raise ModelError(f"`{name}` is {value:g}; it must be a number, zero or more.")
            results.append(measure(BatchRun(batch, next(rows))))
        except _MISTAKES:  # these would be the same for every set
            raise
        except Exception as error:  # noqa: BLE001 - an output is the user's code
            kind = "" if isinstance(error, EpilibError) else f"{type(error).__name__}: "
            results.append(f"{kind}{error}")
    return results


def _numbers(outputs: Mapping[str, Output], run: Run) -> np.ndarray:
    return np.array([one_number(output(run)) for output in outputs.values()])


def one_number(value: Any) -> float:
    """Refuse what an output gave, unless it is a number."""
    if value is None:  # as from a search that found nothing in this run
        raise AnalysisError("An output gave None, not a number.")
    if not isinstance(value, str) and not getattr(value, "ndim", 0):
        with suppress(TypeError, ValueError):
            return float(bool(value) if isinstance(value, BooleanAtom) else value)
    raise CallError(f"An output must give one number, not {value!r:.60}.")


def _usual_outputs(plan: Plan) -> dict[str, Any]:
    model, outputs = plan.model, dict[str, Any]()
    for name in model.infected if plan.t is not None and len(plan.t) >= _ENOUGH_FOR_A_PEAK else ():
        outputs[f"peak {name}"] = lambda run, name=name: run[name].max()
        outputs[f"peak time {name}"] = lambda run, name=name: run.t[run[name].argmax()]
    for name in model.compartments:
        outputs[f"final {name}"] = lambda run, name=name: run[name][-1]
    return outputs
