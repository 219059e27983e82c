"""The rows of systems.csv: how many units a declared system should have, and when to renew them."""

from dataclasses import dataclass

import numpy as np

from optimization import optimal_system

from ..fitting.repair.systems import SystemRates
from ..phrases import plural, say
from ..site.rows import Flag, Number, Rows, Text, Whole


@dataclass(frozen=True, kw_only=True)
class SystemSize(Rows):
    system: Text = None
    layout: Text = None
    asset_class: Text = None
    component: Text = None
    units: Whole = None
    interval: Number = None
    unit: Text = None
    cost_per_year: Number = None
    at_max_units: Flag = None
    failures: Whole = None
    rate_shape: Number = None
    mean_rate: Number = None
    reason: Text = None


def size_system(rates: SystemRates) -> SystemSize:
    system, fit, cohort = rates.system, rates.fit, rates.cohort
    row = SystemSize(system=system.name, layout=system.layout, asset_class=system.asset_class)
    if cohort is not None:
        row |= SystemSize(component=cohort.component, unit=cohort.unit, failures=cohort.spells.failed.sum())
    if isinstance(fit, str) or cohort is None:
        return row | SystemSize(reason=fit)
    shape = min(fit.shape, 1e5)
    costs = system.preventive_cost, system.failure_cost_per_age, system.unit_cost
    best = optimal_system(system.layout, shape, fit.mean_rate / shape, system.units, *costs)
    when = f"renew every {say(best.interval)} {cohort.unit}" if np.isfinite(best.interval) else "never renew by plan"
    why = "; more units would cost less still, so the site's cap decides" if best.at_max_units else ""
    use = cohort.yearly_use[np.isfinite(cohort.yearly_use)]
    return row | SystemSize(
        units=best.units,
        interval=best.interval,
        cost_per_year=best.cost_rate * use.mean() if len(use) else np.nan,
        at_max_units=best.at_max_units,
        rate_shape=fit.shape,
        mean_rate=fit.mean_rate,
        reason=f"Keep {plural(best.units, 'unit')} and {when}{why}.",
    )
