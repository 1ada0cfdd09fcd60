"""Names and numbers, as people write them in cells."""

import json
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache

from ..errors import InputError
from ..workbooks import StoredNumber

_MISSING = {"", "na", "n/a", "n.a.", "#n/a", "<na>", "nan", "null", "none", "-", "--", "–", "—"}
_MISSING |= {".", "..", "...", "?", "missing"}
_NUMBER = {
    decimal: re.compile(
        rf"[+-]?((\d+|[1-9]\d{{0,2}}([{group} '’]\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
        rf"([{decimal}]\d+)?|[{decimal}]\d+)",
        re.ASCII,
    )
    for decimal, group in ((".", ","), (",", r"\."))
}


@lru_cache(maxsize=2**14)
def plain(text: str) -> str:
    """Text without the differences of case, spacing and Unicode form that a reader overlooks."""
    return " ".join(unicodedata.normalize("NFKC", text).replace("\u200b", "").casefold().split())


def code(value: object) -> str:
    """A name or a dict of names, as it would be typed in Python."""
    return json.dumps(value, ensure_ascii=False)


def some(names: Iterable[str], most: int = 20) -> str:
    """The first few names, for a message."""
    shown = [code(name[:60]) for name in names]
    return ", ".join(shown[:most]) + f" and {len(shown) - most} more" * (len(shown) > most)


def is_missing(cell: str) -> bool:
    """Is the cell blank, or marked as having no value?"""
    return plain(cell) in _MISSING


def is_number(cell: str) -> bool:
    """Is it a number, with either decimal sign?"""
    return number(cell, ".") is not None or number(cell, ",") is not None


def number(cell: str, decimal: str) -> float | None:
    """The cell's value, if it is a number that can have this decimal sign."""
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = plain(cell).replace("−", "-")
    if negative := re.fullmatch(r"\((.+)\)|(.+)-", text):  # as accountants write it
        text = "-" + (negative[1] or negative[2])
    scientific = re.fullmatch(rf"[+-]?\d+([{decimal}]\d+)?e[+-]?\d+", text)
    if scientific or _NUMBER[decimal].fullmatch(text):
        value = float(re.sub(rf"[^\de+{decimal}-]", "", text).replace(",", "."))
        return value if math.isfinite(value) else None
    return None


def read_numbers(
    cells: Sequence[str],
    places: Sequence[str],
    others: Iterable[Sequence[str]],
    decimal: str | None,
) -> list[float]:
    """Read one series. `others` are its neighbours, which may show what 1.234 means."""
    filled = [(c, place) for c, place in zip(cells, places, strict=True) if not is_missing(c)]
    for cell, place in filled:
        if not is_number(cell):
            raise InputError(
                f"{place} has {some([cell])}, which is not a number. Correct it, or leave the "
                "cell empty if the count is unknown."
            )
    misfits = {
        sign: next((f"{at} has {c}" for c, at in filled if number(c, sign) is None), "")
        for sign in decimal or ".,"
    }
    signs = [sign for sign, misfit in misfits.items() if not misfit]
    if not signs and decimal:
        raise InputError(f'{misfits[decimal]}, which does not fit decimal="{decimal}".')
    if not signs:
        raise InputError(
            f"The decimal sign changes. {misfits['.']}. {misfits[',']}. Write them all one way."
        )
    unclear = [(c, at) for c, at in filled if number(c, signs[0]) != number(c, signs[-1])]
    if unclear:
        signs = list(_signs_shown(cells) or set().union(*map(_signs_shown, others)))
        if len(signs) != 1:
            cell, place = unclear[0]
            raise InputError(
                f'{place} has {cell}. Add decimal="." if that is {number(cell, "."):.10g}, or '
                f'decimal="," if it is {number(cell, ","):.10g}.'
            )
    return [math.nan if (value := number(c, signs[0])) is None else value for c in cells]


def _signs_shown(cells: Sequence[str]) -> set[str]:
    """The decimal signs for which a series gives evidence."""
    values = {cell: (number(cell, "."), number(cell, ",")) for cell in cells}
    shown = {"." if b is None else "," for a, b in values.values() if (a is None) != (b is None)}
    unclear = [cell for cell, (a, b) in values.items() if a and b and a != b]
    has_whole = any(a and a == b and a < 1000 for a, b in values.values())
    # No format for decimals writes both 950 and 1.230.
    if not shown and has_whole and any(cell.endswith("0") for cell in unclear):
        return {"," if "." in cell else "." for cell in unclear}
    return shown
