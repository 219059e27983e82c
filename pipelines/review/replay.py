"""What the advice would have cost after the cutoff, where the records can show it with no model."""

from typing import Any

import numpy as np

from estimation.life.diagnostics import risk_table

from ..audit.ages import Clocks
from ..audit.cohort import DAYS_PER_YEAR, Cohort, Outline
from ..decision.advice import Advice
from ..fitting.fits import Fit, RepairFit
from ..site.vocabulary import BY_AGE, UNPRICED, Strategy

_FEWEST = 5  # parts that must have been seen at each age up to the interval


def replay(cohort: Outline, fit: Fit, advice: Advice, later: tuple[Cohort, Clocks] | None) -> dict[str, Any]:
    """For the position whose cost is the median.

    A life that ran past an interval shows what stopping there would do.
    """
    rows, row = advice.rows, advice.typical
    strategy, interval, use = (
        rows.strategy[row],
        rows.pm_interval[row],
        DAYS_PER_YEAR if cohort.season else cohort.yearly_use[row],
    )
    found = {
        "strategy": strategy,
        "expected_cost": rows.cost_per_year[row],
        "actual_cost": np.nan,
        "replayed_cost": np.nan,
    }
    preventive, failure = rows.preventive_cost[row], rows.failure_cost[row]
    if later is None or np.isnan(failure) or strategy in UNPRICED:
        return found | {"replay": "Not replayed: no strategy was priced."}
    ages = (later[1].if_repaired if fit.history.repaired else later[1].if_renewed).between(cohort.today)
    planned, exposure = np.sum(ages.renewed & ~ages.failed), np.sum(ages.stop - ages.start)
    if exposure > 0:
        found["actual_cost"] = (failure * ages.failed.sum() + (preventive * planned if planned else 0)) / exposure * use
    if strategy == Strategy.RUN_TO_FAILURE:
        if planned:
            return found | {
                "replay": "Not replayed: parts were still renewed by plan, so their full lives were not seen."
            }
        return found | {"replayed_cost": found["actual_cost"], "replay": "This is what was done."}
    if strategy == Strategy.KEEP_PRACTICE:
        return found | {"replayed_cost": found["actual_cost"], "replay": "This is what was done."}
    if cohort.season or strategy not in BY_AGE or (isinstance(fit, RepairFit) and fit.on_virtual_age):
        return found | {
            "replay": "Not replayed: the records cannot show what other inspections or other work would have done."
        }
    lives, checks = ages[ages.known].lives(), interval * np.linspace(0.05, 1, 20)[:, None]
    if np.sum((lives.start < checks) & (lives.stop >= checks), axis=1).min(initial=len(lives.stop)) < _FEWEST:
        return found | {"replay": f"Not replayed: under {_FEWEST} parts were seen at some ages up to the interval."}
    table = risk_table(lives)
    early = table.age < interval
    if fit.history.repaired:
        rate = (preventive + failure * np.append(0, table.cumulative_hazard[early])[-1]) / interval
    else:
        survival = np.append(1, table.survival[early])
        rate = (failure - (failure - preventive) * survival[-1]) / (
            survival @ np.diff(np.r_[0, table.age[early], interval])
        )
    return found | {"replayed_cost": rate * use, "replay": "Replayed on the later lives."}
