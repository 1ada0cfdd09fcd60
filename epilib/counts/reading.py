"""One series of counts, from a file as an agency or a spreadsheet saved it."""

import datetime as dt
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import InputError, suggest
from ..tables import Table, open_tables
from ..workbooks import Row
from .cells import code, is_missing, is_number, plain, read_numbers, some
from .choosing import (
    Where,
    choose_count,
    choose_date,
    choose_rows,
    holds_dates,
    refuse_several_series,
)
from .dates import read_dates, read_steps, step_number, written
from .header import MOST_CELLS, Header, find_header, padded

if TYPE_CHECKING:
    import pandas as pd

LIMIT = 500  # MB
_FOOTER = re.compile(
    r"[#*]|(grand |sub)?(total[ei]?s?|sum|summe|jumlah|gesamt|insgesamt|average|mean|rata-rata"
    r"|source|sumber|quelle|notes?|catatan)\b"
)


def read_counts(
    path: str | os.PathLike[str],
    date: str | None = None,
    count: str | None = None,
    where: Mapping[str, object] | str | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> "pd.Series":
    """Read counts from a CSV, TSV or xlsx file: by date, oldest first, with the values as filed.

    The dates may run down a column or along the header, or be plain day numbers or years. Start
    with the path alone: if the file can be read in more than one way, the error shows what to add.

    `date` and `count` are column titles. `where` picks rows, as `{"location": "Indonesia"}` or
    just `"Indonesia"`. `dayfirst` says whether 01/02/2020 is in February, and `decimal` ("." or
    ",") what 1.234 means. A blank count becomes NaN, and an absent date stays absent:
    `epi.counts.review` lists both. The limit is 500 MB, or 100 MB unpacked for a workbook.

    >>> file = getfixture("tmp_path") / "kasus.csv"
    >>> _ = file.write_text("Tanggal;Kasus\\n2 Mei 2020;292\\n1 Mei 2020;433\\n")
    >>> cases = read_counts(file)
    >>> print(cases.index[0].date(), cases.tolist())
    2020-05-01 [433, 292]
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(
            f'Give the path of a file, such as "cases.csv", not a {type(path).__name__}.'
        )
    if re.match(r"(?i)(https?|ftp):[/\\]", str(path)):
        raise InputError(f"{path} is a web address. Download the file, and give its path.")
    if dayfirst not in (None, True, False):
        raise InputError(f"`dayfirst` must be True or False, not {dayfirst!r}.")
    if decimal not in (None, ".", ","):
        raise InputError(f'`decimal` must be "." or ",", not {decimal!r}.')
    if not isinstance(where, Mapping | str | None) or (
        isinstance(where, Mapping)
        and any(isinstance(v, list | tuple | set) for v in where.values())
    ):
        raise InputError('`where` picks one series, as in where={"location": "Indonesia"}.')
    chosen: Where = (
        where
        if isinstance(where, str)
        else {
            str(name): "" if value is None else str(value) for name, value in (where or {}).items()
        }
    )
    date, count = (None if name is None else str(name) for name in (date, count))
    file = Path(os.path.expanduser(path))
    tables = open_tables(file, encoding, megabytes=LIMIT)
    names = [name for name in (date, count, *(() if isinstance(chosen, str) else chosen)) if name]
    try:
        header = find_header(_choose_sheet(tables, sheet, names), names)
        if isinstance(chosen, str) and count is None and header.has(chosen):
            count, chosen = chosen, {}  # each place has a column
        if header.times:
            return _read_wide(header, count, chosen, dayfirst, decimal)
        return _read_long(header, date, count, chosen, dayfirst, decimal)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _choose_sheet(tables: list[Table], sheet: str | None, names: list[str]) -> Table:
    titles = [table.sheet for table in tables]
    if sheet is not None:
        if titles == [""]:
            raise InputError("It is a text file, with no sheets. Leave `sheet` out.")
        if str(sheet) not in titles:
            raise InputError(f"No sheet called `{sheet}` holds anything; {suggest(sheet, titles)}")
        return tables[titles.index(str(sheet))]
    if len(tables) > 1:
        tables = [table for table in tables if _has_series(table, names)] or tables
    if len(tables) > 1:
        raise InputError(
            f"There are several sheets: {some(table.sheet for table in tables)}. "
            f"Choose one, as in sheet={code(tables[0].sheet)}."
        )
    return tables[0]


def _has_series(table: Table, names: list[str]) -> bool:
    """Tell a sheet of counts from a cover or a sheet of notes."""
    try:
        header = find_header(table, names)
    except InputError:
        return False
    counted = sum(any(map(is_number, row)) for row in header.sample)
    return all(map(header.has, names)) and counted > (not header.times)


def _read_long(
    header: Header,
    date: str | None,
    count: str | None,
    where: Where,
    dayfirst: bool | None,
    decimal: str | None,
) -> "pd.Series":
    when = choose_date(header) if date is None else header.column(date)
    what = None if count is None else header.column(count)
    if when == what:
        raise InputError(f"`{count}` is the column of dates. Give `count` another.")
    selected, complete = choose_rows(header, where)
    rows = [(number, padded(row, len(header.titles))) for number, row in selected]
    as_dates = holds_dates(tuple(row[when] for _, row in rows))
    is_time = written if as_dates else step_number
    dated = [(number, row) for number, row in rows if is_time(row[when]) is not None]
    if not dated:
        raise _not_a_date(header.place(rows[0][0], when), rows[0][1][when])
    numbers = {number for number, _ in dated}
    _check_widths(header, [row for row in selected if row[0] in numbers])
    notes: list[str] = []
    places = [header.place(number, when) for number, _ in dated]
    times = _times([row[when] for _, row in dated], places, dayfirst, notes)
    refuse_several_series(header, dated, where, times, {when, -1 if what is None else what})
    if not complete:
        raise InputError(f"The series spans over {MOST_CELLS:,} cells. Delete some columns.")
    if what is None:
        keys = [] if isinstance(where, str) else map(header.column, where)
        what = choose_count(header, dated, {when, *keys})
    for number, row in rows:
        if number in numbers:
            continue
        labelled = any(_FOOTER.match(plain(cell)) for cell in (row[when], next(filter(None, row))))
        among = dated[0][0] < number < dated[-1][0] and re.search(r"\d", row[when])
        if (is_number(row[what]) or among) and not (labelled and not re.match(r"\d", row[when])):
            raise _not_a_date(header.place(number, when), row[when])
        notes.append(f"Row {number} has no date, and was left out: {some(filter(None, row), 3)}.")
    places = [header.place(number, what) for number, _ in dated]
    columns = list(zip(*(row for _, row in dated), strict=False))
    others = columns[:when] + columns[when + 1 :]
    titles = header.titles[when], header.titles[what]
    return _series(header, times, columns[what], places, others, decimal, titles, notes)


def _read_wide(
    header: Header, count: str | None, where: Where, dayfirst: bool | None, decimal: str | None
) -> "pd.Series":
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
    refuse_several_series(header, rows, where, [None] * len(rows), timed)
    ((number, row),) = rows
    notes: list[str] = []
    for i, title in enumerate(header.titles):
        if i not in timed and is_number(row[i]) and not _FOOTER.match(plain(title)):
            if first < i < last or re.match(r"\d+[-/.]", title):
                raise _not_a_date(header.place(header.number, i), title)
        if i not in timed and i > first and row[i]:
            notes.append(f"The column {code(title)} has no date, and was left out.")
    places = [header.place(header.number, i) for i in header.times]
    times = _times([header.titles[i] for i in header.times], places, dayfirst, notes)
    seen: dict[object, str] = {}
    for time, place in zip(times, places, strict=True):
        if seen.setdefault(time, place) != place:
            raise InputError(
                f"{place} repeats {time} ({seen[time].lower()}). Delete or correct one."
            )
    names = [c for i, c in enumerate(row) if i not in timed and c and not is_number(c)]
    others = [*([cell] for cell in row), *(other[first:] for other in header.sample)]
    cells, places = [row[i] for i in header.times], [header.place(number, i) for i in header.times]
    titles = "time", ", ".join(dict.fromkeys(names)) or "count"
    return _series(header, times, cells, places, others, decimal, titles, notes)


def _not_a_date(place: str, cell: str) -> InputError:
    return InputError(
        f"{place} has {some([cell]) if cell else 'nothing'} where a date should be. Write it with "
        "its year, as in 2020-03-31, or delete it with its counts."
    )


def _check_widths(header: Header, rows: list[Row]) -> None:
    """A cell too many or too few moves counts into the wrong column."""
    width = len(header.titles)
    full = sum(len(row) >= width for row in [row for _, row in rows]) > 0.9 * len(rows)
    for number, row in [] if header.table.sheet else rows:
        if any(row[width:]):
            raise InputError(
                f"Row {number} has more cells than the header. A number or name with a comma in "
                "it needs quotation marks."
            )
        if 1 < len(row) < width and (full or header.times):
            raise InputError(
                f"Row {number} has {len(row)} cells, but the header has {width}. Complete it, or "
                "download the file again if it was cut short."
            )


def _times(
    cells: list[str], places: list[str], dayfirst: bool | None, notes: list[str]
) -> list[Any]:
    if all(map(written, cells)):
        return read_dates(cells, places, dayfirst, notes)
    return read_steps(cells, notes)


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
        formulas = " If they are formulas, open the workbook and save it." * bool(
            header.table.sheet
        )
        raise InputError(f"Every count of `{titles[1]}` is blank.{formulas}")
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
