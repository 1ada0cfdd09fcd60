"""Times written as bare numbers: day numbers, years, and dates in parts or with no separators."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from ..errors import InputError
from .cells import is_number, plain, read_numbers
from .dates import IN_FULL, SERIALS, YEARS, step_number, unit_of, written
from .header import Header

_LAST = {"day": 31, "week": 53, "month": 12}
RESTARTS = (
    "If the numbers start again each year or month, the columns must be headed `year` and `week`, "
    "or `year`, `month` and `day`."
)


def date_parts(header: Header, when: int | None) -> dict[str, int]:
    """The columns that together make one date, smallest unit first. `when` must be that one."""
    units = ["day" if plain(title) == "date" else unit_of(title) for title in header.titles]
    for wanted in (["day", "month", "year"], ["week", "year"], ["month", "year"]):
        if any(units.count(unit) != 1 for unit in wanted):
            continue
        first = units.index(wanted[0])
        # A week may be that of its month, and a day that of its week or of the outbreak.
        rival = {"week", "month"} <= set(units) or (when is None and "day" in units)
        rival = rival and "day" not in wanted
        last = max(step_number(row[first]) or 0 for row in header.sample)
        whole = any(written(row[first]) for row in header.sample)
        if when in (None, first) and not (rival or whole) and last <= _LAST[wanted[0]]:
            return {unit: units.index(unit) for unit in wanted}
    return {}


def joined(row: list[str], parts: dict[str, int]) -> str:
    """The date that a row's parts make, or else its smallest part as it stands."""
    cells = [row[i] for i in parts.values()]
    texts = [cell if (n := step_number(cell)) is None else f"{n:02g}" for cell in cells]
    if "week" in parts:
        text = f"{texts[1]}-W{texts[0].lstrip('Ww')}"
    else:
        text = "-".join(texts[::-1] if len(texts[-1]) == 4 else [])
    return text if all(cells) and written(text) else cells[0]


def as_titled(cell: str, title: str) -> str:
    """Spell out 202011 or Jan-21, if the column's title says that it is a week or a month."""
    numbered = re.fullmatch(r"((?:1[89]|20)\d\d)(?:[-/ ]|(?=\d\d$))(\d\d?)", cell)
    if numbered and re.search("week|minggu|pekan|woche", plain(title)):
        return f"{numbered[1]}-W{numbered[2]}"
    if re.fullmatch("(year.?)?month(.?year)?|bulan|monat", plain(title)):
        if numbered:
            return f"{numbered[1]}-{numbered[2]:0>2}"
        return f"1 {cell}" if is_short_month(cell) else cell
    return cell


def is_short_month(cell: str) -> bool:
    """Is it like Jan-21, which is how Excel shows January 2021?"""
    return bool(re.fullmatch(r"[^\W\d]+\W+\d\d", cell) and written(f"1 {cell}"))


def read_steps(
    cells: Sequence[str], places: Sequence[str], decimal: str | None, notes: list[str]
) -> list[Any]:
    """Plain day numbers or years, or else the serial numbers that spreadsheets keep for dates."""
    bare = [cell if is_number(cell) else f"{step_number(cell):.0f}" for cell in cells]
    if not decimal and all(map(_may_be_date, bare)):
        sign = "," if "," in bare[0] else "."
        raise InputError(
            f"{places[0]} has {cells[0]}, which looks like part of a date. {IN_FULL} If the times "
            f'really are decimals, add decimal="{sign}".'
        )
    steps = read_numbers(bare, places, [], decimal)
    for cell, place, step in zip(bare, places, steps, strict=True):
        if step >= SERIALS[1] or re.fullmatch(r"0[1-9]\d{2,}", cell):
            raise InputError(
                f"{place} has {cell}, which is no day number or year. {IN_FULL} If it is a year "
                "and then a week or month, head the column `week` or `month`."
            )
    if min(steps) > SERIALS[0]:
        dates = [dt.date(1899, 12, 30) + dt.timedelta(int(step)) for step in steps]
        notes.append(f"The dates are a spreadsheet's serial numbers: {cells[0]} is {dates[0]}.")
        return dates
    return [int(step) for step in steps] if all(step % 1 == 0 for step in steps) else steps


def _may_be_date(cell: str) -> bool:
    """30.03 and 3.30 may be a day and month, and 2020.52 a year and week."""
    if not (found := re.fullmatch(r"(\d\d?|\d{4})[.,](\d\d?)", cell)):
        return False
    low, high = sorted(map(int, found.groups()))
    return 0 < low <= 53 if high > YEARS[0] else 0 < low <= 12 and high <= 31


def refuse_wrapping(times: list[Any], places: list[str]) -> None:
    """Sorting 51, 52, 1, 2 would put the end of an outbreak before its start."""
    if isinstance(times[0], dt.date) or YEARS[0] < min(times) <= max(times) < YEARS[1]:
        return
    jumps = [b - a for a, b in pairwise(times)] or [0]
    i = jumps.index(max(jumps, key=abs))
    if min(jumps) < 0 < max(jumps) and 2 * abs(jumps[i]) > max(times) - min(times):
        raise InputError(
            f"{places[i + 1]} has {times[i + 1]} after {times[i]}. {RESTARTS} If the rows are "
            "only out of order, sort them."
        )
