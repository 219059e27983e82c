"""Word of how far a long stage has got."""

import itertools
import time
from collections.abc import Callable

QUIET_SECONDS = 5.0


class Progress:
    """Passes messages on. Those from within a stage pass only after a silence, so a small site is spared them."""

    def __init__(self, say: Callable[[str], None]) -> None:
        self._say = say
        self._spoke = time.monotonic()

    def __call__(self, message: str) -> None:
        self._say(message)
        self._spoke = time.monotonic()

    def within(self, doing: str, done: int, total: int) -> None:
        if doing:
            self._after_a_silence(f"{done:,} of {total:,} {doing}")

    def step(self, number: int, count: int, doing: str) -> None:
        """At its start."""
        self._after_a_silence(f"step {number} of {count}: {doing}")

    def steps(self, count: int) -> Callable[[str], None]:
        """`step`, for steps that come once each and in order."""
        numbers = itertools.count(1)
        return lambda doing: self.step(next(numbers), count, doing)

    def _after_a_silence(self, message: str) -> None:
        if time.monotonic() >= self._spoke + QUIET_SECONDS:
            self(f"  {message}")
