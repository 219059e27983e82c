"""Each position as it stands today, whichever policy is chosen: its age, its risk and what it costs."""

from dataclasses import replace

import numpy as np

from estimation.arrays import Floats

from ..policies.case import Case
from ..policies.costs import Prices
from ..policies.renewals import Renewals
from ..policies.rows import AdviceRows, remaining_life
from ..policies.safety import risk_by_age
from .consequences import what_a_failure_means

_MOMENTS = np.arange(0.5, 4) / 4  # of the horizon, at which its integral is taken


def standing(case: Case) -> AdviceRows:
    fit, costs, outlook = case.fit, case.costs, case.fit.outlook
    rows = AdviceRows(
        age=fit.history.age if outlook.age is None else outlook.age,
        failure_probability=risk_by_age(case.cohort, fit, case.terms.horizon)
        if case.risk_by_condition is None
        else case.risk_by_condition,
        current_interval=case.practice.interval,
        current_inspection_interval=case.todays_inspection_interval,
        current_planned_rate=1 / case.practice.interval,
        current_failure_rate=fit.history.rate,
        preventive_cost=costs.money.preventive,
        failure_cost=costs.money.failure,
        cost_source=costs.source,
    )
    rows |= what_a_failure_means(case)
    if outlook.remaining_life is not None:
        rows |= remaining_life(outlook.remaining_life)
    if fit.lifetime and fit.process:
        renewals, life = Renewals(case), fit.lifetime.life_at()
        counting_failures = Prices(preventive=np.zeros(case.size), failure=np.ones(case.size))
        counting_planned = Prices(preventive=np.ones(case.size), failure=np.zeros(case.size))
        rows |= AdviceRows(
            current_cost_per_year=renewals.current_rate(life, costs.money) * costs.yearly_use,
            current_cost_is_recorded=case.renewed_on_condition,
            current_planned_rate=renewals.current_renewals(life, counting_planned),
            current_failure_rate=renewals.current_renewals(life, counting_failures),
        )
        if costs.money.rise:
            by_their_cost = renewals.current_renewals(life, replace(counting_failures, rise=costs.money.rise))
            with np.errstate(divide="ignore", invalid="ignore"):
                factor = by_their_cost / rows.current_failure_rate
            rows |= AdviceRows(current_failure_factor=factor, failure_factor=costs.money.usual_factor)
    return rows


def expected_failures(case: Case, risk: Floats) -> Floats:
    """Within the risk horizon, if nothing is done but to put them right.

    `risk` is the chance of the first. After it, a renewed part fails by the renewal function's asymptote.
    """
    fit, horizon = case.fit, case.terms.horizon
    process, lifetime = fit.process, fit.lifetime
    if fit.hidden or fit.practice_unknown:
        return risk
    if process is None or lifetime is None:
        return fit.history.rate * horizon * case.cohort.quantity
    if fit.history.part_ages is not None:
        of_each = replace(process, age=fit.history.part_ages).failure_probability(horizon).sum(axis=0)
        return np.fmax(of_each, case.cohort.quantity * (horizon / lifetime.life_at().mean_life() - 0.5))
    if fit.history.repaired and process.repair == 1:
        return np.fmax(process.failures_if_repaired(horizon), risk)

    if fit.outlook.remaining_life is None:
        time_after_first = horizon * process.failure_probability(_MOMENTS[:, None] * horizon).mean(axis=0)
    else:
        time_after_first = np.fmax(horizon - fit.outlook.remaining_life[1], 0)
    if fit.history.repaired:  # the rate stays about what it is, since each repair takes off some of the age
        soon = horizon / 4
        return np.fmax(risk + time_after_first * process.failures_if_repaired(soon) / np.maximum(soon, 1e-300), risk)
    sharpness = max(1 - 1 / lifetime.shape**2, 0) / 2
    return risk + np.fmax(time_after_first / lifetime.life_at().mean_life() - risk * sharpness, 0)
