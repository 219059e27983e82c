"""What the PM review asks for, and why."""

from dataclasses import dataclass
from enum import Enum, auto

from ...facts import Fact
from ..proposals.terms import Direction


@dataclass(frozen=True, kw_only=True)
class ChangeTask(Fact):
    name: str
    direction: Direction
    interval: float
    unit: str
    task_ids: tuple[str, ...] = ()


@dataclass(frozen=True)
class IsSkipped(Fact):
    done: int
    due: int
    is_required: bool  # by law or for safety


@dataclass(frozen=True)
class IsDoubled(Fact):
    task_id: str  # of the other, or "" where that differs from asset to asset


@dataclass(frozen=True)
class FindsTooLittle(Fact):
    visits: int
    finds: int
    failures: int


@dataclass(frozen=True)
class FailsWithoutIt(Fact):
    failures: int
    rate: float  # a year, for one asset
    served_rate: float


@dataclass(frozen=True)
class HasNoTask(Fact):
    why: Fact


class Kept(Fact, Enum):
    ABOUT_RIGHT = auto()
    NOTHING_PROVEN = auto()
    TOO_FEW_RECORDS = auto()
    NEEDS_COSTS = auto()
    NO_FINDS_TO_GO_BY = auto()
    STATUTORY = auto()
    SAFETY = auto()
    REJECTED = auto()
    AS_DECIDED = auto()
    DONE = auto()
    READINGS_NEED_A_LIMIT = auto()
    JUST_CHANGED = auto()
    IN_A_PLAN = auto()
    CONTROL_OF_TRIAL = auto()
    SKIPPED_AT_NO_COST = auto()
    NO_ORDERS = auto()
    DOUBLE_IS_NEEDED = auto()
    ANOTHER_LEADS = auto()


@dataclass(frozen=True)
class AlsoSkipped(Fact):
    why: Fact


class OfTasks(Fact, Enum):
    """Of a position whose figures carry the review's money."""

    SAVES = auto()
    COSTS = auto()
