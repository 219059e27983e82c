"""What the orders show of how a failure's cost goes with age and state. It is a finding, and no price."""

from dataclasses import dataclass

import numpy as np

from estimation.arrays import Ints
from estimation.cost_trend import CostTrend, fit_cost_trend

from ...audit.cohort import Cohort
from ..condition.model import Monitoring, ProportionalHazardsFit
from ..fits import Finding, Fit


@dataclass(frozen=True, kw_only=True)
class FailuresGrowDearer(Finding):
    name = "failures grow dearer"
    trend: CostTrend
    measure: str  # whose states it goes by, if any


def cost_trend_of(cohort: Cohort, fit: Fit) -> list[FailuresGrowDearer]:
    """Minor jobs and call-backs are cheap and come early, so records with a defect show nothing.

    A renewal budget has its own figure for how repairs grow dearer.
    """
    ages, spells = fit.history.ages, cohort.spells
    is_priced = spells.failed & (spells.cost > 0)
    if not is_priced.any() or cohort.audit.found or cohort.beliefs.renewed_within_budget:
        return []
    if fit.hidden or fit.lifetime is None or len(ages) != len(spells):
        return []
    is_used = is_priced & ages.failed & ages.known
    state, states, measure = None, 0, ""
    if isinstance(fit, ProportionalHazardsFit) and fit.monitoring.lives.failed.sum() == ages.failed.sum():
        state = np.full(len(ages), -1)
        state[ages.failed] = _last_states(fit.monitoring)
        is_used &= state >= 0
        state, states, measure = state[is_used], fit.monitoring.model.states, fit.monitoring.risk.terms[0].name
    trend = fit_cost_trend(spells.cost[is_used], ages.stop[is_used], spells.stop_day[is_used], state, states)
    return [FailuresGrowDearer(trend=trend, measure=measure)] if trend else []


def _last_states(monitoring: Monitoring) -> Ints:
    """In which each life that failed was last seen; -1 if it never was."""
    visits, lives = monitoring.visits, np.flatnonzero(monitoring.lives.failed)
    last = np.searchsorted(visits.life, lives, "right") - 1
    return np.where(visits.life[last] == lives, monitoring.risk.state(visits.values[last]), -1)
