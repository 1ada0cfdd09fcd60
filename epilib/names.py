"""Names of classes and parameters: how they may be spelt, and tables keyed by them."""

import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from typing import NoReturn, TypeVar

from .errors import InputError, UnknownNameError, suggest

_SPELT = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "sigma tau upsilon phi chi psi omega"
)
GREEK = dict(zip("αβγδεζηθικλμνξοπρστυφχψω", _SPELT.split(), strict=True))
GREEK |= {letter.upper(): GREEK[letter].title() for letter in "γδθλξπσυφψω"}

Value = TypeVar("Value")


def spelt_out(name: str) -> str:
    """Write a name in plain letters, so that `β₁` and `beta1` are the same name."""
    return "".join(GREEK.get(letter, letter) for letter in unicodedata.normalize("NFKC", name))


def find(name: object, known: Iterable[str]) -> str | None:
    """Return the declared spelling of `name`, or None."""
    choices = list(known)
    if isinstance(name, str) and name in choices:
        return name
    wanted = spelt_out(str(name))
    return next((choice for choice in choices if spelt_out(choice) == wanted), None)


def as_names(given: str | Iterable[str] | None, default: Iterable[str]) -> list[str]:
    """Accept one name, several, or None for the default."""
    names = default if given is None else [given] if isinstance(given, str) else given
    if not isinstance(names, Iterable):
        raise InputError(f"Expected a name in quotes or a list of names, not {given!r:.60}.")
    return list(names)


class Table(Mapping[str, Value]):
    """A read-only dictionary that answers a misspelt key with the likely one."""

    def __init__(self, entries: Mapping[str, Value], kind: str) -> None:
        self._entries = dict(entries)
        self._kind = kind

    def key(self, name: object) -> str:
        """Return the declared spelling of `name`, or raise an error that suggests one."""
        key = find(name, self._entries)
        if key is None:
            raise UnknownNameError(f"There is no {self._kind} `{name}`; {suggest(name, self)}")
        return key

    def __getitem__(self, name: str) -> Value:
        return self._entries[name if name in self._entries else self.key(name)]

    def __setitem__(self, name: str, value: Value) -> NoReturn:
        raise InputError(
            f"`{name}` cannot be changed in place. Make a new model with "
            "`model.with_parameters(...)` or `model.with_initial(...)`."
        )

    def __iter__(self) -> Iterator[str]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return repr(self._entries)
