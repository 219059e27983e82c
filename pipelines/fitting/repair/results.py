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

WORTH = 3.5  # the gain in log-likelihood that an age factor or a frailty must bring


def work_after(kind: str) -> str:
    """The site file and the outputs name the work, where the histories name the event."""
    return "repair" if kind == "failure" else kind


def process_of(cohort: Cohort, plain: AgeFit, histories: Histories, fit: VirtualAgeFit, age: Floats) -> Process:
    assert plain.process is not None
    life = Weibull(fit.shape, fit.scale)
    frailty_shape = 1 / max(fit.spread**2, 1e-9)

    def in_service(by_spell: Floats) -> Floats:
        return np.nan_to_num(cohort.at_positions(cohort.spells.position_id, by_spell))

    failures, expected = histories.expected(life, fit.factors)
    offset = in_service(plain.history.offset)
    return dataclasses.replace(
        plain.process,
        life=life,
        draws=uncertainty.normal_draws(fit),
        acceleration_factor=np.exp(-offset / fit.shape),
        age=age,
        rate_shape=frailty_shape + in_service(failures[histories.unit]),
        rate_rate=frailty_shape + in_service(expected[histories.unit]),
    )


def estimates_of(model: str, fit: VirtualAgeFit) -> Iterator[Estimate]:
    yield from shape_and_scale(model, fit)
    for kind, factor in fit.factors.items():
        margin = Z90 * fit.factors_se.get(kind, np.nan)
        low, high = np.clip([factor - margin, factor + margin], 0, 1)
        yield Estimate(model, f"{work_after(kind)}_factor", factor, low, high)
    if fit.spread:
        yield Estimate(model, "spread", fit.spread, *log_interval(fit.spread, fit.spread_se))
