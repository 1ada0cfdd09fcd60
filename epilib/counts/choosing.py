"""Which rows and columns are meant. Where that is unclear, the error shows what to add."""

import difflib
import re
from collections import Counter
from collections.abc import Mapping
from itertools import islice, pairwise
from typing import NoReturn

from ..errors import InputError
from ..tables import padded
from ..workbooks import Row
from .cells import code, is_missing, is_number, plain, some
from .dates import IN_FULL, is_month, names_time, step_number, written
from .header import MOST_CELLS, PLACE, Header
from .steps import RESTARTS, date_parts

Where = Mapping[str, str] | str
_ROW_NUMBERS = {"no", "no.", "nomor", "nr", "#", "id", "index"}
_OF_A_CASE = re.compile(r"(case|patient)?[ _]?id|age|umur|usia")
_CASES = "cas[eio]|kasus|positi[fv]|f(ä|ae)lle"


def choose_rows(header: Header, where: Where) -> tuple[list[Row], bool]:
    """The rows that `where` selects, and whether they were few enough to keep them all."""
    width = len(header.titles)
    if isinstance(where, str):
        tests = [(header.labels(), where)]
    else:
        tests = [([header.column(name)], value) for name, value in where.items()]
    wanted = [(columns, plain(value)) for columns, value in tests]
    rows: list[Row] = []
    for number, row in header.body():
        if isinstance(where, str) and plain(where) not in plain.__wrapped__("|".join(row)):
            continue  # much quicker than trying each cell
        cell = padded(row, width).__getitem__
        if all(value in map(plain, map(cell, columns)) for columns, value in wanted):
            rows.append((number, row))
            if len(rows) * width > MOST_CELLS:
                return rows, False
    if not rows:
        _no_such_rows(header, tests)
    if len(rows) == 1 and not header.times:
        only = padded(rows[0][1], width)
        for i in (i for columns, value in wanted for i in columns if plain(only[i]) == value):
            if only[i] and 2 * sum(not row[i] for row in header.sample) >= len(header.sample):
                raise InputError(
                    f"`{header.titles[i]}` is blank in most rows, as merged cells leave it. "
                    "Fill it in on every row."
                )
    return rows, True


def _no_such_rows(header: Header, tests: list[tuple[list[int], str]]) -> NoReturn:
    seen: dict[int, dict[str, None]] = {i: {} for columns, _ in tests for i in columns}
    body = (padded(row, len(header.titles)) for _, row in header.body())
    while batch := list(zip(*islice(body, 200), strict=False)):
        for i, values in seen.items():
            values.update(dict.fromkeys(batch[i] if len(values) < 50_000 else ()))
    for columns, value in tests:
        known = {plain(cell): cell for i in columns for cell in seen[i]}
        if plain(value) in known:
            continue
        names = [name for name in known if name and not written(name)]
        if len(columns) != 1:
            names = [name for name in names if not is_number(name)]
        if near := nearest(plain(value), names):
            advice = f"Did you mean {some(known[name] for name in near)}?"
        else:
            advice = f"There are {some(known[name] for name in names) or 'no names'}."
        if header.table.guessed_encoding:
            advice += " The file was read as Western European;"
            advice += ' if it is not, add encoding="cp1250", say.'
        column = f" under `{header.titles[columns[0]]}`" if len(columns) == 1 else ""
        raise InputError(f"No row has {code(value)}{column}. {advice}")
    raise InputError(f"No row has all of {some(value for _, value in tests)} together.")


def nearest(name: str, known: list[str]) -> list[str]:
    """Names spelt like this one, or with its words in any order: `korea, south`."""
    words = set(re.findall(r"\w+", name))
    same = [other for other in known if words and words <= set(re.findall(r"\w+", other))]
    return same[:5] or difflib.get_close_matches(name, known, n=3, cutoff=0.7)


def choose_date(header: Header, date: str | None, count: str | None) -> tuple[int, dict[str, int]]:
    """The one column of dates, or else of day numbers or years; and a split date's parts."""
    titles, columns = header.titles, dict(enumerate(zip(*header.sample, strict=False)))
    dated = [i for i, cells in columns.items() if holds_dates(cells)]
    named = [i for i, title in enumerate(titles) if names_time(title)]
    even = [i for i, cells in columns.items() if _counts_time(titles[i], cells)]
    # Eight digits may be a population, so they need a title to count against other candidates.
    sure = [i for i in dated if i in named or not any(map(is_number, columns[i]))]
    found = sure or named or dated
    if date is not None:
        when = header.column(date)
        counted = when not in dated + named + even and any(map(is_number, columns[when]))
        if found and counted and count is None:
            raise InputError(
                f"`{date}` was given as `date`, the second argument, but the times seem to be "
                f"under `{titles[found[0]]}`. Write count={code(date)}, or give both arguments."
            )
        return when, date_parts(header, when)
    if not sure and (parts := date_parts(header, None)):
        return next(iter(parts.values())), parts
    if len(found) == 1 or (not found and len(titles) == 2 and 0 in even):
        return (found or even)[0], {}
    if found:
        best = max(found, key=lambda i: len(set(columns[i])))
        raise InputError(
            f"Several columns could be the date: {some(titles[i] for i in found)}. "
            f"Choose one, as in date={code(titles[best])}."
        )
    raise InputError(
        f"No dates were found under {some(titles)}. {IN_FULL} For day numbers or years, "
        + (f"add date={code(titles[even[0]])}." if even else "have a column `day` or `year`.")
    )


