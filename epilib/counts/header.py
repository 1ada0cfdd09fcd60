"""Where a table starts, and which way its dates run."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice, pairwise, takewhile, zip_longest
from statistics import median_low

from ..errors import InputError, suggest
from ..tables import Table, padded
from ..workbooks import Row
from .cells import is_missing, is_number, plain, some
from .dates import SERIALS, UNITS, YEARS, names_time, step_number, written

MOST_CELLS = 5_000_000  # kept in memory at once
PLACE = re.compile(
    r"(country|location|entity|region|state|province|county|district|city|place|bundesland"
    r"|negara|provinsi|kabupaten|kota|wilayah|lokasi)([ _/].*)?"
)


@dataclass(frozen=True)
class Header:
    """A table's column titles, and a sample of the rows below them."""

    table: Table
    number: int  # of its row; 0 if the table has none
    titles: list[str]
    times: list[int]  # the columns that are headed by dates, if the table is wide
    sample: list[list[str]]
    turned: bool = False  # the file's columns are our rows

    def body(self) -> Iterator[Row]:
        """The rows below the header."""
        return (row for row in self.table.rows() if row[0] > self.number)

    def place(self, row: int, column: int) -> str:
        """A cell's address in the file, for a message."""
        row, column = (column + 1, row) if self.turned else (row, column + 1)
        return f"Row {row}, column {column}"

    def column(self, name: str) -> int:
        """The one column with this title."""
        for form in (str, plain, _bare):
            found = [i for i, title in enumerate(self.titles) if form(title) == form(name)]
            if len(found) == 1:
                return found[0]
            if found:
                raise InputError(f"Two columns are headed `{name}`. Rename one of them.")
        labels = [title for i, title in enumerate(self.titles) if i not in self.times]
        raise InputError(f"There is no column `{name}`; {suggest(name, labels[:80])}")

    def labels(self) -> list[int]:
        """The columns that may hold names, as opposed to numbers."""
        columns = enumerate(zip(*self.sample, strict=False))
        timed = set(self.times)
        return [i for i, c in columns if i not in timed and _words(c) >= sum(map(is_number, c))]

    def has(self, name: str) -> bool:
        """Is there a column with this title?"""
        return _bare(name) in map(_bare, self.titles)


def find_header(table: Table, names: list[str]) -> Header:
    """Find the header, turning the table if the `names` asked for run down its first column."""
    head = list(islice(table.rows(), 100))
    header = _header(table, head, [])
    if not header.times:
        header = _header(table, head, names)
    down = {_bare(row[0]) for _, row in head}
    asked_down = not all(map(header.has, names)) and down.issuperset(map(_bare, names))
    if asked_down or _places_across([row for _, row in head]):
        table = replace(table, rows=partial(_turned, table))
        return replace(_header(table, list(islice(table.rows(), 100)), names), turned=True)
    return header


def _places_across(rows: list[list[str]]) -> bool:
    """Does `Country, A, B` stand over a column of dates, as in a wide table that was turned?"""
    above = list(takewhile(lambda row: not written(row[0]), rows))
    if len(above) == len(rows) or any(names_time(row[0]) for row in above):
        return False
    has_places = any(PLACE.fullmatch(plain(row[0])) and _words(row) > 2 for row in above)
    return has_places and not any(written(cell) for row in above for cell in row)


def _header(table: Table, head: list[Row], names: list[str]) -> Header:
    if all(sum(map(bool, row)) < 2 for _, row in head):
        raise InputError(
            f"Only one column was found, starting {some(max(r) for _, r in head[:2])}. There must "
            "be dates and counts, separated by commas, semicolons or tabs."
        )
    number, titles, times = _title_row(head, names)
    sample = [row for n, row in head if n > number]
    if not sample:
        raise InputError("There is a header, but no rows of counts below it.")
    if table.sheet or not number:
        titles = padded(titles, max(map(len, sample)))
    titles = [title or f"column {i}" for i, title in enumerate(titles, start=1)]
    sample = [padded(row, len(titles))[: len(titles)] for row in sample]
    return Header(table, number, titles, times, sample)


def _title_row(head: list[Row], names: list[str]) -> tuple[int, list[str], list[int]]:
    """The row of dates in a wide table, or else the wordiest row above the counts."""
    best: tuple[int, list[str], list[int]] = (0, [], [])
    score = (False, 0, False)  # has the titles asked for; its number of words; names a time
    usual = median_low([_words(row) for _, row in head if any(map(is_number, row))] or [0])
    for (number, row), (_, below) in pairwise([*head, (0, [])]):
        if row == ["", "0"] and not best[0]:  # pandas' header for a series with no name
            return number, ["", ""], []
        if _is_data(row) and (_is_data(below) or not below):
            break
        dates = [i for i, cell in enumerate(row) if written(cell)]
        under = [padded(below, len(row))[i] for i in dates]
        several = len(dates) > 2 or (len(dates) == 2 and dates[1] == dates[0] + 1)
        over_counts = len(dates) > 3 or 2 * _words(under) < len(dates)
        widest = len(dates) + _words(row) >= score[1] and (below or not best[0])
        if several and over_counts and widest and not any(map(written, under)):
            return number, row, dates
        if (steps := _even_steps(row)) and not dates and score[1] <= _words(row) + 1:
            return number, row, steps
        asked = bool(names) and set(map(_bare, row)).issuperset(map(_bare, names))
        mine = (asked, _words(row), any(map(names_time, row)))
        possible = len(row) > 1 and not dates and (below or not best[0])
        if possible and mine > score and (asked or mine[1] > usual):
            best, score = (number, row, []), mine
    return best


def _even_steps(row: list[str]) -> list[int]:
    """The columns of a row such as `Country, 1990, 2000, 2010` or `Day, 1, 2, 3`."""
    steps = {i: step for i, cell in enumerate(row) if (step := step_number(cell)) is not None}
    rises = {b - a for a, b in pairwise(steps.values())}
    if len(steps) > 2 and min(steps) == 1 and plain(row[0]) in UNITS:
        return list(steps)  # even if they start again, so that the error can say so
    if len(steps) < 3 or 0 in steps or not (min(rises) > 0 or max(rises) < 0):
        return []
    dated = all(YEARS[0] < n < YEARS[1] or SERIALS[0] < n < SERIALS[1] for n in steps.values())
    named = names_time(row[min(steps) - 1])
    return list(steps) if named or rises == {1} or (dated and len(rises) < len(steps) / 2) else []


def _is_data(row: list[str]) -> bool:
    numbers = sum(is_number(cell) and not written(cell) for cell in row)
    return numbers > 0 if any(map(written, row)) else numbers > 1 and not _words(row)


def _words(row: Sequence[str]) -> int:
    return sum(not (is_missing(cell) or is_number(cell) or written(cell)) for cell in row)


def _bare(title: str) -> str:
    return re.sub(r"[\s_./-]", "", plain(title))


def _turned(table: Table) -> Iterator[Row]:
    rows: list[list[str]] = []
    width = 0
    for number, row in table.rows():
        width = max(width, len(row))
        if number * width > MOST_CELLS:
            raise InputError("The titles run down the side of a very large table. Transpose it.")
        rows += [[]] * (number - 1 - len(rows)) + [row]  # so that addresses stay true
    columns = enumerate(zip_longest(*rows, fillvalue=""), start=1)
    return ((number, list(column)) for number, column in columns if any(column))
