"""Facts that the reasons of several policies share."""

from dataclasses import dataclass
from enum import Enum, auto

from ..facts import Fact
from ..fitting.fits import Fit
from ..fitting.lifetime import Family


@dataclass(frozen=True)
class Grounds(Fact):
    """What a lifetime rests on."""

    failures: int
    shape: float
    family: Family | None
    basis: Fact | None

    @classmethod
    def of(cls, fit: Fit) -> "Grounds":
        assert fit.lifetime is not None
        return cls(fit.history.failures, fit.lifetime.shape, fit.lifetime.family, fit.lifetime.basis)


class ReadingNote(Fact, Enum):
    NOT_PRICED = auto()
    WEAR_IS_STALE = auto()
    CONDITION_IS_STALE = auto()
    UNUSUAL = auto()
    OVER_RISK_LIMIT = auto()
    NEXT_ONE_SOONER = auto()
