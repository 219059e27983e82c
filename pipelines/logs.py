"""What a run says goes to the logger `wearplan`, and to that run's own listeners, such as its site's log file.

The listeners belong to the context and not to the logger. So two sites that run in one process keep their logs apart,
and a site's log is whole whatever level the application has chosen.
"""

import contextlib
import logging
import logging.handlers
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Generic, TypeVar

T = TypeVar("T")
Listener = Callable[[int, str], None]  # takes a level of `logging`, and a message

FILE_BYTES = 1_000_000
OLDER_FILES = 2
_TRACEBACK_CHARACTERS = 20_000  # an exception's text may hold a whole array

logger = logging.getLogger("wearplan")
logger.addHandler(logging.NullHandler())

_listeners: ContextVar[tuple[Listener, ...]] = ContextVar("listeners", default=())
_held_crashes: ContextVar[list[str] | None] = ContextVar("held_crashes", default=None)


def log(level: int, message: str) -> None:
    logger.log(level, "%s", message)
    for listener in _listeners.get():
        listener(level, message)


def info(message: str) -> None:
    log(logging.INFO, message)


def warning(message: str) -> None:
    log(logging.WARNING, message)


def crash(subject: str, error: BaseException) -> None:
    """Log a fault in Wearplan with its traceback. That is text, since it may have to leave this process."""
    message = f"{subject} crashed:\n{traceback_text(error)}"
    held = _held_crashes.get()
    if held is None:
        log(logging.ERROR, message)
    else:
        held.append(message)


def traceback_text(error: BaseException) -> str:
    text = "".join(traceback.format_exception(error)).rstrip()
    if len(text) <= _TRACEBACK_CHARACTERS:
        return text
    half = _TRACEBACK_CHARACTERS // 2
    return f"{text[:half]}\n[...]\n{text[-half:]}"


@contextlib.contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listeners.set((*_listeners.get(), listener))
    try:
        yield
    finally:
        _listeners.reset(token)


@contextlib.contextmanager
def kept_in(path: Path) -> Iterator[Listener]:
    """Add all that is logged to a file of bounded size. Only one process at a time may do so.

    It gives a listener, for messages that are for the file alone.
    """
    handler = _LogFile(
        path, maxBytes=FILE_BYTES, backupCount=OLDER_FILES, encoding="utf-8", errors="replace", delay=True
    )
    handler.setFormatter(logging.Formatter("%(asctime)s %(levelname)s %(message)s"))

    def write(level: int, message: str) -> None:
        handler.handle(logging.LogRecord(logger.name, level, "", 0, "%s", (message,), None))

    try:
        with listening(write):
            yield write
    finally:
        with contextlib.suppress(OSError):
            handler.close()


class _LogFile(logging.handlers.RotatingFileHandler):
    def handleError(self, record: logging.LogRecord) -> None:
        """A log that cannot be written, as on a full disk, must neither stop the run nor hide the run's own error."""


@dataclass(frozen=True)
class WithCrashes(Generic[T]):
    """A step's result, and the crashes that were caught on the way to it."""

    value: T
    crashes: list[str]


def holding_crashes(step: Callable[..., T], *arguments: object) -> WithCrashes[T]:
    """Run a step in whichever process. Its crashes travel back with its result, for `release_crashes`."""
    crashes: list[str] = []
    token = _held_crashes.set(crashes)
    try:
        return WithCrashes(step(*arguments), crashes)
    finally:
        _held_crashes.reset(token)


def release_crashes(results: Iterable[WithCrashes[T]]) -> list[T]:
    """Log the crashes in the run's own process, and give the steps' results."""
    values = []
    for result in results:
        for message in result.crashes:
            log(logging.ERROR, message)
        values.append(result.value)
    return values
