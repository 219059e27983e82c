"""The faults that end in a message instead of a traceback."""

import contextlib
import copyreg
import difflib
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

from . import logs

T = TypeVar("T")


@dataclass(frozen=True)
class Place:
    """Where in a file some bad input stands."""

    table: str
    row: int | None = None
    column: str | None = None

    def __str__(self) -> str:
        return self.table if self.row is None else f"{self.table} line {self.row}"


class WearplanError(Exception):
    """Every error that Wearplan raises on purpose. Its text is what the command prints."""

    def __reduce__(self) -> tuple[Any, ...]:
        """Unpickle without calling __init__, whose arguments differ from class to class."""
        return copyreg.__newobj__, (type(self), *self.args), vars(self)  # type: ignore[attr-defined]


class InputError(WearplanError):
    """Something only the user can put right. The message has the place, the value and the remedy. Exit status 2.

    Where one cell or column is at fault, `table`, `row` and `column` say which. Otherwise they are None.
    For a file they are its name and its line. For a DataFrame they are the table's name and a position for `iloc`.
    """

    def __init__(self, problem: str, place: Place | None = None) -> None:
        super().__init__(problem if place is None else f"{place}: {problem}")
        self._problem = problem
        self._place = place

    @property
    def table(self) -> str | None:
        return self._place.table if self._place else None

    @property
    def row(self) -> int | None:
        return self._place.row if self._place else None

    @property
    def column(self) -> str | None:
        return self._place.column if self._place else None


def relocated(error: InputError, locate: Callable[[Place], Place]) -> InputError:
    """The same error, with its place as another kind of caller knows it."""
    if error._place is None:
        return error
    return InputError(error._problem, locate(error._place))


class BrokenFile(InputError):
    """An export that cannot be read at all: damaged, half copied or beyond the limits."""


class AmbiguousFile(InputError):
    """An export that reads in two ways. `key` is the setting that decides, and `likely` its likelier value."""

    def __init__(self, message: str, key: str, likely: str) -> None:
        super().__init__(message)
        self.key = key
        self.likely = likely


class RunError(WearplanError):
    """The run failed for a reason outside its input. Exit status 1."""


class TransientError(RunError):
    """A fault that may pass by itself, such as a file that another program holds. Only these are retried."""


@contextlib.contextmanager
def os_errors_named() -> Iterator[None]:
    """Bring whatever the system refuses into Wearplan's own family of errors."""
    try:
        yield
    except OSError as error:
        raise RunError(str(error)) from error


@dataclass(frozen=True)
class Fault:
    """A fault in Wearplan that stopped the work on one cohort."""

    message: str


def guarded(subject: str, work: Callable[..., T], *arguments: Any) -> T | Fault:
    """One cohort's trouble must not stop the others. A lost worker or a full disk is no cohort's, and stops the run."""
    try:
        return work(*arguments)
    except (RunError, OSError):
        raise
    except Exception as error:
        logs.crash(subject, error)
        return Fault(f"{subject}: {type(error).__name__}: {error}")


def first_fault(results: Iterable[object]) -> Fault | None:
    return next((each for each in results if isinstance(each, Fault)), None)


def nearest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that `word` most resembles, if any does."""
    by_lower = {choice.lower(): choice for choice in choices}
    match = difflib.get_close_matches(word.lower(), by_lower, 1, cutoff)
    return by_lower[match[0]] if match else None


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    choices = list(choices)
    match = nearest(word, choices)
    listed = ", ".join(choices[:30]) + (", ..." if len(choices) > 30 else "")
    return f'Did you mean "{match}"?' if match else f"The choices are: {listed}."
