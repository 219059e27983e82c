"""What a stage has to tell the reader, held as data. Only `wording/` turns a fact into a sentence."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from estimation.arrays import Bools


class Fact:
    """A subclass is a frozen dataclass with the figures that its sentence needs, or an enum of facts that need none."""


Facts = NDArray[np.object_]  # a Fact for each row


def facts(make: Callable[..., Fact], **columns: ArrayLike) -> Facts:
    """`make` applied to each row of the columns. Rows that are alike share one fact, and so are worded only once."""
    arrays = np.broadcast_arrays(*columns.values())
    made: dict[tuple[object, ...], Fact] = {}
    found = []
    for row in zip(*(array.tolist() for array in arrays), strict=True):
        if row not in made:
            made[row] = make(**dict(zip(columns, row, strict=True)))
        found.append(made[row])
    return np.fromiter(found, object, len(found))


@dataclass(frozen=True)
class Verbatim(Fact):
    """Words that come from outside tonight's stages: a fault's message, or a change as it was signed."""

    text: str


@dataclass(frozen=True)
class Note:
    """Something else to know about some of a cohort's positions: one fact for them all, or one for each."""

    fact: Fact | Facts
    where: Bools | bool = True
    about_interval: bool = False  # it lapses if a plan overrules that

    def only(self, positions: Bools) -> "Note":
        return replace(self, where=positions & self.where)

    @property
    def applies(self) -> bool:
        return bool(np.any(self.where))