def _counts_time(title: str, cells: tuple[str, ...]) -> bool:
    steps = [step for cell in cells if (step := step_number(cell)) is not None]
    rises = {round(b - a, 9) for a, b in pairwise(steps)}
    counts = re.search(f"{_CASES}|death|total|count", plain(title))
    return len(steps) > 2 and len(rises) == 1 and 0 not in rises and not counts


def holds_dates(cells: tuple[str, ...]) -> bool:
    """Are most of the cells with digits in them dates?"""
    filled = [cell for cell in cells if re.search(r"\d", cell)]
    return 2 * sum(written(cell) is not None for cell in filled) >= max(len(filled), 1)


def count_columns(header: Header, rows: list[Row], taken: set[int]) -> list[int]:
    """The columns of numbers that are neither times, row numbers nor facts about one case."""
    found = [
        i
        for i, title in enumerate(header.titles)
        if i not in taken
        and not _OF_A_CASE.fullmatch(plain(title))
        and any(is_number(row[i]) for _, row in rows)
    ]
    untitled = [i for i in found if header.titles[i] == "column 1"]
    if found := [i for i in found if not _is_counter(header.titles[i], i, rows)] or untitled:
        return found
    raise InputError(
        f"No column holds counts: there are {some(header.titles)}. If each row is one case, "
        "count the rows for each date first, with a pivot table. If not, name one with `count`."
    )


def refuse_calendar(names: list[str], argument: str) -> None:
    """Refuse a grid of years by months, in which no one row or column is the series."""
    if len(months := [name for name in names if is_month(name)]) > 2:
        raise InputError(
            "This is a grid of years by months. For the monthly series, rearrange it into three "
            "columns: `year`, `month` and the count. For one month of every year, add "
            f"{argument}={code(months[0])}."
        )


def ask_for_count(titles: list[str]) -> NoReturn:
    """Ask which column is meant."""
    likely = next((title for title in titles if re.search(_CASES, plain(title))), titles[-1])
    raise InputError(
        f"Several columns hold numbers: {some(titles, 70)}. Choose one, as in count={code(likely)}."
    )


def _is_counter(title: str, column: int, rows: list[Row]) -> bool:
    if not (names_time(title) or plain(title) in _ROW_NUMBERS or title == "column 1"):
        return False
    steps = [step_number(row[column]) or 0 for _, row in rows]
    return {b - a for a, b in pairwise(steps)} in ({1}, {-1})


def refuse_several_series(
    header: Header, rows: list[Row], where: Where, times: list[object], taken: set[int]
) -> None:
    """Refuse rows that repeat a time or mix places, and say what tells them apart."""
    ((time, repeats),) = Counter(times).most_common(1)
    clash = [row for row, its in zip(rows, times, strict=True) if its == time]
    labels = [i for i in range(len(header.titles)) if i not in taken]
    if repeats == 1:
        clash, labels = rows, [i for i in labels if PLACE.fullmatch(plain(header.titles[i]))]
    values = {i: {plain(row[i]): row[i] for _, row in clash} for i in labels}
    differing = [i for i in labels if len(values[i]) > 1]
    worded = [i for i in differing if not all(is_number(v) or is_missing(v) for v in values[i])]
    if repeats == 1 and not (worded := [i for i in worded if "" not in values[i]]):
        return
    # A numeric code tells series apart only if it recurs on other dates.
    coded = [i for i in differing if len({row[i] for _, row in rows}) == repeats < len(rows) / 2]
    if not (worded or coded):
        what = "are two series with no name" if header.times else f"are both for {time}"
        restarts = f" {RESTARTS}" if isinstance(time, int) else ""
        raise InputError(
            f"{'Columns' if header.turned else 'Rows'} {clash[0][0]} and {clash[1][0]} {what}. "
            f"Nothing is dropped or added up for you: delete one, or combine them.{restarts}"
        )
    best = max(
        worded or coded,
        key=lambda i: (
            "" not in values[i],
            "country" in plain(header.titles[i]),
            bool(PLACE.fullmatch(plain(header.titles[i]))),
            len(values[i]),
        ),
    )
    choices, title = list(values[best].values()), header.titles[best]
    if isinstance(where, str):
        held = [i for i in labels if list(values[i]) == [plain(where)]]
        where = {header.titles[i]: where for i in held[:1]}
    # A country's own row leaves its province blank, or repeats its name.
    example = {**where, title: next((c for c in choices if c in ("", *where.values())), choices[0])}
    raise InputError(
        f"There are several series, told apart by `{title}`: {some(choices)}. Choose one, as in "
        f"where={code(example)}. Nothing is added up for you."
    )
