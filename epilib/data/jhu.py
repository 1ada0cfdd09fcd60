"""COVID-19 cases from the archive of Johns Hopkins University, downloaded once."""

import csv
import hashlib
import os
import tempfile
import time
from pathlib import Path
from typing import TYPE_CHECKING

from ..counts.cells import code, plain, some
from ..counts.choosing import nearest
from ..counts.dates import read_dates, written
from ..errors import InputError

if TYPE_CHECKING:
    import pandas as pd

URL = (
    "https://raw.githubusercontent.com/CSSEGISandData/COVID-19/master/csse_covid_19_data/"
    "csse_covid_19_time_series/time_series_covid19_confirmed_global.csv"
)
_LARGEST = 50_000_000  # bytes
_FILED_AS = {
    "united states": "us",
    "usa": "us",
    "uk": "united kingdom",
    "south korea": "korea, south",
    "myanmar": "burma",
    "taiwan": "taiwan*",
    "czech republic": "czechia",
}


def jhu_covid(
    country: str,
    province: str | None = None,
    *,
    url: str | os.PathLike[str] | None = None,
    cache: str | os.PathLike[str] | None = None,
    timeout: float = 20,
) -> "pd.Series":
    """A country's running total of confirmed COVID-19 cases, by date, from 2020 to March 2023.

    Collected by JHU CSSE, under CC BY 4.0. A country that is filed only by province is added up,
    and the series' name says so. Otherwise it is the country's own row, without its overseas
    territories; `province="all"` adds those in.

    The file is fetched once from `url` (or EPILIB_JHU_URL) and kept in the folder `cache` (or
    EPILIB_CACHE). `timeout` is the seconds of silence to bear; the whole may take ten times that.
    `url` may also be the path of your own copy, as with these made-up figures. Online,
    `jhu_covid("Indonesia")` is enough.

    >>> with tempfile.TemporaryDirectory() as folder:
    ...     copy = Path(folder, "jhu.csv")
    ...     _ = copy.write_text(
    ...         "Province/State,Country/Region,Lat,Long,1/22/20,1/23/20\\n"
    ...         "North,Utopia,0,0,1,4\\nSouth,Utopia,0,0,2,5\\n"
    ...     )
    ...     totals = jhu_covid("Utopia", url=copy)
    >>> totals.name, totals.tolist()
    ('Utopia (sum of 2 provinces)', [3, 9])
    """
    import pandas as pd

    if not isinstance(country, str) or not isinstance(province, str | None):
        raise InputError(
            'Name one country, as in jhu_covid("China") or jhu_covid("China", "Hubei").'
        )
    if not isinstance(timeout, int | float) or not 0 < timeout < 1e6:
        raise InputError(f"`timeout` must be a positive number of seconds, not {timeout!r}.")
    url = str(url or os.environ.get("EPILIB_JHU_URL") or URL)
    if os.path.isfile(url):
        table = _table(Path(url).read_bytes())
        if not table:
            raise InputError(f"{url} is not JHU's whole file as published. Try `epi.read_counts`.")
    else:
        place = province if province and province != "all" else country
        table = _fetched(url, _cache_file(url, cache), timeout, place)

    header, *body = table
    rows, name, notes = _choose(body, country, province)
    dates = read_dates(header[4:], ["JHU's header"] * len(header), False, [])
    totals = [sum(map(int, day)) for day in zip(*(row[4:] for row in rows), strict=True)]
    series = pd.Series(totals, pd.DatetimeIndex(map(str, dates), name="date"), name=name)
    series.attrs["notes"] = notes
    return series


def _cache_file(url: str, cache: str | os.PathLike[str] | None) -> Path:
    import platformdirs

    folder = cache or os.environ.get("EPILIB_CACHE") or platformdirs.user_cache_dir("epilib")
    return Path(folder).expanduser() / f"jhu_{hashlib.sha256(url.encode()).hexdigest()[:8]}.csv"


def _fetched(url: str, file: Path, timeout: float, place: str) -> list[list[str]]:
    """The rows kept in `file`, which is downloaded first if it is missing or damaged."""
    if os.path.isfile(file) and (table := _table(file.read_bytes())):
        return table
    content, failure = _download(url, timeout)
    if table := _table(content):
        _keep(file, content)
        return table
    raise InputError(
        f"JHU's file could not be downloaded: {failure or _wrong(content)}. Try again when you "
        f"are online, or download it by hand from {url} and save it as {file}. You can also read "
        f'it from any folder: epi.read_counts("{URL.rpartition("/")[2]}", where={code(place)}).'
    )


