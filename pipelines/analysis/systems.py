"""The rows of systems.csv: how many units a declared system should have, and when to renew them."""

from collections.abc import Sequence

import numpy as np

from estimation import NotIdentifiable, fit_gamma_poisson
from optimization import optimal_system
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.columns import Table
from pipelines.analysis.wording import plural, say
from pipelines.site.systems import System
from pipelines.site.tables import fold


def size_system(system: System, cohorts: Sequence[Cohort]) -> Table:
    row: Table = {"system": system.name, "layout": system.layout, "asset_class": system.asset_class}
    own = [c for c in cohorts if fold(c.asset_class) == fold(system.asset_class)]
    own = [c for c in own if system.component is None or fold(c.component) == fold(system.component)]
    if len(own) != 1:
        return row | {
            "reason": f"It matches {plural(len(own), 'cohort')}; give an asset_class and component that match one."
        }
    cohort, spells = own[0], own[0].spells
    position = np.unique(spells.position_id, return_inverse=True)[1]
    exposure, failures = (np.bincount(position, x) for x in (spells.stop_clock - spells.start_clock, spells.failed))
    row |= {"component": cohort.component, "unit": cohort.unit, "failures": failures.sum()}
    try:
        fit = fit_gamma_poisson(exposure[exposure > 0], failures[exposure > 0])
    except NotIdentifiable as reason:
        return row | {"reason": f"No failure rate can be estimated: {reason.why}."}
    shape = min(fit.shape, 1e5)
    costs = system.preventive_cost, system.failure_cost_per_age, system.unit_cost
    best = optimal_system(system.layout, shape, fit.mean_rate / shape, system.units, *costs)
    when = f"renew every {say(best.interval)} {cohort.unit}" if np.isfinite(best.interval) else "never renew by plan"
    why = "; more units would cost less still, so the site's cap decides" if best.at_max_units else ""
    use = cohort.yearly_use[np.isfinite(cohort.yearly_use)]
    return row | {
        "units": best.units,
        "interval": best.interval,
        "cost_per_year": best.cost_rate * use.mean() if len(use) else np.nan,
        "at_max_units": best.at_max_units,
        "rate_shape": fit.shape,
        "mean_rate": fit.mean_rate,
        "reason": f"Keep {plural(best.units, 'unit')} and {when}{why}.",
    }
