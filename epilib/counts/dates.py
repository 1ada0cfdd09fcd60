"""Dates as people write them. One order of day and month must fit the whole series."""

import datetime as dt
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from ..errors import InputError
from .cells import number, plain, some

_LANGUAGES = ["en", "id", "ms", "de", "de_AT", "nl", "fr", "es", "it", "pt", "pl", "ru", "tr"]
_SPELLINGS = {"peb": 2, "pebruari": 2, "mrz": 3, "ags": 8, "agt": 8, "agust": 8}
_SPELLINGS |= {"nop": 11, "nopember": 11}
_FILLERS = {
    "st",
    "nd",
    "rd",
    "th",
    "er",
    "of",
    "de",
    "feira",
    "г",
    "年",
    "月",
    "日",
    "년",
    "월",
    "일",
}
_CLOCK = re.compile(
    r"(t|,? )(\d\d?:\d\d(:\d\d([.,]\d+)?)?|(?<=\d{4} )\d\d\.\d\d(\.\d\d)?)"
    r" ?([ap]m)? ?([a-z]{1,4})? ?([+-]\d\d:?(\d\d)?)?$"
)
_DATE_WORDS = {"date", "dates", "tanggal", "tgl", "datum", "data", "fecha", "time", "waktu"}
UNITS = {
    word: words.split()[0]
    for words in (
        "day days hari tanggal tgl tag jour dia día giorno",
        "week weeks wk minggu pekan woche kw semaine semana settimana",
        "month months bulan monat mois mes mês mese",
        "year years tahun jahr année año ano anno",
    )
    for word in words.split()
}
_QUALIFIERS = re.compile(
    "^(iso|epi(demiologic(al)?)?|mmwr|melde|kalender|calendar)|(num(ber)?|nr|ke|epidemiol.gica)$"
)
_STEP_WORDS = {*UNITS, "t", "yearweek", "yearmonth"}
YEARS = (1500, 2200)  # a bare number between these may be a year
SERIALS = (10_000, 80_000)  # 1927 to 2119, in a spreadsheet's count of days
IN_FULL = "Write dates in full, as in 2020-03-31, 2020-W14 or March 2020."
_FORMS = {
    "week": "Each week is taken as an ISO week, and dated by its Sunday.",
    "mmwr": "Each week is taken as an MMWR week, and dated by its Saturday.",
    "month": "Each month is dated by its first day.",
}


class Written(NamedTuple):
    """A date's parts. In the forms `slashed` and `dotted`, month and day may be the other way."""

    form: str
    year: str
    month: int
    day: int


def names_time(title: str) -> bool:
    """Does a column's title say that it holds dates, days, weeks or years?"""
    words = re.findall(r"[^\W\d_]+|\d+", plain(title)) or [""]
    if len(words) > 1 and words[0] == "data":  # a date in Italian, but rarely so in a phrase
        return False
    named = words[0] in _DATE_WORDS | _STEP_WORDS or words[-1] in ("date", "datum")
    return named or unit_of(title) is not None


def unit_of(title: str) -> str | None:
    """The unit of time in a title such as `Week`, `epi_week` or `Meldewoche`, in English."""
    bare = re.sub(r"[\W_]", "", plain(title))
    return UNITS.get(_QUALIFIERS.sub("", bare), UNITS.get(bare))


@cache
def _vocabulary() -> tuple[dict[str, int], set[str]]:
    from babel.dates import get_day_names, get_month_names

    months, fillers = dict(_SPELLINGS), set(_FILLERS)
    for language in reversed(_LANGUAGES):
        for width in ("wide", "abbreviated"):
            for context in ("format", "stand-alone"):
                names = get_month_names(width, context, language)
                months |= {plain(name).rstrip("."): month for month, name in names.items()}
            days = " ".join(get_day_names(width, locale=language).values())
            fillers |= set(re.findall(r"\w+", plain(days)))
    return months, fillers


@lru_cache(maxsize=2**14)
def written(cell: str) -> Written | None:
    """The parts of a cell that has the shape of a date. It may still be 31 February."""
    text = _CLOCK.sub("", plain(cell)) if len(cell) < 60 else ""
    if found := re.fullmatch(r"(\d{4})([-/. ]) ?(\d\d?)\2 ?(\d\d?)\.?", text):
        return Written("iso", found[1], int(found[3]), int(found[4]))
    if found := re.fullmatch(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)", text):
        return Written("digits", found[1], int(found[2]), int(found[3]))
    if found := re.fullmatch(r"(?:x|[^\W\d]+,? )?(\d\d?)([-/. ]) ?(\d\d?)\2 ?(\d{4}|\d\d)", text):
        form = "dotted" if found[2] == "." else "slashed"
        return Written(form, found[4], int(found[1]), int(found[3]))
    if found := re.fullmatch(r"(\d{4})-?w(\d\d?)", text):
        return Written("week", found[1], 0, int(found[2]))
    if found := re.fullmatch(r"(\d{4})-(\d\d)", text):
        return Written("month", found[1], int(found[2]), 1)
    return _with_words(text)


def is_month(cell: str) -> bool:
    """Is it the name of a month, and nothing more?"""
    return plain(cell).rstrip(".") in _vocabulary()[0]


