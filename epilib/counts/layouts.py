"""A series from a long table, with a row for each date, or a wide one, with a column for each."""

import datetime as dt
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

from ..errors import InputError
from ..tables import padded
from ..workbooks import Row
from .cells import code, is_missing, is_number, plain, read_numbers, some
from .choosing import (
    Where,
    ask_for_count,
    choose_date,
    choose_rows,
    count_columns,
    holds_dates,
    refuse_calendar,
    refuse_several_series,
)
from .dates import IN_FULL, read_dates, step_number, written
from .header import MOST_CELLS, Header
from .steps import as_titled, is_short_month, joined, read_steps, refuse_wrapping

if TYPE_CHECKING:
    import pandas as pd

_FOOTER = re.compile(
    r"(?!#+$|#n/a$|#[\w/]+[!?]$)[#*]"  # a comment, and not a spreadsheet's error
    r"|(grand |sub)?(total[ei]?s?|sum|summe|jumlah|gesamt|insgesamt|average|mean|rata-rata"
    r"|source|sumber|quelle|notes?|catatan)\b"
)


def read_long(
    header: Header,
    date: str | None,
    count: str | None,
    where: Where,
    dayfirst: bool | None,
    decimal: str | None,
) -> "pd.Series":
    """Read a table that has a row for each date."""
    when, parts = choose_date(header, date, count)
    what = None if count is None else header.column(count)
    if when == what:
        raise InputError(f"`{count}` is the column of dates. Give `count` another.")
    selected, complete = choose_rows(header, where)
    rows = [(number, padded(row, len(header.titles))) for number, row in selected]
    for _, row in rows:
        row[when] = joined(row, parts) if parts else as_titled(row[when], header.titles[when])
    as_dates = parts or holds_dates(tuple(row[when] for _, row in rows))
    is_time = written if as_dates else step_number
    dated = [(number, row) for number, row in rows if is_time(row[when]) is not None]
    if not dated:
        raise _not_a_date(header.place(rows[0][0], when), rows[0][1][when])
    numbers = {number for number, _ in dated}
    _check_widths(header, [row for row in selected if row[0] in numbers])
    notes: list[str] = []
    taken = {when, *parts.values()}
    keys = [] if isinstance(where, str) else map(header.column, where)
    what, *rivals = count_columns(header, dated, {*taken, *keys}) if what is None else [what]
    places = [header.place(number, when) for number, _ in dated]
    times = _times(
        [row[when] for _, row in dated], places, dayfirst, decimal, notes, header.titles[when]
    )
    refuse_several_series(header, dated, where, times, taken | ({what} if count else set()))
    refuse_wrapping(times, places)
    if not complete:
        raise InputError(f"The series spans over {MOST_CELLS:,} cells. Delete some columns.")
    if rivals:
        refuse_calendar(header.titles, "count")
        ask_for_count([header.titles[i] for i in (what, *rivals)])
    if count is None and is_number(header.titles[what]):  # no header, but a misspelt date
        raise _not_a_date(header.place(header.number, when), header.titles[when])
    if parts:
        notes.append(f"The dates are made from {some(header.titles[i] for i in parts.values())}.")
    undated = [row for row in rows if row[0] not in numbers]
    notes += _undated_rows(header, undated, when, what, range(dated[0][0], dated[-1][0]))
    places = [header.place(number, what) for number, _ in dated]
    columns = list(zip(*(row for _, row in dated), strict=False))
    others = [column for i, column in enumerate(columns) if i not in taken]
    titles = header.titles[when], header.titles[what]
    return _series(header, times, columns[what], places, others, decimal, titles, notes)


def read_wide(
    header: Header, count: str | None, where: Where, dayfirst: bool | None, decimal: str | None
) -> "pd.Series":
    """Exactly one row of counts must be left, once `where` or `count` has named it."""
    if count is not None and where:
        raise InputError(
            "The dates run along the header, so `where` alone picks a row. Leave `count` out."
        )
    where = count or where
    first, last = header.times[0], header.times[-1]
    selected, _ = choose_rows(header, where)
    selected = [r for r in selected if any(map(is_number, r[1][first : last + 1]))] or selected[:1]
    _check_widths(header, selected)
    rows = [(number, padded(row, len(header.titles))) for number, row in selected]
    timed = set(header.times)
    refuse_calendar([row[0] for _, row in rows], "where")
    refuse_several_series(header, rows, where, [None] * len(rows), timed)
    ((number, row),) = rows
    notes = _undated_columns(header, row)
    places = [header.place(header.number, i) for i in header.times]
    times = _times([header.titles[i] for i in header.times], places, dayfirst, decimal, notes)
    seen: dict[object, str] = {}
    for time, place in zip(times, places, strict=True):
        if seen.setdefault(time, place) != place:
            raise InputError(
                f"{place} repeats {time} ({seen[time].lower()}). Delete or correct one."
            )
    refuse_wrapping(times, places)
    names = [c for i, c in enumerate(row) if i not in timed and c and not is_number(c)]
    others = [*([cell] for cell in row), *(other[first:] for other in header.sample)]
    cells, places = [row[i] for i in header.times], [header.place(number, i) for i in header.times]
    titles = "time", ", ".join(dict.fromkeys(names)) or "count"
    return _series(header, times, cells, places, others, decimal, titles, notes)


