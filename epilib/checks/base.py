"""What all checks share: blanks, the usual mistakes, hints, and a short message."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any

from ..errors import EpilibError, InputError

Mistakes = Iterable[tuple[Any, str]] | Mapping[Any, str]
BLANK = "Not answered yet. Put your answer in place of the `...`, run that cell, then this one."


class WrongAnswer(EpilibError, AssertionError):
    """The answer is blank or wrong. A notebook shows the message and no traceback."""

    def __init__(self, message: str, *, discreet: str | None = None) -> None:
        super().__init__(message)
        # What a graded student may be told: it says nothing of the check itself.
        self.discreet = message if discreet is None else discreet

    def _render_traceback_(self) -> list[str]:
        return [f"✗ {self}"]


class Check(ABC):
    """An expected answer.

    `mistakes` pairs each usual wrong answer with what to say about it. `hint` follows any other
    wrong answer, and `praise` a right one. None of the messages gives the answer away.
    """

    def __init__(
        self, expected: Any, *, mistakes: Mistakes = (), hint: str = "", praise: str = ""
    ) -> None:
        self.expected, self.hint, self.praise = expected, hint, praise
        self.mistakes = list(mistakes.items() if isinstance(mistakes, Mapping) else mistakes)
        try:
            self._target = self._read(expected)
            self._traps = [(self._read(wrong), feedback) for wrong, feedback in self.mistakes]
        except WrongAnswer as fault:
            raise InputError(
                f"This check's own answer, or a listed mistake, is unusable: {fault}"
            ) from None

    def check(self, answer: Any) -> None:
        """Print a line if `answer` is right; raise `WrongAnswer` if it is not."""
        __tracebackhide__ = True
        if is_blank(answer):
            raise WrongAnswer(BLANK)
        given = self._read(answer)
        fault = self._fault(given, self._target)
        if fault is None:
            print(f"✓ Correct. {self.praise}".strip())
            return
        for wrong, feedback in self._traps:
            if self._fault(given, wrong) is None:
                raise WrongAnswer(f"Not yet. {feedback}", discreet=feedback)
        hint = self.hint and f"\nHint: {self.hint}"
        raise WrongAnswer(f"Not yet. {fault}{hint}", discreet=f"Not right. {self.hint}".strip())

    def __repr__(self) -> str:
        return f"<{type(self).__name__} check>"

    @abstractmethod
    def _read(self, answer: Any) -> Any:
        """Bring an answer to a standard form, or raise `WrongAnswer` about its form."""

    @abstractmethod
    def _fault(self, given: Any, target: Any) -> str | None:
        """Say how `given` falls short of `target`, or return None if it does not."""


def is_blank(answer: Any) -> bool:
    """Is this, or any part of it, still the placeholder?"""
    if isinstance(answer, list | tuple):
        return not answer or any(map(is_blank, answer))
    return answer is None or answer is ... or (isinstance(answer, str) and not answer.strip(". "))


def kind_of(answer: Any) -> str:
    """What an answer of the wrong kind is, in a beginner's words."""
    if isinstance(answer, str):
        return "text in quotes"
    return "a function" if callable(answer) else f"of type {type(answer).__name__}"
