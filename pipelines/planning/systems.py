"""The rows of systems.csv: how many units a declared system should have, and when to renew them."""

import numpy as np

from optimization import optimal_system

from ..facts import Fact
from ..fitting.repair.systems import SystemRates
from ..site.outputs.plans import SystemSize
from . import statements

_GREATEST_SHAPE = 1e5  # stands for units that are all alike


def size_system(rates: SystemRates) -> SystemSize:
    system = rates.system
    fit = rates.fit
    cohort = rates.cohort
    row = SystemSize(system=system.name, layout=system.layout, asset_class=system.asset_class)
    if cohort is not None:
        row |= SystemSize(component=cohort.component, unit=cohort.unit, failures=cohort.failures)
    if isinstance(fit, Fact):
        return row | SystemSize(reason=fit)
    assert cohort is not None

    shape = min(fit.shape, _GREATEST_SHAPE)
    best = optimal_system(
        system.layout,
        rate_shape=shape,
        rate_scale=fit.mean_rate / shape,
        units=system.units,
        preventive_cost=system.preventive_cost,
        failure_cost_per_age=system.failure_cost_per_age,
        unit_cost=system.unit_cost,
    )
    use = cohort.yearly_use[np.isfinite(cohort.yearly_use)]
    return row | SystemSize(
        units=best.units,
        interval=best.interval,
        cost_per_year=best.cost_rate * use.mean() if len(use) else np.nan,
        at_max_units=best.at_max_units,
        rate_shape=fit.shape,
        mean_rate=fit.mean_rate,
        reason=statements.KeepUnits(best.units, best.interval, cohort.unit, best.at_max_units),
    )