def _undated_rows(header: Header, rows: list[Row], when: int, what: int, dated: range) -> list[str]:
    """Notes on the rows that are left out. They must be totals, or hold no count."""
    notes = []
    for number, row in rows:
        labelled = any(_FOOTER.match(plain(cell)) for cell in (row[when], next(filter(None, row))))
        is_footer = labelled and not re.match(r"\d", row[when])
        misspelt = number in dated and re.search(r"\d", row[when])
        if (is_number(row[what]) or misspelt) and not is_footer:
            raise _not_a_date(header.place(number, when), row[when])
        retitled = row[when] == header.titles[when] and row[what] not in ("", header.titles[what])
        if retitled and number in dated:
            raise InputError(
                f"A table of {code(row[what])} begins at row {number}, below that of "
                f"{code(header.titles[what])}. Save the one that you want as a file of its own."
            )
        notes.append(f"Row {number} has no date, and was left out: {some(filter(None, row), 3)}.")
    return notes


def _undated_columns(header: Header, row: list[str]) -> list[str]:
    """Notes on the columns that are left out. None may be a count under a misspelt date."""
    notes, first, last = [], header.times[0], header.times[-1]
    for i in sorted(set(range(len(header.titles))) - set(header.times)):
        title = header.titles[i]
        misspelt = first < i < last or re.search(r"\d[-/. ]\w+[-/. ]\d", title)
        if misspelt and is_number(row[i]) and not _FOOTER.match(plain(title)):
            raise _not_a_date(header.place(header.number, i), title)
        if i > first and row[i]:
            notes.append(f"The column {code(title)} has no date, and was left out.")
    return notes


def _not_a_date(place: str, cell: str) -> InputError:
    if is_short_month(cell):
        return InputError(
            f"{place} has {code(cell)}, which may be a month or a day. For months, head the "
            f"column `month`. {IN_FULL.replace('Write', 'Or write')}"
        )
    return InputError(
        f"{place} has {some([cell]) if cell else 'nothing'} where a date should be. Write it with "
        "its year in full, as in 2020-03-31, or delete it with its counts."
    )


def _check_widths(header: Header, rows: list[Row]) -> None:
    """A cell too many or too few moves counts into the wrong column."""
    if header.table.sheet:
        return
    width = len(header.titles)
    full = sum(len(row) >= width for _, row in rows) > 0.9 * len(rows)
    for number, row in rows:
        if any(row[width:]):
            raise InputError(
                f"Row {number} has more cells than the header. A number or name with a comma in "
                "it needs quotation marks, and a first column of row names needs a title."
            )
        if 1 < len(row) < width and (full or header.times):
            raise InputError(
                f"Row {number} has {len(row)} cells, but the header has {width}. Complete it, or "
                "download the file again if it was cut short."
            )


def _times(
    cells: list[str],
    places: list[str],
    dayfirst: bool | None,
    decimal: str | None,
    notes: list[str],
    title: str = "",
) -> list[Any]:
    if all(map(written, cells)):
        return read_dates(cells, places, dayfirst, notes, title)
    return read_steps(cells, places, decimal, notes)


def _series(
    header: Header,
    times: list[Any],
    cells: Sequence[str],
    places: list[str],
    others: Iterable[Sequence[str]],
    decimal: str | None,
    titles: tuple[str, str],
    notes: list[str],
) -> "pd.Series":
    import pandas as pd

    if all(map(is_missing, cells)):
        message = f"Every count of `{titles[1]}` is blank."
        if header.table.sheet:
            message += " If they are formulas, open the workbook and save it."
        raise InputError(message)
    if isinstance(times[0], dt.date):
        index = pd.DatetimeIndex([time.isoformat() for time in times], name="date")
    else:
        index = pd.Index(times, name=titles[0])
    series = pd.Series(read_numbers(cells, places, others, decimal), index, name=titles[1])
    if ((series % 1 == 0) & (series.abs() < 2**53)).all():
        series = series.astype("int64")
    series = series.sort_index()
    series.attrs["notes"] = notes
    return series
