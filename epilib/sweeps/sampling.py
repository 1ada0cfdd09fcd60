"""Choose the sets of values for a sweep."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arguments import as_range, whole_number
from ..errors import InputError, suggest

if TYPE_CHECKING:
    import pandas as pd

_METHODS = ("latin hypercube", "sobol", "random", "grid")
MOST_SETS = 2**22


def sample(
    ranges: Mapping[str, Any], n: int, method: str = "latin hypercube", *, seed: int | None = 0
) -> "pd.DataFrame":
    """A table of `n` sets of values, with a column for each name in `ranges`.

    A range is `(low, high)`, in which all values are equally likely, or a `scipy.stats`
    distribution. `method` is "latin hypercube", "sobol" (for which `n` is a power of 2), "random",
    or "grid", which gives every combination of `n` values of each. `seed=None` is new luck.

    >>> sets = sample({"beta": (0.2, 0.6), "gamma": (0.1, 0.2)}, 4)
    >>> sorted(int(10 * beta) for beta in sets["beta"])  # one in each quarter of the range
    [2, 3, 4, 5]
    """
    import pandas as pd

    ranges = checked_ranges(ranges)
    points = unit_points(len(ranges), n, method, seed)
    if method == "grid" and any(map(callable, ranges.values())):
        raise InputError("A grid needs each range as (low, high), not as a distribution.")
    return pd.DataFrame(stretched(ranges, points), columns=list(ranges))


def checked_ranges(ranges: Any) -> dict[str, Any]:
    """Each range as a pair of floats, or as a distribution's quantile function."""
    if not isinstance(ranges, Mapping) or not ranges:
        raise InputError(
            '`ranges` must give the range of each thing to vary, as in {"beta": (0.2, 0.6)}.'
        )
    return {  # scipy's newer distributions call it `icdf`
        k: getattr(given, "ppf", None) or getattr(given, "icdf", None) or as_range(k, given)
        for k, given in ranges.items()
    }


def unit_points(dimensions: int, n: int, method: str, seed: int | None) -> np.ndarray:
    """Points (rows) in the unit cube."""
    from scipy.stats import qmc

    n = whole_number(n, "`n`")
    rng = np.random.default_rng(seed if seed is None else whole_number(seed, "`seed`", 0))
    if method not in _METHODS:
        raise InputError(f"There is no method `{method}`; {suggest(method, _METHODS)}")
    if (size := n**dimensions if method == "grid" else n) > MOST_SETS:
        raise InputError(f"That is {size:,} sets, and the limit is {MOST_SETS:,}. Lower `n`.")
    if method == "grid":
        axes = np.meshgrid(*[np.linspace(0, 1, n)] * dimensions, indexing="ij")
        return np.column_stack([axis.ravel() for axis in axes])
    if method == "sobol":
        if n & (n - 1):
            raise InputError(f"Sobol's points need a power of 2, such as n={2 ** n.bit_length()}.")
        return qmc.Sobol(dimensions, bits=64, rng=rng).random(n)
    if method == "random":
        return rng.random((n, dimensions))
    return qmc.LatinHypercube(dimensions, rng=rng).random(n)


def stretched(ranges: Mapping[str, Any], points: np.ndarray) -> np.ndarray:
    """Map each column of `points` on to its range."""
    columns = []
    for (name, given), shares in zip(ranges.items(), points.T, strict=True):
        try:
            values = given(shares) if callable(given) else np.interp(shares, (0, 1), given)
        except (TypeError, ValueError, AttributeError):
            values = np.nan
        if np.isnan(values).any():
            raise InputError(f"The distribution of `{name}` lacks its parameters, or has bad ones.")
        if not np.all(values >= 0):
            raise InputError(
                f"The distribution of `{name}` gave {np.min(values):.3g}, but a model's values "
                "cannot be negative. Use one that stops at zero, such as `lognorm` or `truncnorm`."
            )
        columns.append(values)
    return np.column_stack(columns)
