"""The errors that a person can fix, as opposed to bugs."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches


@dataclass(frozen=True)
class Problem:
    """One mistake in an input: where it is, what is wrong, and what to do about it."""

    file: str
    place: str
    cause: str
    remedy: str

    @property
    def mend(self) -> str:
        """The released name of `remedy`."""
        return self.remedy

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        return f"{where}: {self.cause}. {self.remedy}".rstrip() if where else f"{self.cause}. {self.remedy}"


class InputError(Exception):
    """Bad input. `problems` lists every mistake that was found."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__("\n".join(map(str, problems)))
        self.problems = problems


def bad_input(file: object, place: str, cause: str, remedy: str) -> InputError:
    """The error for one mistake."""
    return InputError(Problem(str(file), place, cause, remedy))


class Mistake(ValueError):
    """A wrong value, raised where its file and line are not known."""

    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(f"{cause}. {remedy}")
        self.cause = cause
        self.remedy = remedy


class StoppingError(Exception):
    """Raised in a job to end it early, because the service is stopping."""


class SourceError(Exception):
    """An outside service failed as a whole. It says nothing about any meter, and may pass by itself."""

    def __init__(self, message: str, retry_after: float | None = None) -> None:
        super().__init__(message)
        self.retry_after = retry_after
        """Seconds that the service asked us to wait."""


def nearest(word: str, known: Iterable[str]) -> str | None:
    """The known word that was most probably meant, ignoring case."""
    by_folded = {name.casefold(): name for name in known}
    matches = get_close_matches(word.casefold(), by_folded, n=1, cutoff=0.6)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str], most: int = 14) -> str:
    """A remedy for an unknown word: the nearest known one, or else the choices.

    >>> suggest("lenght", ["length", "header"])
    "Did you mean 'length'?"
    """
    choices = list(known)
    if match := nearest(word, choices):
        return f"Did you mean '{match}'?"
    if not choices:
        return "None is defined."
    return f"Use one of: {', '.join(choices[:most])}{', ...' if len(choices) > most else '.'}"
