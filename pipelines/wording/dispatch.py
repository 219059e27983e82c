"""The two ways in which a fact is worded: as a sentence by itself, or as the reason for a position's advice."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import singledispatch
from typing import TypeVar

from ..facts import Fact, Verbatim
from .numbers import every

F = TypeVar("F", bound=Fact)


@dataclass(frozen=True)
class Job:
    """What a reason may know of its position's advice, as that finally stands."""

    interval: float  # the one to load; NaN where no job recurs
    unit: str

    @property
    def how_often(self) -> str:
        return "as often as today" if math.isnan(self.interval) else every(self.interval, self.unit)


@dataclass(frozen=True)
class Reason:
    """Whole sentences. A proposal states the change itself, and so gives only the `why`."""

    what: str
    why: str = ""

    def __str__(self) -> str:
        return f"{self.what} {self.why}" if self.why else self.what


@singledispatch
def sentence(fact: Fact) -> str:
    raise NotImplementedError(f"no function in wording/ is registered for {type(fact).__name__}")


@singledispatch
def reason(fact: Fact, job: Job) -> Reason:
    """A fact that does not depend on the job needs only a `sentence`."""
    return Reason(sentence(fact))


def fixed(sentences: Mapping[F, str]) -> None:
    """Register the sentences of an enum of facts. Every member must have one."""
    (kind,) = {type(fact) for fact in sentences}
    if missing := [name for name, fact in getattr(kind, "__members__", {}).items() if fact not in sentences]:
        raise TypeError(f"{kind.__name__} has no sentence for {', '.join(missing)}")
    sentence.register(kind, sentences.__getitem__)


@sentence.register
def _verbatim(fact: Verbatim) -> str:
    return fact.text
