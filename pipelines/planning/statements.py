"""What the plans have to tell: their reasons, notes and findings, and what could not be done as asked."""

from dataclasses import dataclass
from datetime import date
from enum import Enum, auto

from ..errors import Fault
from ..facts import Fact
from ..fitting.fits import Finding

# Shutdowns.


class Unplannable(Enum):
    OWN_ADVICE = auto()
    LIMITED = auto()
    NO_COSTS_OR_AGE = auto()
    NO_DOWNTIMES = auto()


@dataclass(frozen=True)
class LeftOutOfShutdowns(Fact):
    plan: str
    asset_id: str
    component: str
    strategy: str
    why: Unplannable


@dataclass(frozen=True)
class NothingToPlan(Fact):
    plan: str


@dataclass(frozen=True)
class OutOfReach(Fact):
    """`problem` is the optimiser's message."""

    plan: str
    problem: str


@dataclass(frozen=True)
class NearestPlan(Fact):
    problem: str


@dataclass(frozen=True)
class SearchCutShort(Fact):
    pass


@dataclass(frozen=True)
class InShutdown(Fact):
    plan: str
    action: str | None  # None if the plan leaves it alone until that day, which is its last
    day: date
    uptime: float


@dataclass(frozen=True)
class HoldShutdowns(Fact):
    plan: str
    shutdowns: int
    until: date


@dataclass(frozen=True)
class ShutdownsBring(Fact):
    cost: float
    uptime: float


# Renewals within a budget.


@dataclass(frozen=True)
class SpendOnRenewals(Fact):
    budget: float
    assets: int
    first_year: int
    last_year: int


@dataclass(frozen=True)
class RenewalsBring(Fact):
    failures_avoided: float
    cost: float
    benefit: float
    years: int  # over which that is counted


@dataclass(frozen=True)
class RenewInYear(Fact):
    year: int
    failures_per_year: float
    pays: bool


class RenewalNote(Fact, Enum):
    OTHERS_COME_FIRST = auto()
    NO_ASSETS = auto()


@dataclass(frozen=True)
class CohortsLeftOut(Fact):
    names: tuple[str, ...]


@dataclass(frozen=True)
class AssetsWithoutCost(Fact):
    count: int


@dataclass(frozen=True)
class BudgetBuysNothing(Fact):
    budget: float
    cheapest: float  # that is worth doing; inf if none is


# Systems.


@dataclass(frozen=True)
class KeepUnits(Fact):
    units: int
    interval: float
    unit: str
    at_max_units: bool


# The forecast.


class Divergence(Enum):
    RECENT_YEARS_DIFFER = auto()
    PARTS_ARE_OLDER = auto()
    PARTS_ARE_YOUNGER = auto()
    PARTS_HAVE_CHANGED = auto()


@dataclass(frozen=True, kw_only=True)
class ForecastDiffers(Finding):
    """In failures a year."""

    name = "forecast differs from the recent rate"
    forecast: float
    lately: float
    cause: Divergence


@dataclass(frozen=True)
class NotForecast(Fact):
    fault: Fault


# The work plan.


@dataclass(frozen=True)
class IsOrdered(Fact):
    pass


@dataclass(frozen=True)
class JobNotes(Fact):
    in_parts: bool
    past_limit: bool
    shares_visit: bool
    in_shutdown: bool
    several_a_week: bool


@dataclass(frozen=True)
class CrewVerdict(Fact):
    hours_needed: float  # a week
    hours: float
    backlog_hours: float
    weeks_to_clear: int


@dataclass(frozen=True, kw_only=True)
class CrewCannotCatchUp(Finding):
    name = "a crew cannot catch up"
    crew: str
    hours_lacking: float


@dataclass(frozen=True)
class WorkLeftOut(Fact):
    fault: Fault
    whole_crew: bool = False


@dataclass(frozen=True)
class CrewHasNoWork(Fact):
    crew: str


@dataclass(frozen=True)
class JobsHaveNoHours(Fact):
    crew: str
    lacking: tuple[tuple[str, str], ...]  # each a site key and an asset class


@dataclass(frozen=True)
class ShutdownNeedsHelp(Fact):
    crew: str
    hours: float


@dataclass(frozen=True)
class JobsPastLimits(Fact):
    crew: str
    jobs: int


@dataclass(frozen=True)
class WorkPlanCutShort(Fact):
    crew: str
    gap: float
