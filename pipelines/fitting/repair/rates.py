"""Long-lived assets that are repaired: one regression for each component, across all the classes that have it."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from estimation.arrays import Floats
from estimation.life.distributions import Weibull
from estimation.repair.rate_forecasts import recent_level
from estimation.repair.rates import RateFit, fit_repair_rates

from ...audit.cohort import Cohort, Outline
from ...audit.sizes import is_sized
from ...site.tables import fold
from ..fits import AgeFit, RepairFit
from .rate_results import PooledRates, cohort_fit
from .rate_rows import RateRows, design_matrix, is_always_kept, rate_rows

_FEWEST_FAILURES = 15
_LOOKED_AFTER = 0.2  # the share of a cohort with readings, defects or overhauls, at which other models take over
_RECENT_DAYS = 5 * 365


def pools(cohorts: Sequence[Outline], failures: Mapping[int, int]) -> list[list[int]]:
    """The cohorts of each regression, given the `failures` of those to which one applies."""
    groups = defaultdict(list)
    for i in failures:
        groups[fold(cohorts[i].component), cohorts[i].unit].append(i)
    return [group for group in groups.values() if sum(failures[i] for i in group) >= _FEWEST_FAILURES]


def applies(cohort: Cohort, repaired: bool) -> bool:
    """Where a failure's effect is not stated, assets with a size are taken to be repaired if most have never failed."""
    beliefs = cohort.beliefs
    spells = cohort.spells
    stated = beliefs.shape or beliefs.age_factors or beliefs.life_model != "auto" or beliefs.own_rates == "never"
    if stated or beliefs.after_failure == "renewed" or not len(spells) or cohort.season:
        return False
    positions = spells.first.sum()
    looked_after = spells.position_id[np.isin(spells.kind, ("hidden_failure", "defect", "overhaul"))]
    if len(np.union1d(looked_after, cohort.readings.position_id)) > _LOOKED_AFTER * positions:
        return False
    sized = is_sized(cohort)
    if repaired:
        return bool(sized or beliefs.renewed_within_budget)
    most_never_failed = len(np.unique(spells.position_id[spells.failed])) < 0.5 * positions
    seems_repaired = most_never_failed and not spells.replaced[spells.failed].any()
    return bool(sized and (seems_repaired or beliefs.is_long_lived))


def fit_rates(cohorts: Sequence[Cohort], plain: Sequence[AgeFit]) -> list[RepairFit]:
    """A fit for each cohort of one pool, from a negative binomial regression over them all."""
    ages = [fit.history.clocks.if_repaired for fit in plain]
    known_starts = np.concatenate([own.watched[own.known & own.last] for own in ages])
    usual_start = float(np.median(known_starts)) if len(known_starts) else 0
    rows = [rate_rows(cohort, own, usual_start) for cohort, own in zip(cohorts, ages, strict=True)]

    table = pd.concat([own.table for own in rows], ignore_index=True)
    covariates = design_matrix(table)
    watched = (table.stop > table.start).to_numpy()
    regression = fit_repair_rates(
        table.start[watched],
        table.stop[watched],
        table.failures[watched],
        {name: values[watched] for name, values in covariates.items()},
        tuple(filter(is_always_kept, covariates)),
    )

    log_factor = regression.log_factor(covariates) + np.zeros(len(table))
    cohort_ends = np.cumsum([len(own.table) for own in rows])
    log_factors = np.split(log_factor, cohort_ends[:-1])
    pooled = PooledRates(
        regression=regression,
        level=_level_since(cohorts[0].today - _RECENT_DAYS, regression, rows, log_factors),
        failures=int(table.failures.sum()),
    )
    return [cohort_fit(cohort, plain[i], rows[i], log_factors[i], pooled) for i, cohort in enumerate(cohorts)]


def _level_since(day: float, regression: RateFit, rows: list[RateRows], log_factors: Sequence[Floats]) -> float:
    """The pool's rate of failure after that day, over what each asset's covariates and frailty would give."""
    life = Weibull(regression.shape, regression.scale)
    seen = 0.0
    expected = 0.0
    for own, log_factor in zip(rows, log_factors, strict=True):
        by_covariates = np.exp(log_factor)
        frailty = regression.own_factor(own.table.failures, own.baseline(life) * by_covariates)
        recent = own.ages.between(day)
        baseline = life.cumulative_hazard(recent.stop) - life.cumulative_hazard(recent.start)
        seen += recent.failed.sum()
        expected += float(baseline @ (by_covariates * frailty)[own.row])
    return recent_level(seen, expected)
