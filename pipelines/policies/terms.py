"""What holds at a position, whatever its fit: its costs, its limits, and what it was last told."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats

from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..audit.inputs import DecisionInputs, OrderCosts, PreviousAdvice, Stated
from ..site.settings import CohortSettings
from .costs import Costs, costs_of
from .limits import Limits
from .rules import RULES, DecisionRules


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


def terms_of(cohort: Outline, inputs: DecisionInputs, rules: DecisionRules = RULES) -> list[Terms]:
    """Each position is in exactly one, and the first has the most."""
    previous = inputs.previous
    previous = replace(previous, interval=np.where(previous.unit == cohort.unit, previous.interval, np.nan))
    return [
        Terms(
            where=stated.where,
            settings=stated.settings,
            costs=costs_of(cohort, inputs, stated),
            limits=Limits.of(stated.settings),
            stated_interval=_stated_interval(cohort, stated),
            previous=previous,
            horizon=cohort.use_within(inputs.risk_horizon_days),
            risk_horizon_days=inputs.risk_horizon_days,
            cycles=tuple(inputs.planning.cycles(cohort.unit)),
            inputs=inputs,
            rules=rules,
        )
        for stated in inputs.stated
    ]


def _stated_interval(cohort: Outline, stated: Stated) -> float | None:
    """The site states calendar days, of which only some are running days."""
    interval = stated.settings.current_interval
    if interval is None or cohort.season is None:
        return interval
    return interval * (cohort.season.length / DAYS_PER_YEAR)