def _choose(
    body: list[list[str]], country: str, province: str | None
) -> tuple[list[list[str]], str, list[str]]:
    """The rows to add up, the name of their sum, and what to say of it."""
    countries = {plain(row[1]): row[1] for row in body}
    key = plain(country) if plain(country) in countries else _FILED_AS.get(plain(country))
    if key not in countries:
        near = [code(countries[name]) for name in nearest(plain(country), list(countries))]
        within = [some(row[1::-1]) for row in body if row[0] and plain(row[0]) == plain(country)]
        advice = f"It has {some(countries.values(), 250)}."
        if within or near:
            advice = f"Did you mean {' or '.join(f'jhu_covid({c})' for c in within or near)}?"
        raise InputError(f"JHU's file has no country {code(country)}. {advice}")
    country = countries[key]
    rows = [row for row in body if row[1] == country]
    provinces = [row[0] for row in rows if row[0] not in ("", country)]
    own = [row for row in rows if row[0] not in provinces]
    if province and province != "all":
        if found := [row for row in rows if plain(row[0]) == plain(province)]:
            return found, f"{found[0][0]}, {country}", []
        raise InputError(
            f"{country} has no province {code(province)}; it has {some(provinces, 40) or 'none'}."
        )
    if not provinces:
        return own, country, []
    if own and not province:
        return own, country, [f'This leaves out {some(provinces)}; province="all" adds them in.']
    what = f"sum of {len(provinces)} province{'s' * (len(provinces) > 1)}"
    what += " and the country's own row" * bool(own)
    return rows, f"{country} ({what})", [f"This is the {what}: {some(provinces)}."]


def _download(url: str, timeout: float) -> tuple[bytes, str]:
    """The content, or else why there is none."""
    import requests
    import urllib3

    content, deadline = bytearray(), time.monotonic() + 10 * timeout
    try:
        with requests.get(url, stream=True, timeout=timeout) as response:
            if not response.ok:
                return b"", f"the server answered {response.status_code} {response.reason}"
            # read1 returns what has come, so that a trickle cannot outlast the deadline.
            while chunk := response.raw.read1(2**16, decode_content=True):
                content += chunk
                if len(content) > _LARGEST:
                    return b"", "what came is far too large"
                if time.monotonic() > deadline:
                    return b"", "the connection is too slow (a larger `timeout` waits longer)"
    except (requests.Timeout, urllib3.exceptions.ReadTimeoutError):
        return b"", f"nothing came for {timeout:g} seconds"
    except requests.exceptions.SSLError:
        return b"", "the server's certificate was refused (does this network need a login?)"
    except ValueError:
        return b"", "the address is not a web address, nor the path of a file"
    except requests.RequestException:
        return b"", "there is no connection, so you may be offline"
    except urllib3.exceptions.HTTPError:
        return b"", "the connection broke part of the way through"
    return bytes(content), ""


def _wrong(content: bytes) -> str:
    if content.lstrip().startswith(b"<"):
        return "a web page came instead (does this network need a login?)"
    return "what came is incomplete, or is another file"


def _table(content: bytes) -> list[list[str]]:
    """The rows, if this is the whole of a file laid out as JHU's is."""
    try:
        header, *body = filter(None, csv.reader(content.decode("utf-8-sig").splitlines()))
    except (ValueError, csv.Error):
        return []
    whole = (
        content.endswith(b"\n")
        and header[:2] == ["Province/State", "Country/Region"]
        and len(header) > 4
        and all(map(written, header[4:]))
        and all(len(row) == len(header) for row in body)
        and all(cell.removeprefix("-").isdecimal() for row in body for cell in row[4:])
    )
    return [header, *body] if whole and body else []


def _keep(file: Path, content: bytes) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=file.parent) as folder:  # two kernels may both fetch
            draft = Path(folder, file.name)
            draft.write_bytes(content)
            draft.replace(file)
    except OSError as error:
        raise InputError(
            f"Cannot keep the download in {file.parent} ({error.strerror}). Name another folder, "
            'as in cache="downloads".'
        ) from None
