"""Why a service is kept, changed or tried."""

from dataclasses import dataclass
from enum import Enum, auto

from ...facts import Fact


class Step(Enum):
    KEEP = auto()
    CHANGE = auto()
    SHORTEN_TO_LIMIT = auto()
    START_TRIAL = auto()
    GO_ON_WITH_TRIAL = auto()
    STOP_TRIAL = auto()
    ADOPT_TRIAL = auto()
    AS_SIGNED = auto()


@dataclass(frozen=True, kw_only=True)
class ServiceReason(Fact):
    step: Step
    because: Fact | None
    current: float
    interval: float
    trial_assets: int = 0  # that get the longer gap
    drawn_assets: int = 0
    finds_faults: bool = False  # many failures are booked just after it


class Cause(Fact, Enum):
    LOCKED = auto()
    SAFETY = auto()
    STATUTORY = auto()
    JUST_CHANGED = auto()
    DECIDED = auto()
    COST_IS_LOWER_BOUND = auto()
    NOTHING_FAILED = auto()
    FAILURES_MAY_BE_FINDS = auto()


class Pattern(Enum):
    FAILURES_FALL = auto()
    RISE_TOO_SLIGHT = auto()
    NO_RISE_SEEN = auto()
    NO_RISE = auto()
    NO_CHEAPER_INTERVAL = auto()
    LONGER_GAPS_UNSEEN = auto()


@dataclass(frozen=True)
class RecordsShow(Fact):
    pattern: Pattern
    failures: int


@dataclass(frozen=True)
class FailuresRise(Fact):
    ratio: float  # of the rate at the end of a gap to that at its start
    failures: int


@dataclass(frozen=True)
class NeedsPrice(Fact):
    key: str
    failures: int


@dataclass(frozen=True)
class NoRoomToLengthen(Fact):
    limit: float


@dataclass(frozen=True)
class LimitRulesOutTrial(Fact):
    limit: float


@dataclass(frozen=True)
class TooFewForTrial(Fact):
    question: Fact


@dataclass(frozen=True)
class TrialResult(Fact):
    interval: float
    failures: int
    control_failures: int


@dataclass(frozen=True)
class TrialDidNotPay(Fact):
    result: TrialResult


@dataclass(frozen=True)
class StoppingRule(Fact):
    odds: float
