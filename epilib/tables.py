"""Read and write tables as spreadsheets save them. Every cell stays text."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

from .errors import InputError, listed
from .files import write_whole
from .workbooks import Row, sheets

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_NOT_TABLES = {
    rb"\xd0\xcf\x11\xe0": "an old or password-protected workbook. Save it as CSV or xlsx",
    rb"\x1f\x8b|7z\xbc\xaf|Rar!|\xfd7zXZ": "an archive. Unpack it, and give the table inside",
    rb"%PDF": "a PDF. Copy its table into a spreadsheet, and save that as CSV",
    rb"(?i)\s*<(!doctype|html|\?xml|table)": "a web page. Download the raw file, or save it as CSV",
    rb'\s*(\[\s*)?\{\s*"': "JSON. Download the table as CSV",
}
_LONGEST_LINE = 1_000_000  # characters


@dataclass(frozen=True)
class Table:
    """A text file or one sheet. `rows()` reads it afresh, so it need not fit in memory."""

    rows: Callable[[], Iterator[Row]]
    sheet: str = ""
    guessed_encoding: bool = False  # the file did not say, and is not UTF-8


@dataclass(frozen=True)
class TextTable:
    """The rows that hold anything, by their number in a spreadsheet."""

    rows: dict[int, list[str]]
    guessed_encoding: bool


def read_table(
    path: Path, encoding: str | None = None, wanted: Callable[[list[str]], bool] = any
) -> TextTable:
    """Read a small table whole. Of several sheets, take the one that has a `wanted` row."""
    tables = open_tables(path, encoding, megabytes=20)
    if len(tables) > 1:
        tables = [t for t in tables if any(wanted(row) for _, row in t.rows())] or tables[:1]
    if len(tables) > 1:
        raise InputError(
            f"{path} has several sheets that could be meant: {listed(t.sheet for t in tables)}. "
            "Save the right one as CSV, and give that file."
        )
    rows = dict(tables[0].rows())
    if tables[0].sheet:
        width = max(map(len, rows.values()))
        rows = {number: padded(row, width) for number, row in rows.items()}
    return TextTable(rows, tables[0].guessed_encoding)


def padded(row: list[str], width: int) -> list[str]:
    """The row, with blanks for the cells that it lacks."""
    return row + [""] * (width - len(row))


def open_tables(path: Path, encoding: str | None, *, megabytes: int) -> list[Table]:
    """The sheets of an xlsx file, or the one table of a file with commas, semicolons or tabs."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Give the path of one file in it.")
        if not path.is_file():
            raise InputError(f"There is no file {path}. Paths start from {Path.cwd()}.")
        if path.stat().st_size > megabytes * 10**6:
            raise InputError(
                f"{path} is over the limit of {megabytes} MB. If it is the right file, "
                "save the rows that you need as a smaller one."
            )
        with path.open("rb") as file:
            start = file.read(200)
    except OSError as error:
        raise InputError(
            f"Cannot open {path} ({error.strerror}). If it is open in a spreadsheet, close it."
        ) from None
    for signature, advice in _NOT_TABLES.items():
        if re.match(signature, start):
            raise InputError(f"{path} is {advice}.")
    if start.startswith(b"PK\x03\x04"):
        tables = [Table(rows, name) for name, rows in sheets(path, min(megabytes, 100)).items()]
    else:
        encoding, guessed = _encoding(path, start, encoding)
        tables = [Table(partial(_rows, path, encoding, _separator(path, encoding)), "", guessed)]
    if filled := [table for table in tables if next(table.rows(), None)]:
        return filled
    raise InputError(f"{path} is empty.")


def _encoding(path: Path, start: bytes, given: str | None) -> tuple[str, bool]:
    """An encoding in which the whole file can be read, and whether it is a guess."""
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    if not marked and start.count(0) > len(start) / 4:
        marked = "utf-16-be" if start[0] == 0 else "utf-16-le"
    choices = [given] if given else [marked] if marked else ["utf-8", "cp1252"]
    for choice in choices:
        try:
            with path.open(encoding=choice, newline="") as file:
                while file.read(2**20):
                    pass
        except (LookupError, TypeError):
            raise InputError(
                f"There is no encoding called `{choice}`; try `cp1250`, say."
            ) from None
        except UnicodeError:
            continue
        return choice, choice != choices[0]
    raise InputError(
        f"{path} is not in {' or '.join(choices)}. Save it as 'CSV UTF-8', or name its encoding "
        '(in Python, encoding="cp1250", say).'
    )


def _separator(path: Path, encoding: str) -> str:
    """The right separator splits the most rows into the same number of cells."""
    if declared := _declared(next(_lines(path, encoding), "")):
        return declared
    scores, broken = {}, None
    for sign in "\t;|,":  # a tie goes to the sign that is least likely inside a cell
        try:
            widths = Counter(len(row) for _, row in islice(_rows(path, encoding, sign), 200))
        except InputError as error:
            broken = error
        else:
            scores[sign] = max(((n, w) for w, n in widths.items() if w > 1), default=(0, 0))
    if broken and max(scores.values(), default=(0, 0))[0] < 2:
        raise broken
    return max(scores, key=scores.__getitem__)


def _declared(line: str) -> str:
    found = re.match(r'"?sep=(.)"?[\r\n]', line)  # Excel's own way of naming the separator
    return found[1] if found else ""


def _lines(path: Path, encoding: str) -> Iterator[str]:
    with path.open(encoding=encoding, newline="") as file:
        while line := file.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{path} has a line of over a million characters. Is it a table?")
            line = line.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")
            yield re.sub(r'" +(?=[,;\t|\r\n])', '"', line) if '" ' in line else line


def _rows(path: Path, encoding: str, separator: str) -> Iterator[Row]:
    lines = _lines(path, encoding)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for number, cells in enumerate(reader, start=1):
            row = list(map(str.strip, cells))
            if any(row) and not (number == 1 and _declared(separator.join(cells) + "\n")):
                yield number, row
    except csv.Error:
        raise InputError(
            f'Row {number + 1} of {path} has a quotation mark (") that is misplaced or never '
            "closed. Or are its cells separated by spaces, and not by commas, semicolons or tabs?"
        ) from None


def write_table(path: Path, rows: Iterable[Sequence[object]], *, for_excel: bool = True) -> None:
    """Write a CSV in which no text can be taken for a formula."""
    buffer = io.StringIO()
    csv.writer(buffer).writerows([_inert(cell) for cell in row] for row in rows)
    text = buffer.getvalue()
    # Without the mark, Excel misreads accents.
    write_whole(path, "\ufeff" * (for_excel and not text.isascii()) + text)


def _inert(cell: object) -> object:
    if isinstance(cell, float):
        return f"{cell:g}"
    return f"'{cell}" if isinstance(cell, str) and re.match(r"\s*[=+\-@]|[\t\r]", cell) else cell
