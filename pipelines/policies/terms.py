"""What holds at a position, whatever its fit: its costs, its limits, and what it was last told."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Values, or_else

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, OrderCosts, PreviousAdvice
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
    previous: PreviousAdvice
    horizon: Floats  # the risk horizon, in units of age
    risk_horizon_days: float
    cycles: tuple[float, ...]  # the intervals that the site's calendar allows, in the cohort's unit
    inputs: DecisionInputs  # the whole cohort's, from which these were made
    rules: DecisionRules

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
        costs = costs_of(cohort, inputs, stated)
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
                    stated_interval=_stated_interval(cohort, stated),
                    previous=previous,
                    horizon=cohort.use_within(inputs.risk_horizon_days),
                    risk_horizon_days=inputs.risk_horizon_days,
                    cycles=tuple(inputs.planning.cycles(cohort.unit)),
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


def _stated_interval(cohort: Outline, stated: Stated) -> float | None:
    """The site states calendar days, of which only some are running days."""
    interval = stated.settings.current_interval
    if interval is None or cohort.season is None:
        return interval
    return interval * (cohort.season.length / DAYS_PER_YEAR)
