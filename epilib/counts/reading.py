"""One series of counts, from a file as an agency or a spreadsheet saved it."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from ..errors import InputError, suggest
from ..tables import Table, open_tables
from .cells import code, is_number, some
from .choosing import Where
from .dates import names_time
from .header import find_header
from .layouts import read_long, read_wide

if TYPE_CHECKING:
    import pandas as pd

_MOST_MEGABYTES = 500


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

    >>> from tempfile import TemporaryDirectory
    >>> with TemporaryDirectory() as folder:
    ...     file = Path(folder, "kasus.csv")
    ...     _ = file.write_text("Tanggal;Kasus\\n2 Mei 2020;20\\n1 Mei 2020;15\\n")
    ...     cases = read_counts(file)
    >>> print(cases.index[0].date(), cases.tolist())
    2020-05-01 [15, 20]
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
    chosen = _as_where(where)
    date, count = (None if name is None else str(name) for name in (date, count))
    file = Path(os.path.expanduser(path))
    tables = open_tables(file, encoding, megabytes=_MOST_MEGABYTES)
    names = [name for name in (date, count, *(() if isinstance(chosen, str) else chosen)) if name]
    try:
        header = find_header(_choose_sheet(tables, sheet, names), names)
        if isinstance(chosen, str) and count is None and header.has(chosen):
            count, chosen = chosen, {}  # each place has a column
        if date and not (names_time(date) if header.times else header.has(date)):
            lack = f"There is no column `{date}`; {suggest(date, header.titles[:80])}"
            raise InputError(
                f"`{date}` was given as `date`, the second argument. To pick a place, write "
                f"where={code(date)}. {'The dates run along the header.' if header.times else lack}"
            )
        if header.times:
            return read_wide(header, count, chosen, dayfirst, decimal)
        return read_long(header, date, count, chosen, dayfirst, decimal)
    except InputError as error:
        raise InputError(f"{file.name}: {error}") from None


def _as_where(where: object) -> Where:
    """One name, or the text wanted under each title."""
    if where is None or isinstance(where, str):
        return where or {}
    if isinstance(where, Mapping) and not any(
        isinstance(value, list | tuple | set) for value in where.values()
    ):
        return {str(title): "" if value is None else str(value) for title, value in where.items()}
    raise InputError('`where` picks one series, as in where={"location": "Indonesia"}.')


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
    return all(map(header.has, names)) and counted >= (1 if header.times else 2)
