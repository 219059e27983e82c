"""The faults that end in a message instead of a traceback."""

import difflib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

T = TypeVar("T")


class InputError(Exception):
    """Something only the user can put right. The message has the place, the value and the remedy. Exit status 2."""


class BrokenFile(InputError):
    """An export that cannot be read at all: damaged, half copied or beyond the limits."""


class Doubt(InputError):
    """An export that reads in two ways. `key` is the setting that decides, and `likely` its likelier value."""

    def __init__(self, message: str, key: str, likely: str) -> None:
        super().__init__(message)
        self.key, self.likely = key, likely


class RunError(Exception):
    """The run failed for a reason outside its input. Exit status 1."""


class TransientError(RunError):
    """A fault that may pass by itself, such as a file that another program holds. Only these are retried."""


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
