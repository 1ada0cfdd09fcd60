"""The real data of the lessons. docs/credits.md gives each set's credit and terms."""

from importlib.resources import files
from typing import TYPE_CHECKING

from .jhu import jhu_covid

if TYPE_CHECKING:
    import pandas as pd

__all__ = [
    "england_cholera",
    "jhu_covid",
    "london_births",
    "london_measles",
    "tristan_da_cunha",
    "us_census",
]


def us_census() -> "pd.Series":
    """The population of the United States in millions, by census year from 1790 to 2000.

    Counted by the US Census Bureau.

    >>> float(us_census()[1790])
    3.929214
    """
    return _read("us_census.csv")["population"] / 1e6


def tristan_da_cunha() -> "pd.DataFrame":
    """People with a cold (`infected`) and over it (`recovered`), on days 1 to 21 of an outbreak.

    Recorded on Tristan da Cunha and reported by Shibli, Gooch, Lewis and Tyrrell (1971).

    >>> int(tristan_da_cunha()["infected"].max())
    17
    """
    return _read("tristan_da_cunha.csv")


def london_measles() -> "pd.Series":
    """Measles cases reported in London each week from 1944 to 1964, by date.

    Official notifications, from Korevaar, Metcalf and Grenfell (2020). They are as filed: many
    cases went unreported, and the zero of 26 August 1955 is probably a missing value.

    >>> int(london_measles().loc["1955"].max())
    4103
    """
    return _read("london_measles.csv", dated=True)["cases"]


def london_births() -> "pd.DataFrame":
    """The `births` and `population` that go with `london_measles`, by year from 1944 to 1964.

    >>> london_births().loc[1950].to_dict()
    {'births': 53660, 'population': 3389620}
    """
    return _read("london_births.csv")


def england_cholera() -> "pd.Series":
    """Deaths from cholera in England on each day of 1849, as tabulated by William Farr.

    >>> int(england_cholera().sum()), int(england_cholera().max())
    (53293, 1121)
    """
    return _read("england_cholera.csv", dated=True)["deaths"]


def _read(name: str, *, dated: bool = False) -> "pd.DataFrame":
    import pandas as pd  # here, because it would double the time that `import epilib` takes

    with files(__name__).joinpath(name).open(encoding="utf-8") as table:
        return pd.read_csv(table, index_col=0, parse_dates=dated)
