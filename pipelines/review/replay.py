"""What the advice would have cost after the cutoff, where the records can show it with no model."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.life.diagnostics import risk_table
from estimation.life.lives import Lives

from ..audit.ages import Clocks
from ..audit.cohort import DAYS_PER_YEAR, Outline
from ..decision.advice import Advice
from ..fitting.fits import Fit, RepairFit
from ..site.vocabulary import BY_AGE, UNPRICED, Strategy

_FEWEST = 5  # parts that must have been seen at each age up to the interval

_REPLAYED = "Replayed on the later lives."
_AS_DONE = "This is what was done."
_NOT_PRICED = "Not replayed: no strategy was priced."
_LIVES_CUT_SHORT = "Not replayed: parts were still renewed by plan, so their full lives were not seen."
_NEEDS_A_MODEL = "Not replayed: the records cannot show what other inspections or other work would have done."
_TOO_FEW_SEEN = f"Not replayed: under {_FEWEST} parts were seen at some ages up to the interval."


@dataclass(frozen=True, kw_only=True)
class Replay:
    """Its fields are columns of the backtest's table of cohorts. Costs are a year, for one position."""

    strategy: str
    expected_cost: float
    actual_cost: float = np.nan
    replayed_cost: float = np.nan
    replay: str  # how it was replayed, or why it was not


def replay(cohort: Outline, fit: Fit, advice: Advice, later: Clocks | None) -> Replay:
    """For the position whose cost is the median. `later` holds the cohort's ages up to the end of the backtest."""
    rows = advice.rows
    row = advice.typical
    strategy = rows.strategy[row]
    preventive_cost = rows.preventive_cost[row]
    failure_cost = rows.current_mean_failure_cost[row]
    result = Replay(strategy=strategy, expected_cost=rows.cost_per_year[row], replay=_NOT_PRICED)
    if later is None or np.isnan(failure_cost) or strategy in UNPRICED:
        return result

    clock = later.if_repaired if fit.history.repaired else later.if_renewed
    ages = clock.between(cohort.today)
    planned_renewals = np.sum(ages.renewed & ~ages.failed & ages.believed)
    exposure = np.sum(ages.stop - ages.start)
    yearly_use = DAYS_PER_YEAR * cohort.quantity if cohort.season else cohort.yearly_part_use[row]
    if exposure > 0:
        on_renewals = preventive_cost * planned_renewals if planned_renewals else 0
        spent = failure_cost * ages.failed.sum() + on_renewals
        result = replace(result, actual_cost=spent / exposure * yearly_use)

    if strategy == Strategy.RUN_TO_FAILURE and planned_renewals:
        return replace(result, replay=_LIVES_CUT_SHORT)
    if strategy in (Strategy.RUN_TO_FAILURE, Strategy.KEEP_PRACTICE):
        return replace(result, replayed_cost=result.actual_cost, replay=_AS_DONE)
    on_virtual_age = isinstance(fit, RepairFit) and fit.on_virtual_age
    if cohort.season or strategy not in BY_AGE or on_virtual_age:
        return replace(result, replay=_NEEDS_A_MODEL)

    lives = ages[ages.known].lives()
    interval = rows.pm_interval[row]
    if _fewest_at_risk(lives, interval) < _FEWEST:
        return replace(result, replay=_TOO_FEW_SEEN)
    cost_rate = _cost_rate(
        lives, interval, preventive_cost=preventive_cost, failure_cost=failure_cost, repaired=fit.history.repaired
    )
    return replace(result, replayed_cost=cost_rate * yearly_use, replay=_REPLAYED)


def _fewest_at_risk(lives: Lives, interval: float) -> int:
    """At any of twenty ages up to the interval."""
    ages = interval * np.linspace(0.05, 1, 20)[:, None]
    at_risk = np.sum((lives.start < ages) & (lives.stop >= ages), axis=1)
    return at_risk.min()


def _cost_rate(lives: Lives, interval: float, *, preventive_cost: float, failure_cost: float, repaired: bool) -> float:
    """Of renewal at that age. A life that ran past it shows what stopping there would do."""
    table = risk_table(lives)
    before = table.age < interval
    if repaired:
        failures = np.append(0, table.cumulative_hazard[before])[-1]
        return (preventive_cost + failure_cost * failures) / interval
    survival = np.append(1, table.survival[before])
    cycle_cost = failure_cost - (failure_cost - preventive_cost) * survival[-1]
    cycle_length = survival @ np.diff(np.r_[0, table.age[before], interval])
    return cycle_cost / cycle_length
