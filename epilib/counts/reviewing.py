"""What to know about a series before fitting it."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..document import Document, in_words, plain
from .series import evenly_spaced, label

if TYPE_CHECKING:
    import pandas as pd

_SHOWN = 5


@dataclass(frozen=True, repr=False)
class Review:
    """Absent dates (`gaps`), dates with no value (`blanks`) and negative `corrections`, by date."""

    gaps: list[Any]
    blanks: list[Any]
    corrections: dict[Any, float]
    cumulative: bool
    summary: str
    findings: list[str]

    def __repr__(self) -> str:
        return "\n".join([self.summary, *(f"- {finding}" for finding in self.findings)])

    def _repr_markdown_(self) -> str:
        page = Document()
        page.text(plain(self.summary))
        page.bullets([plain(finding) for finding in self.findings])
        return page.markdown()


def review(series: "pd.Series", *, cumulative: bool | None = None) -> Review:
    """Report gaps, blanks and negative corrections, and what `read_counts` noted. Change nothing.

    A fall is a correction only in running totals. A series that hardly ever falls is taken for
    such, unless `cumulative` says otherwise.

    >>> import pandas as pd
    >>> review(pd.Series([3, 8, 7, 20], index=[1, 2, 3, 6]), cumulative=True)
    4 running totals, from 1 to 6.
    - Gaps, with no row (2): 4 to 5.
    - Negative corrections (1): -1 at 3.
    """
    even = evenly_spaced(series)
    absent = ~even.index.isin(series.index)
    blank = even.isna().to_numpy() & ~absent
    changes = even.dropna().diff().dropna()
    falls = changes[changes < 0]
    guessed = cumulative is None
    if cumulative is None:
        rare = len(falls) <= max(1, len(changes) / 10) and -4 * falls.sum() <= changes.sum()
        cumulative = bool(rare and (changes > 0).any() and even.min() >= 0)
    corrections = (falls if cumulative else even[even < 0]).to_dict()

    findings = [
        f"{title} ({marked.sum()}): {_few(_runs(even.index, marked))}."
        for title, marked in (("Gaps, with no row", absent), ("Blanks, with no value", blank))
        if marked.any()
    ]
    if corrections:
        each = [f"{size:,.10g} at {label(time)}" for time, size in corrections.items()]
        findings.append(f"Negative corrections ({len(each)}): {_few(each)}.")
    findings = findings or ["There are no gaps, blanks or negative corrections."]
    if (parts := even[even % 1 > 0]).size:  # often 1.234 for 1,234, misread by a spreadsheet
        each = [f"{value:.10g} at {label(time)}" for time, value in parts.items()]
        findings.append(f"Not whole numbers ({len(each)}): {_few(each)}.")
    kind = "running totals" if cumulative else "counts"
    summary = f"{len(series):,} {kind}, from {label(even.index[0])} to {label(even.index[-1])}."
    if guessed and len(falls):
        other = "new cases" if cumulative else "running totals"
        summary += f" If they are {other}, add cumulative={not cumulative}."
    findings += series.attrs.get("notes", [])[: 2 * _SHOWN]
    gaps, blanks = list(even.index[absent]), list(even.index[blank])
    return Review(gaps, blanks, corrections, cumulative, summary, findings)


def _runs(times: "pd.Index", marked: Any) -> list[str]:
    edges = [i for i, (a, b) in enumerate(zip([0, *marked], [*marked, 0], strict=True)) if a != b]
    return [
        label(times[start]) + f" to {label(times[stop - 1])}" * (stop - start > 1)
        for start, stop in zip(edges[::2], edges[1::2], strict=True)
    ]


def _few(items: list[str]) -> str:
    return in_words(items[:_SHOWN] + [f"{len(items) - _SHOWN} more"] * (len(items) > _SHOWN))
