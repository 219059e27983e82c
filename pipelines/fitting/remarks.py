"""What a fit has to say of its records: caveats, which weaken the evidence, and notes, which do not."""

from dataclasses import dataclass
from enum import Enum, auto

from ..facts import Fact


class Caveat(Fact, Enum):
    UNDATED_PARTS = auto()
    AGES_FROM_FIRST_RECORD = auto()
    MANY_SILENT_ASSETS = auto()
    LATE_WEAR_UNSEEN = auto()


@dataclass(frozen=True)
class FollowUpOrders(Fact):
    orders: int
    within_days: int


@dataclass(frozen=True)
class RateFromAllClasses(Fact):
    failures: int


# Of readings. `why` is the message of the estimator that refused them.


@dataclass(frozen=True)
class Spot(Fact):
    """A measure at a named point; or with `worst`, at the worst of several that are not named."""

    measure: str
    point: str = ""
    worst: bool = False


@dataclass(frozen=True)
class LastReading(Fact):
    spot: Spot


@dataclass(frozen=True)
class LastScore(Fact):
    measure: str


@dataclass(frozen=True)
class AllReadings(Fact):
    pass


@dataclass(frozen=True)
class PastFailureLevel(Fact):
    spot: Spot


@dataclass(frozen=True)
class NoWearLimit(Fact):
    measure: str
    why: str


@dataclass(frozen=True)
class NoWearLimits(Fact):
    """For measures that few positions have. `why` is that of the first."""

    measures: tuple[str, ...]
    why: str


@dataclass(frozen=True)
class NoScoreLimit(Fact):
    measure: str
    why: str


@dataclass(frozen=True)
class NoControlLimit(Fact):
    why: str


@dataclass(frozen=True)
class OutliersSkipped(Fact):
    measure: str
    readings: int


@dataclass(frozen=True)
class UnexplainedFalls(Fact):
    measure: str
    falls: int


@dataclass(frozen=True)
class WearDependsOn(Fact):
    covariates: tuple[str, ...]


@dataclass(frozen=True)
class NewLevelGuessed(Fact):
    reading: float


@dataclass(frozen=True)
class MeasuresLeftOut(Fact):
    measures: tuple[str, ...]
    others_predict: bool


@dataclass(frozen=True)
class AdjustedToLoad(Fact):
    measures: tuple[str, ...]
    loads: tuple[tuple[str, float], ...]  # each operating condition, and its usual value


# Of inspections.


@dataclass(frozen=True)
class NoInspectionInterval(Fact):
    why: str


@dataclass(frozen=True)
class ParameterNotSettled(Fact):
    key: str
    taken_as: int | None  # None where the site file's is used
