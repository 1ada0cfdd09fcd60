"""A fit in words."""

from typing import TYPE_CHECKING

import numpy as np

from ..document import Document, in_words, plain
from ..typeset import number, symbol

if TYPE_CHECKING:
    from .result import Fit


def describe(fit: "Fit") -> Document:
    """What was fitted, the estimates, and the warnings."""
    page, model = Document(), fit.model
    page.text(plain(_setting(fit)))
    rows = []
    for name, (value, low, high) in fit.to_frame().iterrows():
        info, digits = model.parameter_info.get(name), _digits(value, low, high)
        meaning = f"{info.meaning}{info.unit and f' ({info.unit})'}" if info else ""
        if name in model.initial:
            meaning = f"{model.labels[name] or name} at the start"
        own = name in model.symbols or name == "R0"
        value, low, high = (float(f"{size:.{digits}g}") for size in (value, low, high))
        top = r"\infty" if np.isinf(high) else number(high, digits)
        cells = [f"${number(value, digits)}$", f"${number(low, digits)}$ to ${top}$"]
        rows.append([f"${symbol(name)}$" if own else plain(name), *cells, plain(meaning)])
    page.table(["", "Estimate", f"{100 * fit.level:g}% interval", "Meaning"], rows)
    page.text(plain(_verdict(fit)))
    page.bullets([f"**Warning.** {plain(words.replace('`', ''))}" for words in fit.warnings])
    return page


def summary(fit: "Fit") -> str:
    """The same as plain text."""
    lines = [_setting(fit)]
    for name, (value, low, high) in fit.to_frame().iterrows():
        n = _digits(value, low, high)
        value, low, high = (f"{float(f'{size:.{n}g}'):,.10g}" for size in (value, low, high))
        lines.append(f"  {name} = {value} ({100 * fit.level:g}% interval {low} to {high})")
    return "\n".join([*lines, _verdict(fit), *(f"Warning: {words}" for words in fit.warnings)])


def show(fit: "Fit") -> None:
    """Display the text, and then the counts with their band and residuals."""
    from IPython.display import display

    from .charts import show_fit

    display({"text/markdown": fit._repr_markdown_(), "text/plain": repr(fit)}, raw=True)
    show_fit(fit)


def _digits(value: float, low: float, high: float) -> int:
    """Three digits, or more if the interval's ends would look alike."""
    return int(np.clip(2 + np.log10(value / max(high - low, 1e-9 * value) + 1), 3, 6))


def _setting(fit: "Fit") -> str:
    data, kind = fit.objective.data, fit.objective.expectation.kind
    how = fit.method + " likelihood" * (fit.method != "least squares")
    blanks = f" ({data.blanks} blank, left out)" * bool(data.blanks)
    return (
        f"Fitted to {len(data.y)} {kind} counts{blanks} by {how}. "
        f"The model starts at {data.clock.name(data.start)}."
    )


def _verdict(fit: "Fit") -> str:
    model, reporting = fit.model, fit.objective.expectation.reporting
    values = {**model.parameters, **{k: size for k, size in model.initial.items() if size}}
    values |= {"reporting": reporting} if reporting != 1 else {}
    fixed = [f"{name} = {v:.6g}" for name, v in values.items() if name not in fit.estimates]
    k = fit.dispersion
    spread = (
        "" if k is None else f"Dispersion k = {k:.3g}. " if k < 1e3 else "Dispersion k > 1000. "
    )
    held = f" The intervals take as exact: {in_words(fixed)}." * bool(fixed)
    return f"{spread}AIC = {fit.aic:.1f}.{held}"
