"""What a proposal asks for, why, and what came of it."""

from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from ...errors import Fault
from ...facts import Fact
from ...policies.services.reasons import ServiceReason
from ...site.vocabulary import Action
from .terms import Direction, Kind

# The change.


@dataclass(frozen=True, kw_only=True)
class ChangeInterval(Fact):
    kind: Kind
    direction: Direction
    action: Action
    interval: float
    previous_interval: float
    unit: str
    positions_differ: bool


@dataclass(frozen=True)
class ActAtLimit(Fact):
    measure: str
    interval: float
    unit: str


@dataclass(frozen=True)
class ChangeService(Fact):
    service: str
    interval: float
    previous_interval: float
    trial_assets: int | None
    unit: str = "days"


@dataclass(frozen=True)
class OnTheSameVisit(Fact):
    change: Fact
    component: str


@dataclass(frozen=True)
class OwnInterval(Fact):
    action: Action
    service: str
    interval: float
    unit: str


@dataclass(frozen=True)
class NeedsNoSignature(Fact):
    pass


# Why.


@dataclass(frozen=True)
class Both(Fact):
    first: Fact
    second: Fact


@dataclass(frozen=True)
class AsForPosition(Fact):
    reason: Fact
    interval: float
    unit: str


@dataclass(frozen=True)
class AsForService(Fact):
    reason: ServiceReason


@dataclass(frozen=True)
class GivesWarning(Fact):
    measure: str


@dataclass(frozen=True)
class OntoACycle(Fact):
    pass


@dataclass(frozen=True)
class StrongerNow(Fact):
    why: Fact


# What was decided, and what came of it.


@dataclass(frozen=True)
class Rejection(Fact):
    day: date
    decided_by: str | None
    reason: str | None


@dataclass(frozen=True)
class WasRejected(Fact):
    day: date
    proposal_id: str
    change: Fact


@dataclass(frozen=True)
class WasOverridden(Fact):
    day: date
    decided_by: str | None
    proposal_id: str


@dataclass(frozen=True)
class AsToday(Fact):
    action: str


@dataclass(frozen=True)
class AtTheLimit(Fact):
    action: str


@dataclass(frozen=True)
class CannotStayAsToday(Fact):
    pass


@dataclass(frozen=True)
class SavesByTimekeeping(Fact):
    pass


@dataclass(frozen=True)
class TooFewToJudge(Fact):
    shown: int
    positions: int


class Result(Fact, Enum):
    NO_PREDICTION = auto()
    WORSE_THAN_BOTH = auto()
    NO_CHANGE_EXPECTED = auto()
    TOO_EARLY = auto()
    AS_WITH_THE_CHANGE = auto()
    AS_WITHOUT_IT = auto()


@dataclass(frozen=True)
class NoProposals(Fact):
    fault: Fault
