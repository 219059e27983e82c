"""All that a policy is given: a cohort's fit, under the terms of some of its positions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from estimation.arrays import Bools, Floats, Values

from ..audit.cohort import Outline
from ..audit.history import History
from ..audit.inputs import DecisionInputs, PreviousAdvice
from ..audit.practice import RenewalAges
from ..fitting.fits import AgeFit, Fit
from ..rounding import rounded_down
from ..site.cohort_settings import CohortSettings
from .costs import Costs
from .limits import Limits
from .listed import with_listed_limits
from .rising_costs import with_rise
from .rules import RULES, DecisionRules
from .safety import goes_by_age_alone, with_safety
from .terms import Terms, terms_of


@dataclass(frozen=True)
class Case:
    """Every array has a value for each of the cohort's positions in service."""

    cohort: Outline
    fit: Fit
    terms: Terms

    @property
    def size(self) -> int:
        return self.cohort.size

    @property
    def history(self) -> History:
        return self.fit.history

    @property
    def costs(self) -> Costs:
        return self.terms.costs

    @property
    def limits(self) -> Limits:
        return self.terms.limits

    @property
    def settings(self) -> CohortSettings:
        return self.terms.settings

    @property
    def previous(self) -> PreviousAdvice:
        return self.terms.previous

    @property
    def rules(self) -> DecisionRules:
        return self.terms.rules

    @cached_property
    def practice(self) -> RenewalAges:
        """Today's planned renewals: as the list or the site file states them, or else as the records show them."""
        stated = self.terms.stated_interval
        if np.isinf(self.terms.listed(inspects=False)) and isinstance(self.fit, AgeFit):
            return RenewalAges.at(np.inf)
        return RenewalAges.at(stated) if stated else self.history.renewal_ages

    @property
    def todays_inspection_interval(self) -> float:
        """As the list has it, or else as the records show it. NaN where the fit knows of no inspections."""
        listed = self.terms.listed(inspects=True)
        if not self.fit.inspection_rate or np.isinf(listed):
            return np.nan
        return listed if np.isfinite(listed) else 1 / self.fit.inspection_rate

    @property
    def renewed_on_condition(self) -> bool:
        """Whether parts come out today on what the readings say, a practice that only the record can price."""
        return not isinstance(self.fit, AgeFit) and not self.practice.at_one_age

    @property
    def failures_grow_dearer(self) -> bool:
        """With age."""
        rise = self.costs.objective.rise
        return rise is not None and rise.unread.rises

    @property
    def worsens_with_age(self) -> bool:
        """Whether an old part fails more often or more dearly, so that renewal by age may pay."""
        return self.fit.lifetime is not None and (self.fit.lifetime.wears_out or self.failures_grow_dearer)

    @cached_property
    def greatest_age(self) -> Floats:
        """That the limits allow a part that nobody looks at."""
        return self.limits.greatest_age(self.fit.lifetime, self.terms.horizon)

    @property
    def longest_inspection_interval(self) -> float:
        """Where failures stay hidden, the limit on the interval is one on the time between tests too."""
        limits = self.limits
        if self.fit.hidden:
            return min(limits.inspection_interval, limits.one_interval)
        is_chosen_by_price = not (self.settings.inspection_interval or self.costs.inspections_are_free)
        if self.todays_inspection_interval > 0 and is_chosen_by_price and self.may_not_do_less.any():
            return min(limits.inspection_interval, float(rounded_down(self.todays_inspection_interval, 3)))
        return limits.inspection_interval

    @property
    def may_not_do_less(self) -> Bools:
        """A failure cost that is only a lower bound can justify more planned work, but never less."""
        return (
            (self.costs.failure_is_lower_bound | self.failure_lacks_the_part) & self.terms.where & (not self.fit.hidden)
        )

    @property
    def failure_lacks_the_part(self) -> Bools:
        """The failures that planned renewal prevents need a new part too, and so are dearer than those on record."""
        return self.costs.failure_is_too_cheap & (not self.history.repaired)

    @cached_property
    def risk_by_condition(self) -> Floats | None:
        """The chance of failure within the risk horizon, where the fit knows more than each part's age."""
        risk = self.fit.risk_within(self.terms.horizon)
        failed = self.fit.outlook.failed_by_another_measure
        return risk if risk is None or failed is None else np.where(failed, 1, risk)

    def without_limits(self) -> "Case":
        return replace(self, terms=replace(self.terms, limits=Limits.none(self.size)))


@dataclass(frozen=True)
class Cases:
    """Those of one cohort. Each position is in exactly one, and most cohorts have only one."""

    each: tuple[Case, ...]

    @classmethod
    def of(cls, cohort: Outline, fit: Fit, inputs: DecisionInputs, rules: DecisionRules = RULES) -> "Cases":
        cases, is_safety_matter = [], inputs.statements.is_safety_matter
        for terms in terms_of(cohort, inputs, rules, apart_by_limits=not goes_by_age_alone(cohort, fit)):
            costs = with_rise(terms.costs, cohort, fit, terms.settings, terms.where)
            limits = with_safety(cohort, fit, terms, is_safety_matter & terms.where)
            limits = with_listed_limits(limits, fit, terms)
            cases.append(Case(cohort, fit, replace(terms, costs=costs, limits=limits)))
        return cls(tuple(cases))

    @property
    def usual(self) -> Case:
        """That of the most positions."""
        return self.each[0]

    @property
    def cohort(self) -> Outline:
        return self.usual.cohort

    @property
    def fit(self) -> Fit:
        return self.usual.fit

    def at(self, position: int) -> Case:
        return next(case for case in self.each if case.terms.where[position])

    def gather(self, value: Callable[[Case], Values]) -> Floats:
        """Each position's value, from its own case. The last axis is the positions'."""
        return np.select([case.terms.where for case in self.each], [value(case) for case in self.each])
