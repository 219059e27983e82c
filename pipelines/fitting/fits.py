"""The kinds of fit. Each holds what is known of one cohort from its records and the site's beliefs, and no cost."""

from dataclasses import dataclass, field, replace
from typing import ClassVar, Self, TypedDict

import numpy as np

from estimation.arrays import Bools, Floats, Values
from estimation.averaging.curves import Curves
from estimation.life import uncertainty
from estimation.life.distributions import Life, apparent_shape
from estimation.repair.process import Process

from ..audit.cohort import Readings
from ..audit.history import History
from ..audit.routines import Routines
from ..facts import Fact, Facts, Note
from ..site.vocabulary import Evidence
from .estimates import Estimate
from .lifetime import Lifetime, WeightedModel


@dataclass(frozen=True, kw_only=True)
class Check(Fact):
    """A test of a fit against its own records. Each subclass is one row of checks.csv."""

    name: ClassVar[str]
    passed: bool
    value: float = np.nan
    barely: bool = False  # it passed, but an order or two could fail it


@dataclass(frozen=True, kw_only=True)
class Finding(Fact):
    """Something about the plant. Each subclass is one row of findings.csv."""

    name: ClassVar[str]
    share_of_failures: float = np.nan  # that it accounts for; NaN where that cannot be said
    share_of_renewals: float = 0.0


@dataclass(frozen=True, kw_only=True)
class Deadline:
    """The life that the readings leave each position: 0 at its failure level, and inf if it has no reading."""

    likely: Floats
    safe: Floats
    decided_by: Facts | Fact  # which reading that comes from


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What a fit knows of each position in service beyond its lifetime, whichever policy is chosen."""

    age: Floats | None = None
    remaining_life: Floats | None = None  # the low end of its 90% range, its median and the high end
    deadline: Deadline | None = None
    failed_by_another_measure: Bools | None = None  # one that this fit does not model is at its failure level


@dataclass(frozen=True, kw_only=True)
class Fit:
    """What every kind has. Until it is judged, its estimates, notes and checks are only its own family's."""

    history: History
    lifetime: Lifetime | None
    process: Process | None  # there is one if there has been a failure, however little else is known
    estimates: tuple[Estimate, ...] = ()
    notes: tuple[Note, ...] = ()
    caveats: tuple[Fact, ...] = ()  # each makes the evidence weak
    checks: tuple[Check, ...] = ()
    findings: tuple[Finding, ...] = ()
    routines: Routines = field(default_factory=Routines)
    outlook: Outlook = field(default_factory=Outlook)
    readings: Readings | None = None  # as it took them, where they were brought to one load
    inspection_rate: float = 0.0  # inspections per unit of age today
    gain: float = 0.0  # by how much its readings predict the failures better than age does, in log-likelihood

    @property
    def name(self) -> str | None:
        """For the column `model`."""
        return self.lifetime.name if self.lifetime else None

    @property
    def models_used(self) -> tuple[str, ...]:
        """Those whose estimates the advice rests on."""
        return (self.name,) if self.name else ()

    @property
    def failed_checks(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def evidence(self) -> Evidence:
        if self.lifetime is None:
            return Evidence.NONE
        is_strong = self.lifetime.strong and not self.caveats and not self.failed_checks
        return Evidence.STRONG if is_strong else Evidence.WEAK

    @property
    def hidden(self) -> bool:
        """Whether its failures go unseen until someone looks."""
        return False

    @property
    def practice_unknown(self) -> bool:
        """Whether the work that is done goes unrecorded, so that the advice has to stand for today's practice too."""
        return self.lifetime is None and not isinstance(self, AgeFit)

    def risk_within(self, horizon: Floats) -> Floats | None:
        """Each position's chance of failing within so much more use; None if it knows no more than their ages tell."""
        return None

    def mean_wear(self, interval: Values) -> Values:
        """The average share of the way to failure under renewal at `interval`, where wear is modelled."""
        return 0.0

    def forget(self) -> None:
        """Free what pricing has worked out from its tables. With many cohorts that would fill the memory."""
        _forget(self.lifetime)


class Inherited(TypedDict):
    history: History
    lifetime: Lifetime
    process: Process


@dataclass(frozen=True, kw_only=True)
class AgeFit(Fit):
    """It goes by age alone. Every cohort has one, and the other kinds build on it."""

    def with_lifetime(self, lifetime: Lifetime) -> Self:
        """The same records under another lifetime."""
        process = _process(lifetime, self.history)
        return type(self)(history=self.history, lifetime=lifetime, process=process, caveats=self.caveats)

    def inherited(self, lifetime: Lifetime) -> Inherited:
        """The fields with which a fit of readings or inspections begins. For those, a failure renews the part."""
        history = replace(self.history, repaired=False)
        return Inherited(history=history, lifetime=lifetime, process=_process(lifetime, history))

    def implied(
        self, name: str, life: Life, failures: float, strong: bool, acceleration_factor: Floats | None = None
    ) -> Lifetime:
        """The lifetime that a richer model implies, so that policies by age are priced on that model too.

        It is as uncertain as a Weibull fitted to so many `failures`. It may wear out unless the plain lives show that
        it does not, which they cannot where parts are taken out on condition.
        """
        shape = apparent_shape(life)
        plain = self.lifetime
        shown_not_to_wear = plain is not None and not plain.wears_out and not plain.undecided
        may_wear = not shown_not_to_wear or bool(self.history.ages.planned().event.any())
        return Lifetime(
            name=name,
            life=life,
            draws=uncertainty.draws_about(life, failures),
            wears_out=shape > 1 and may_wear,
            shape=shape,
            strong=strong,
            acceleration_factor=acceleration_factor,
        )


@dataclass(frozen=True, kw_only=True)
class LifetimeFit(AgeFit):
    """A failure renews the part."""

    candidates: tuple[WeightedModel, ...] = ()  # the weightiest first
    if_caught: Lifetime | None = None  # were the planned renewals that keep no interval parts about to fail
    share_caught: float = np.nan  # of the failures, on that view

    def forget(self) -> None:
        super().forget()
        _forget(self.if_caught)


@dataclass(frozen=True, kw_only=True)
class RepairFit(AgeFit):
    """A failure is repaired, and leaves all or part of the age."""

    pooled: bool = False  # it was fitted across classes
    on_virtual_age: bool = False  # work takes off part of the age, so the ages of its lives have no dates
    estimated_factors: int = 0  # how many of those shares come from the records


@dataclass(frozen=True, kw_only=True)
class DegradationFit(Fit):
    """Readings run towards a stated failure level."""


@dataclass(frozen=True, kw_only=True)
class ConditionFit(Fit):
    """Readings predict failure, with no level at which it comes."""


@dataclass(frozen=True, kw_only=True)
class Declined:
    """The family applies to these records, but has no fit of them."""

    estimates: tuple[Estimate, ...] = ()
    notes: tuple[Note, ...] = ()


def _process(lifetime: Lifetime, history: History) -> Process:
    return Process.of(lifetime.life, lifetime.draws, lifetime.acceleration_factor, history.age, history.repaired)


def _forget(lifetime: Lifetime | None) -> None:
    if lifetime is not None and isinstance(lifetime.life, Curves):
        lifetime.life.table.forget()