def _with_words(text: str) -> Written | None:
    """Read `Monday 2nd March 2020`, `March 2020` or `2020年3月2日`."""
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"\d+", text)
    if not words or not 0 < len(digits) < 4:
        return None
    months, fillers = _vocabulary()
    name = next((word for word in reversed(words) if word in months), "")
    if set(words) - fillers - {name}:
        return None
    if len(digits[0]) == 4:
        digits.append(digits.pop(0))
    *rest, year = digits
    if not name:
        year_is_marked = len(rest) == 2 and {"年", "년"} & set(words)
        return Written("named", year, *map(int, rest)) if year_is_marked else None
    if len(rest) == 1 and len(rest[0]) < 3 and len(year) in (2, 4):
        return Written("named", year, months[name], int(rest[0]))
    return Written("month", year, months[name], 1) if not rest and len(year) == 4 else None


def step_number(cell: str) -> float | None:
    """The number in `12`, `Day 12` or `Hari ke-12`."""
    labelled = re.fullmatch(r"([^\W\d_]+)(?: ke)?[ _-]?(\d+)", plain(cell))
    text = labelled[2] if labelled and labelled[1] in _STEP_WORDS else cell
    return value if (value := number(text, ".")) is not None else number(text, ",")


def read_dates(
    cells: Sequence[str],
    places: Sequence[str],
    dayfirst: bool | None,
    notes: list[str],
    title: str = "",
) -> list[dt.date]:
    """Read cells that are all `written` as dates. Times of day and time zones are left off."""
    parts = [part for cell in cells if (part := written(cell))]
    # America's MMWR calendar has a week 53 in other years than the ISO one has.
    if "mmwr" in plain(title) or any(
        part.form == "week" and part.day == 53 and not _date(part, False) for part in parts
    ):
        parts = [part._replace(form="mmwr") if part.form == "week" else part for part in parts]
    forms = {part.form for part in parts}
    orders = [True, False] if dayfirst is None else [dayfirst]
    readings = {order: [_date(part, order) for part in parts] for order in orders}
    whole = [[d for d in dates if d] for dates in readings.values() if None not in dates]

    def cell_at(i: int) -> str:
        return f"{places[i]} has {some([cells[i]])}"

    if not whole:
        for i in range(len(cells)):
            if not any(dates[i] for dates in readings.values()):
                given = f" with dayfirst={dayfirst}" * (dayfirst is not None)
                raise InputError(f"{cell_at(i)}, which is not a date{given}. Correct it.")
        month, day = (cell_at(dates.index(None)) for dates in readings.values())
        raise InputError(
            f"The dates change order. {day}, day first. {month}, month first. "
            "Write them all one way, best as 2020-03-31."
        )
    dates = whole[0]
    if dayfirst is None and _may_start_with_year(parts, whole):
        raise InputError(
            f"{cell_at(0)}, and the year may come first. If so, write the years in full. "
            "If not, add dayfirst=True (day/month/year) or dayfirst=False (month/day/year)."
        )
    if dates != whole[-1]:
        i = next(i for i, date in enumerate(dates) if date != whole[-1][i])
        if "slashed" in forms:
            raise InputError(
                f"{cell_at(i)}. Add dayfirst=True if that is {spelt(dates[i])}, or "
                f"dayfirst=False if it is {spelt(whole[-1][i])}."
            )
        notes.append(f"Dates with points are read day first: {cells[i]} is {spelt(dates[i])}.")
    converted = [i for i, part in enumerate(parts) if part.form == "iso"]
    swappable = forms > {"iso"} and all(parts[i].day <= 12 for i in converted)
    if swappable and dates not in (sorted(dates), sorted(dates, reverse=True)):
        raise InputError(
            f"{cell_at(converted[0])}, out of order among dates in another form. A spreadsheet "
            "may have swapped its day and month. Use the original file, or correct the dates."
        )
    notes += [note for form, note in _FORMS.items() if form in forms]
    if short := [i for i, part in enumerate(parts) if len(part.year) == 2]:
        notes.append(f"Years have two digits: {cells[short[0]]} is {spelt(dates[short[0]])}.")
    return dates


def spelt(date: dt.date) -> str:
    """A date that nobody can misread."""
    return f"{date.day} {date:%B} {date.year}"


def _date(part: Written, dayfirst: bool) -> dt.date | None:
    year, month, day = int(part.year), part.month, part.day
    if len(part.year) == 2:  # counts are of the past
        year += 2000 if 2000 + year <= dt.date.today().year + 1 else 1900
    if dayfirst and part.form in ("slashed", "dotted"):
        month, day = day, month
    try:
        if part.form == "week":
            return dt.date.fromisocalendar(year, day, 7)
        if part.form == "mmwr":  # from Sunday; week 1 holds 4 January
            fourth = dt.date(year, 1, 4)
            saturday = fourth + dt.timedelta((5 - fourth.weekday()) % 7 + 7 * (day - 1))
            return saturday if (saturday - dt.timedelta(3)).year == year else None
        return dt.date(year, month, day)
    except ValueError:
        return None


def _may_start_with_year(parts: list[Written], readings: list[list[dt.date]]) -> bool:
    """20-03-01 and 20-03-02 are more likely a day apart than a year."""
    if any(len(part.year) != 2 or part.form not in ("slashed", "dotted") for part in parts):
        return False
    turned = [_date(Written("iso", f"{p.month:02}", p.day, int(p.year)), False) for p in parts]
    dates = [date for date in turned if date]
    return dates == turned and all(max(dates) - min(dates) < max(r) - min(r) for r in readings)
