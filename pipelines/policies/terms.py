"""What holds at a position, whatever its fit: its costs, its limits, and what it was last told."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Values, or_else

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, OrderCosts, PreviousAdvice
from ..audit.listings import Listing, beside_listed
from ..audit.stated import Stated
from ..site.cohort_settings import CohortSettings
from .costs import Costs, costs_of
from .limits import Limits
from .rules import DecisionRules


@dataclass(frozen=True, kw_only=True)
class Terms:
    """Of the positions of a cohort for which the site file says the same.

    Arrays are over all the cohort's positions in service, like a fit's, and count only at those `where` it holds.
    """

    where: Bools
    settings: CohortSettings
    costs: Costs
    limits: Limits
    stated_interval: float | None  # today's, in the cohort's unit
    listing: Listing | None  # with its intervals in that unit too
    previous: PreviousAdvice
    horizon: Floats  # the risk horizon, in units of age
    risk_horizon_days: float
    cycles: tuple[float, ...]  # the intervals that the site's calendar allows, in the cohort's unit
    inputs: DecisionInputs  # the whole cohort's, from which these were made
    rules: DecisionRules

    def listed(self, inspects: bool) -> float:
        """The interval of the positions' task of that kind: inf if they have none, and NaN if no list says."""
        if self.listing is None:
            return np.nan
        return self.listing.inspection if inspects else self.listing.renewal

    def on_orders(self, kind: str) -> OrderCosts:
        return self.inputs.on_orders(kind)


def terms_of(cohort: Outline, inputs: DecisionInputs, rules: DecisionRules, apart_by_limits: bool) -> list[Terms]:
    """Each position is in exactly one, and the first has the most."""
    previous, number = inputs.previous, inputs.statements.number
    previous = replace(previous, interval=np.where(previous.unit == cohort.unit, previous.interval, np.nan))
    interval, probability = (or_else(number(key), np.inf) for key in ("max_interval", "max_failure_probability"))
    alike = np.column_stack([interval, probability, inputs.statements.is_safety_matter])
    terms = []
    for stated in inputs.stated:
        costs, listing = costs_of(cohort, inputs, stated), _in_running_days(cohort, stated.listing)
        cycles = tuple(inputs.planning.cycles(cohort.unit))
        if listing and (choice := cycles or listing.cycles):
            cycles = tuple(beside_listed(np.array(choice), [listing.renewal, listing.inspection]).tolist())
        for where in _apart(stated.where, alike) if apart_by_limits else [stated.where]:
            limits = replace(
                Limits.none(cohort.size),
                interval=_one_if_alike(interval, where),
                failure_probability=_one_if_alike(probability, where),
                inspection_interval=stated.settings.max_inspection_interval or np.inf,
            )
            terms.append(
                Terms(
                    where=where,
                    settings=stated.settings,
                    costs=costs,
                    limits=limits,
                    stated_interval=_stated_interval(cohort, stated, listing),
                    listing=listing,
                    previous=previous,
                    horizon=cohort.use_within(inputs.risk_horizon_days),
                    risk_horizon_days=inputs.risk_horizon_days,
                    cycles=cycles,
                    inputs=inputs,
                    rules=rules,
                )
            )
    return sorted(terms, key=lambda each: -each.where.sum())


def _apart(where: Bools, features: Floats) -> list[Bools]:
    if not where.any():
        return [where]
    return [where & (features == own).all(axis=1) for own in np.unique(features[where], axis=0)]


def _one_if_alike(values: Floats, where: Bools) -> Values:
    own = values[where]
    return values if np.any(own != own[:1]) else float(own.min(initial=np.inf))


def _stated_interval(cohort: Outline, stated: Stated, listing: Listing | None) -> float | None:
    if listing and np.isfinite(listing.renewal):
        return listing.renewal
    interval = stated.settings.current_interval
    return interval and interval * running_share(cohort)


def running_share(cohort: Outline) -> float:
    """The site states calendar days, of which only some are running days."""
    return 1.0 if cohort.season is None else cohort.season.length / DAYS_PER_YEAR


def _in_running_days(cohort: Outline, listing: Listing | None) -> Listing | None:
    if listing is None or cohort.season is None:
        return listing
    share = running_share(cohort)
    cycles = tuple(cycle * share for cycle in listing.cycles)
    return replace(listing, renewal=listing.renewal * share, inspection=listing.inspection * share, cycles=cycles)
