"""Which of several uncertain inputs matters most: partial rank correlation, and Sobol's indices."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ..charted import Charted
from ..errors import AnalysisError, InputError
from ..model import Model
from ..names import Table, as_names
from .running import RTOL, Output, one_number, outcomes, prepared
from .sampling import checked_ranges, stretched, unit_points

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_RESAMPLES = 200
_FINE_RTOL = 1e-11


@dataclass(frozen=True, eq=False, repr=False)
class Influence(Charted):
    """A row of `table` for each input. Each measure's `low` and `high` are its sampling error.

    The measures are "prcc", or "first" and "total"; `result["total"]["beta"]` picks one out.
    """

    table: "pd.DataFrame"
    measures: tuple[str, ...]

    def __getitem__(self, column: str) -> "pd.Series":
        return self.table[Table(dict.fromkeys(self.table.columns), "column").key(column)]

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw ranked bars, with 95% intervals."""
        from .charts import plot_influence

        return plot_influence(self, ax)

    def __repr__(self) -> str:
        return (self.table[list(self.measures)].round(2) + 0.0).to_string()


def prcc(table: "pd.DataFrame", output: str, inputs: Sequence[str] | None = None) -> Influence:
    """The partial rank correlation of `output` with each input of a sweep's table.

    Near +1 or -1, the output rises or falls steadily with that input once the others are allowed
    for. An input that first raises the output and then lowers it can score 0; `sobol` sees those.

    >>> import epilib as epi
    >>> sets = epi.sample({"beta": (0.2, 0.6), "gamma": (0.1, 0.2)}, 200)
    >>> table = epi.sweep(epi.models.sir, sets, range(161))
    >>> prcc(table, "peak I")["prcc"].round(1).to_dict()
    {'beta': 1.0, 'gamma': -1.0}
    """
    import pandas as pd

    if not isinstance(table, pd.DataFrame):
        raise InputError(f"`table` must be what `sweep` returns, not {table!r:.60}.")
    columns = Table(dict.fromkeys(map(str, table.columns)), "column")
    names = [columns.key(name) for name in as_names(inputs, table.attrs.get("inputs", ()))]
    if not names or columns.key(output) in names:
        raise InputError("Say which other columns were varied, as in `inputs=['beta', 'gamma']`.")
    chosen = table.rename(columns=str)[[*names, columns.key(output)]]
    for name in chosen:
        try:
            chosen = chosen.astype({name: float})
        except (TypeError, ValueError):
            raise InputError(f"`{name}` does not hold numbers, so it has no correlation.") from None
    if blanks := int(chosen.isna().any(axis=1).sum()):
        raise AnalysisError(
            f"{blanks} of {len(table)} sets have no `{output}`. Leaving them out may bias the "
            "answer, so narrow the ranges; or, to do so anyway, give `table.dropna()`."
        )
    if (spare := len(table) - len(names) - 2) < 2:
        raise AnalysisError(f"{len(table)} sets are too few for {len(names)} inputs.")
    if flat := [
        name for name in chosen if np.ptp(chosen[name]) <= 1e-9 * chosen[name].abs().max() < np.inf
    ]:
        raise AnalysisError(f"`{flat[0]}` is the same in every set, so it has no correlation.")
    ranks = (chosen.rank() - (len(table) + 1) / 2).to_numpy()
    values = np.zeros(len(names))
    for i, name in enumerate(names):
        pair, others = ranks[:, [i, -1]], np.delete(ranks, [i, -1], axis=1)
        left = pair - others @ np.linalg.lstsq(others, pair)[0]
        own, outcome = np.linalg.norm(left, axis=0)
        if own < 1e-6:
            raise AnalysisError(f"`{name}` moves in step with other inputs. Vary each on its own.")
        if outcome > 1e-6:  # or else the others account for all of it
            values[i] = np.clip(left[:, 0] @ left[:, 1] / (own * outcome), -1, 1)
    with np.errstate(divide="ignore"):  # Fisher's transformation
        low, high = np.tanh(np.arctanh(values) + np.array([[-1.96], [1.96]]) / spare**0.5)
    found = pd.DataFrame({"prcc": values, "prcc low": low, "prcc high": high}, names)
    return Influence(found, ("prcc",))


