"""What the models of recurring failures have in common."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from estimation.arrays import Floats
from estimation.life import uncertainty
from estimation.life.distributions import Weibull
from estimation.life.fits import Z90, log_interval
from estimation.repair.process import Process
from estimation.repair.virtual_age import Histories, VirtualAgeFit

from ...audit.cohort import Cohort
from ..estimates import Estimate, shape_and_scale
from ..fits import AgeFit

WORTH = 3.5  # the gain in log-likelihood that a factor or a spread must bring


def process_of(cohort: Cohort, plain: AgeFit, histories: Histories, fit: VirtualAgeFit, age: Floats) -> Process:
    assert plain.process is not None
    life, prior = Weibull(fit.shape, fit.scale), 1 / max(fit.spread**2, 1e-9)
    failures, expected = (
        np.nan_to_num(cohort.at_positions(cohort.spells.position_id, values[histories.unit]))
        for values in histories.expected(life, fit.factors)
    )
    offset = np.nan_to_num(cohort.at_positions(cohort.spells.position_id, plain.history.offset))
    return dataclasses.replace(
        plain.process,
        life=life,
        draws=uncertainty.normal_draws(fit),
        acceleration_factor=np.exp(-offset / fit.shape),
        age=age,
        rate_shape=prior + failures,
        rate_rate=prior + expected,
    )


def estimates_of(model: str, fit: VirtualAgeFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for kind, factor in fit.factors.items():
        margin = Z90 * fit.factors_se.get(kind, np.nan)
        name = f"{'repair' if kind == 'failure' else kind}_factor"
        yield Estimate(model, name, factor, *np.clip([factor - margin, factor + margin], 0, 1))
    if fit.spread:
        yield Estimate(model, "spread", fit.spread, *log_interval(fit.spread, fit.spread_se))
