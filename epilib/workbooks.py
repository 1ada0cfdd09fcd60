"""The sheets of an xlsx file, as rows of text."""

import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from .errors import InputError

Row = tuple[int, list[str]]  # its number in a spreadsheet, and its cells
_MOST_CELLS = 20_000_000  # empty ones too: a tiny file can span a vast sheet


class StoredNumber(str):
    """A cell that the workbook holds as a number, so that its point is surely a decimal point."""


def sheets(path: Path, megabytes: int) -> dict[str, Callable[[], Iterator[Row]]]:
    """A reader for each sheet, by name. The limit is on the unpacked size."""
    import openpyxl

    with _quietly(path):
        with zipfile.ZipFile(path) as archive:
            if sum(part.file_size for part in archive.infolist()) > megabytes * 10**6:
                raise InputError(
                    f"{path} unpacks to over {megabytes} MB, the limit for a workbook. "
                    "Save the sheet as CSV."
                )
        # From memory, since Windows would keep an open file from being saved again.
        book = openpyxl.load_workbook(io.BytesIO(path.read_bytes()), read_only=True, data_only=True)
        return {sheet.title: partial(_rows, path, sheet) for sheet in book.worksheets}


@contextmanager
def _quietly(path: Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that we ignore
            yield
    except InputError:
        raise
    except Exception as error:  # openpyxl has no error class of its own for a damaged file
        raise InputError(
            f"{path} is a damaged workbook, or not an xlsx one. Save it as CSV, or unpack it if "
            "it is an archive."
        ) from error


def _rows(path: Path, sheet: Any) -> Iterator[Row]:
    sheet.reset_dimensions()  # some programs record them wrongly, which would cut the table short
    rows, seen = enumerate(sheet.iter_rows(), start=1), 0
    while True:
        with _quietly(path):
            batch = [(number, list(map(_text, cells))) for number, cells in islice(rows, 50)]
        if not batch:
            return
        seen += sum(len(row) + 1 for _, row in batch)
        if seen > _MOST_CELLS:
            raise InputError(f"{path} spans over {_MOST_CELLS:,} cells. Save the sheet as CSV.")
        yield from ((number, row) for number, row in batch if any(row))


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    if type(value) not in (int, float):
        return str(value).strip()
    if value % 1 or abs(value) >= 1e15:  # beyond 15 digits, a spreadsheet has rounded it
        return StoredNumber(repr(float(value)).upper() if value % 1 else f"{value:.14E}")
    padded = re.fullmatch("0+", cell.number_format or "")  # an id that is shown as 007
    return StoredNumber(str(int(value)).zfill(len(padded[0]) if padded else 0))