def sobol(
    model: Model,
    ranges: Mapping[str, Any],
    times: ArrayLike | None,
    output: Output,
    n: int = 512,
    *,
    changes: Mapping[float, Mapping[str, float]] | None = None,
    executor: Executor | None = None,
    seed: int | None = 0,
) -> Influence:
    """The share of the variance of `output` that each input causes.

    "first" is the share that it causes alone, and "total" adds what it causes together with
    others. `ranges` are as in `sample`, and the rest as in `sweep`. It takes `n` runs for each
    input and `2 n` more, where `n` is a power of 2. The intervals treat the runs as independent,
    though they are spread evenly, and so err on the wide side.

    >>> import epilib as epi
    >>> ranges = {"beta": (0.2, 0.6), "I": (1, 20)}
    >>> sobol(epi.models.sir, ranges, None, lambda run: epi.r0(run.model), 64)["total"].round(1)
    beta    1.0
    I       0.0
    Name: total, dtype: float64
    """
    import pandas as pd
    from scipy.stats import sobol_indices

    ranges = checked_ranges(ranges)
    if not callable(output):
        raise InputError("`output` must be a function, such as `lambda run: run['I'].max()`.")
    size = len(ranges)
    a, b = np.hsplit(unit_points(2 * size, n, "sobol", seed), 2)
    points = np.vstack([a, b, *(np.where(np.arange(size) == i, b, a) for i in range(size))])
    sets = pd.DataFrame(stretched(ranges, points), columns=list(ranges))
    for rtol in (RTOL, _FINE_RTOL):  # a small change in a large number needs the second
        plan, sets = prepared(model, sets, times, changes, rtol)
        results: list[Any] = []
        for outcome in outcomes(plan, sets.to_numpy(), lambda r: one_number(output(r)), executor):
            if isinstance(outcome, str) or not np.isfinite(outcome):
                values = ", ".join(f"{k} = {v:.3g}" for k, v in sets.iloc[len(results)].items())
                raise AnalysisError(
                    f"Sobol's indices need an output from every set, so narrow the ranges to leave "
                    f"out {values}. It gave: {outcome}"
                )
            results.append(outcome)
        grid = np.reshape(results, (size + 2, 1, -1))
        if np.ptp(grid) > 100 * rtol * np.abs(grid).max():
            break
    else:
        raise AnalysisError(
            f"The output is {grid.mean():.6g} for every set, to within the solver's error, so it "
            "has no variance to share. For a tiny change in a large class, ask for the change "
            "itself, as with `run.cumulative`."
        )

    def indices(chosen: np.ndarray) -> np.ndarray:
        part = grid[..., chosen]
        # scipy mishandles a single input, so each is given twice.
        given = {"f_A": part[0], "f_B": part[1], "f_AB": np.vstack([part[2:]] * 2)}
        found = sobol_indices(func=given, n=len(chosen))
        return np.array([found.first_order[:size], found.total_order[:size]])

    resamples = np.random.default_rng(seed if seed is None else int(seed)).integers(
        len(a), size=(_RESAMPLES, len(a))
    )
    low, high = np.quantile([indices(chosen) for chosen in resamples], [0.025, 0.975], axis=0)
    columns: dict[str, np.ndarray] = {}
    for name, *ends in zip(("first", "total"), indices(np.arange(len(a))), low, high, strict=True):
        columns |= dict(zip((name, f"{name} low", f"{name} high"), ends, strict=True))
    return Influence(pd.DataFrame(columns, list(plan.names)), ("first", "total"))
