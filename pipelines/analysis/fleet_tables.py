"""A cohort's rows of bad_actors.csv and spares.csv."""

import numpy as np
from scipy import special

from pipelines.analysis.case import Case
from pipelines.analysis.columns import Table
from pipelines.analysis.futures import Schedule, simulate


def bad_actors(case: Case) -> list[Table]:
    """Every position of a cohort whose assets differ, against an average one of the same age and history."""
    cohort, process = case.cohort, case.belief.process
    if process is None or not process.spread:
        return []
    ratio, spells = process.rate_shape / process.rate_rate, cohort.spells
    places = np.unique(spells.position_id, return_inverse=True)[1]
    failures = cohort.at_positions(spells.position_id, np.bincount(places, case.belief.ages.failed)[places], 0)
    life, age = process.life.stretched(process.stretch), np.nan_to_num(process.age)
    if case.belief.repaired:
        usual = life.cumulative_hazard(age + cohort.yearly_use) - life.cumulative_hazard(age)
        usual = usual if process.repair == 1 else life.hazard(np.maximum(age, 1e-9)) * cohort.yearly_use
        own = usual * ratio
    else:  # a renewed part's long-run rate goes with its mean life
        usual = cohort.yearly_use / life.mean_life()
        own = usual * ratio ** (1 / life.shape)
    low, high = special.gammaincinv(process.rate_shape, [[0.05], [0.95]]) / process.rate_rate
    return [
        {
            "asset_id": cohort.positions.asset_id,
            "failures": failures,
            "rate_ratio": ratio,
            "rate_ratio_low": low,
            "rate_ratio_high": high,
            "failures_per_year": own,
            "usual_failures_per_year": usual,
            "excess_cost_per_year": (own - usual) * case.costs.money.failure,
            "bad_actor": low > 1,
        }
    ]


def spares(case: Case, rows: Table) -> list[Table]:
    """The stock that covers the lead time's demand under the advice."""
    policy, belief = case.cohort.policy, case.belief
    if belief.process is None:
        return []
    lead_time = policy.lead_time_days or case.cohort.risk_horizon_days
    events = simulate(case, Schedule.as_advised(case, rows), lead_time, int(np.clip(20_000 // case.size, 200, 4000)))
    failures, planned = events.per_draw(1.0 * events.failed), events.per_draw(1.0 * ~events.failed)
    demand = planned + failures * (not belief.repaired or policy.repairs_use_spares)
    stock = np.quantile(demand, policy.service_level, method="inverted_cdf")
    return [
        {
            "asset_class": case.cohort.asset_class,
            "component": case.cohort.component,
            "positions": case.size,
            "lead_time_days": lead_time,
            "service_level": policy.service_level,
            "stock": stock,
            "chance_covered": np.mean(demand <= stock),
            "expected_failures": failures.mean(),
            "expected_planned": planned.mean(),
            "evidence": belief.evidence,
        }
    ]
