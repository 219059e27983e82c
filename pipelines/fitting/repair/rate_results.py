"""One cohort's fit, from the regression of repair rates across its pool."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats
from estimation.life.distributions import Weibull
from estimation.repair.process import Process
from estimation.repair.rate_forecasts import draws_about_age, mean_log_factor
from estimation.repair.rates import RateFit

from ...audit.cohort import Cohort
from ...audit.rules import EVIDENCE
from ...facts import Note
from .. import remarks
from ..estimates import Estimate, normal_estimate
from ..fits import AgeFit, RepairFit
from ..lifetime import Lifetime, RateRegression
from .frailty import CONSTANT_RATES
from .rate_rows import RateRows, column_of, is_class

RATES = "negative-binomial"


@dataclass(frozen=True, kw_only=True)
class PooledRates:
    regression: RateFit
    level: float  # the rate of the latest years, over the regression's
    failures: int  # in all the cohorts


def cohort_fit(cohort: Cohort, plain: AgeFit, rows: RateRows, log_factor: Floats, pooled: PooledRates) -> RepairFit:
    """The cohort's curve is that of its average asset, at the level of the latest years. `log_factor` is by row."""
    regression = pooled.regression
    ages = rows.ages
    failures = rows.table.failures.to_numpy()
    baseline = rows.baseline(Weibull(regression.shape, regression.scale))
    expected = baseline * np.exp(log_factor)
    mean = mean_log_factor(baseline, log_factor)
    hazard_ratio = np.exp(mean) * pooled.level
    life = Weibull(regression.shape, regression.scale * hazard_ratio ** (-1 / regression.shape))

    present_row = cohort.at_positions(ages.position_id, rows.row, 0)
    usual_age = max(float(np.median(ages.stop)), 1e-9)
    process = Process(
        life=life,
        draws=draws_about_age(life, regression.shape_se, usual_age, plain.history.failures),
        acceleration_factor=np.exp((mean - log_factor[present_row]) / regression.shape),
        age=cohort.at_positions(ages.position_id, ages.stop),
        rate_shape=regression.frailty_shape + failures[present_row],
        rate_rate=regression.frailty_shape + expected[present_row],
        repair=1.0,
    )
    offset_by_row = log_factor - mean + np.log(regression.own_factor(failures, expected))
    history = replace(
        plain.history,
        repaired=True,
        ages=ages,
        lives=ages.dated(),
        age=process.age,
        offset=offset_by_row[rows.row],
        oldest=float(ages.stop.max()),
        age_known=cohort.at_positions(ages.position_id, ages.known, False),
    )
    lifetime = _lifetime(regression, process, plain.history.failures)
    mostly_pooled = plain.history.failures < EVIDENCE.strong_failures < pooled.failures
    return RepairFit(
        history=history,
        lifetime=lifetime,
        process=process,
        estimates=tuple(_estimates(lifetime, pooled)),
        notes=(Note(remarks.RateFromAllClasses(pooled.failures), mostly_pooled),),
        caveats=plain.caveats,
        pooled=True,
    )


def _lifetime(regression: RateFit, process: Process, own_failures: int) -> Lifetime:
    shapes = process.draws.shape
    wears_out = bool(np.mean(shapes > 1) > EVIDENCE.sure_of_wear)
    undecided = bool(not wears_out and np.mean(shapes > EVIDENCE.mild_shape) > 0.05)
    distinct_columns = dict.fromkeys(map(column_of, regression.coefficients))
    return Lifetime(
        name=RATES if regression.by_regression else CONSTANT_RATES,
        life=process.life,
        draws=process.draws,
        wears_out=wears_out,
        shape=regression.shape,
        undecided=undecided,
        strong=own_failures >= EVIDENCE.strong_failures and not undecided and regression.by_regression,
        basis=RateRegression(tuple(distinct_columns)),
        acceleration_factor=process.own_acceleration_factor,
    )


def _estimates(lifetime: Lifetime, pooled: PooledRates) -> Iterator[Estimate]:
    regression = pooled.regression
    yield normal_estimate(lifetime.name, "shape", regression.shape, regression.shape_se)
    yield Estimate(lifetime.name, "scale", float(lifetime.life.scale))
    yield Estimate(lifetime.name, "spread", regression.frailty_shape**-0.5)
    yield Estimate(lifetime.name, "recent_level", pooled.level)
    for name, value in regression.coefficients.items():
        if not is_class(name):
            yield normal_estimate(lifetime.name, name, value, regression.coefficients_se[name])
