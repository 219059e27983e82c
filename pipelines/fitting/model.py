"""What every family of models gives: a fitted model of one cohort, or word of why there is none."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, Values
from estimation.averaging.curves import Curves
from estimation.condition.hazards import HazardsFit
from estimation.life import uncertainty
from estimation.life.distributions import Life, apparent_shape
from estimation.life.fits import Z90, LifeFit, log_interval
from estimation.repair.process import Process

from ..audit.cohort import Readings
from ..audit.history import History

Note = tuple[Bools | bool, str | Texts]  # a sentence, with the positions that it is about


class Estimate(NamedTuple):
    """A parameter, with its 90% interval."""

    model: str
    parameter: str
    estimate: float
    low: float = np.nan
    high: float = np.nan


def shape_and_scale(model: str, fit: LifeFit | HazardsFit) -> Iterator[Estimate]:
    yield Estimate(model, "shape", fit.shape, *log_interval(fit.shape, fit.shape_se))
    yield Estimate(model, "scale", fit.scale, *log_interval(fit.scale, fit.scale_se))


def hazard_estimates(model: str, fit: HazardsFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for name, value in fit.coefficients.items():
        margin = Z90 * fit.coefficients_se[name]
        yield Estimate(model, name, value, value - margin, value + margin)


@dataclass(frozen=True, kw_only=True)
class Fitted:
    """A life that is good enough to act on."""

    name: str
    life: Life
    draws: Life  # equally plausible alternatives to it
    wears_out: bool
    shape: float  # the Weibull shape, which is what engineers quote whichever family fits best
    undecided: bool = False  # no wear-out was shown, but the records could not have shown it
    strong: bool = False
    barely: bool = False  # if it is strong, an order or two could change that
    basis: str = ""  # where a shape that is not simply the cohort's own came from
    acceleration_factor: Floats | None = None  # how much longer than `life` each position in service lives
    kind: Ints | None = None  # where the lives are rows of a table and assets differ: each position's row
    reach: Floats | None = None  # how many times the ages seen the records speak for, at each position
    flat: bool = False  # the hazard is shown not to rise over the ages seen

    def life_at(self, rows: Any = slice(None)) -> Life:
        """The lives of those positions."""
        life = self.life if self.kind is None else replace(self.life, shape=self.kind[rows])
        return life if self.acceleration_factor is None else life.stretched(self.acceleration_factor[rows])

    def draws_at(self, rows: Any) -> Life:
        """Their equally plausible lives, as (draws, positions)."""
        draws = self.draws.column()
        if self.kind is not None:
            draws = replace(draws, shape=draws.shape + self.kind[rows] * np.size(draws.shape))
        return draws.stretched(1.0 if self.acceleration_factor is None else self.acceleration_factor[rows])


@dataclass(frozen=True, kw_only=True)
class Candidate:
    """One of the accounts of a cohort's lives that were weighed."""

    name: str
    weight: float
    life: Life  # at its most probable parameters
    facts: dict[str, Any]  # those parameters, and whatever else a finding needs
    acceleration_factor: Floats | None = (
        None  # how much longer than `life` each spell's was; only for the plausible ones
    )


@dataclass(frozen=True)
class Check:
    name: str
    passed: bool
    value: float
    detail: str
    barely: bool = False  # it passed, but an order or two could fail it


@dataclass(frozen=True, kw_only=True)
class Outlook:
    """What a model knows of each position in service beyond its life, whichever strategy wins."""

    age: Floats | None = None
    failure_probability: Floats | None = None
    remaining_life: Floats | None = None  # the low end of its 90% range, its median and the high end
    deadline: tuple[Floats, Floats] | None = None  # by the readings: the likely life left, and a safe one
    decided_by: Texts | str = "its last reading"  # which reading that deadline comes from


@dataclass(frozen=True, kw_only=True)
class Model:
    """`estimates` and `notes` are only this family's own."""

    history: History
    fitted: Fitted | None
    process: Process | None  # there is one if there has been a failure, however little else is known
    estimates: tuple[Estimate, ...] = ()
    notes: tuple[Note, ...] = ()
    caveats: tuple[str, ...] = ()  # each makes the evidence weak
    detail: object = None  # what the family's own strategies price, where that is more than the life
    hidden: bool = False  # its failures are not seen when they happen
    pooled: bool = False  # it was fitted across classes, and no other family is tried
    refusal: str = ""  # why nothing can be advised, where the plain lives would mislead
    readings: Readings | None = None  # as it took them, where they were brought to one load
    visit_rate: float = 0.0  # inspections per unit of age today
    wear: tuple[Floats, Floats] | None = None  # ages, and the mean share of wear over a life that ends by each
    outlook: Outlook = field(default_factory=Outlook)
    candidates: tuple[Candidate, ...] = ()  # the weightiest first
    gain: float = 0.0  # by how much its readings predict the failures better than age does, in log-likelihood
    if_caught: Fitted | None = None  # the life if the planned renewals that keep no interval were parts about to fail
    checks: tuple[Check, ...] = ()  # the family's own, to which judging adds

    @property
    def failed_checks(self) -> list[Check]:
        return [check for check in self.checks if not check.passed]

    @property
    def evidence(self) -> str:
        if self.fitted is None:
            return "none"
        return "strong" if self.fitted.strong and not self.caveats and not self.failed_checks else "weak"

    @property
    def renewed_on_condition(self) -> bool:
        """Whether parts come out on what the readings say, a practice that only the record can price."""
        return self.detail is not None and not self.history.practice.at_one_age

    @property
    def practice_unknown(self) -> bool:
        """Whether the work that is done goes unrecorded, so that the advice has to stand for today's practice too."""
        return self.detail is not None and self.fitted is None

    def forget(self) -> None:
        """Free what pricing has worked out from its tables. With many cohorts that would fill the memory."""
        for fitted in (self.fitted, self.if_caught):
            if fitted is not None and isinstance(fitted.life, Curves):
                fitted.life.table.forget()

    def mean_wear(self, interval: Values) -> Values:
        """The average share of wear under renewal at `interval`, where wear is modelled."""
        return 0.0 if self.wear is None else np.interp(interval, *self.wear)

    def refitted(self, fitted: Fitted, **changes: Any) -> "Model":
        """The same records under another life. With a `detail`, the life is one that a failure renews."""
        history = self.history if changes.get("detail") is None else replace(self.history, repaired=False)
        process = Process.of(fitted.life, fitted.draws, fitted.acceleration_factor, history.age, history.repaired)
        fresh = Model(history=history, fitted=fitted, process=process, caveats=self.caveats)
        return replace(fresh, **changes)

    def implied(
        self, name: str, life: Life, worth: float, strong: bool, acceleration_factor: Floats | None = None
    ) -> Fitted:
        """The life that a richer model implies, so that simple strategies are priced on that model too.

        It is as uncertain as a Weibull fitted to `worth` failures. It may wear out unless plain lives show that it does
        not, which they cannot where parts are taken out on condition.
        """
        shape, plain = apparent_shape(life), self.fitted
        may_wear = plain is None or plain.wears_out or plain.undecided or bool(self.history.ages.planned().event.any())
        return Fitted(
            name=name,
            life=life,
            draws=uncertainty.draws_about(life, worth),
            wears_out=shape > 1 and may_wear,
            shape=shape,
            strong=strong,
            acceleration_factor=acceleration_factor,
        )


@dataclass(frozen=True, kw_only=True)
class Declined:
    """The family applies to these records, but has no model of them."""

    estimates: tuple[Estimate, ...] = ()
    notes: tuple[Note, ...] = ()
