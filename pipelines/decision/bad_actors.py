"""A cohort's rows of bad_actors.csv."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats

from ..audit.cohort import Outline
from ..facts import Fact
from ..fitting.fits import Fit
from ..site.outputs.advice import BadActor


@dataclass(frozen=True)
class FailsMoreOften(Fact):
    pass


def bad_actors(cohort: Outline, fit: Fit, failure_cost: Floats) -> BadActor | None:
    """Every position of a cohort whose assets differ, against an average one of the same age and history."""
    process, ages = fit.process, fit.history.ages
    if process is None or not process.has_frailty:
        return None
    frailty = process.rate_shape / process.rate_rate
    low, high = special.gammaincinv(process.rate_shape, [[0.05], [0.95]]) / process.rate_rate

    life = process.life.rescaled(process.acceleration_factor)
    age, year = np.nan_to_num(process.age), cohort.yearly_use
    if not fit.history.repaired:  # a renewed part's long-run rate goes with its mean life
        usual = year / life.mean_life()
        own = usual * frailty ** (1 / life.shape)
    elif process.repair == 1:
        usual = life.cumulative_hazard(age + year) - life.cumulative_hazard(age)
        own = usual * frailty
    else:  # each repair takes off some of the age, so the rate stays about what it is
        usual = life.hazard(np.maximum(age, 1e-9)) * year
        own = usual * frailty

    position = np.unique(ages.position_id, return_inverse=True)[1]
    failures = cohort.at_positions(ages.position_id, np.bincount(position, ages.failed)[position], 0)
    return BadActor(
        asset_id=cohort.positions.asset_id,
        asset_class=cohort.asset_class,
        component=cohort.component,
        excess_cost_per_year=(own - usual) * failure_cost,
        bad_actor=low > 1,
        failures=failures,
        rate_ratio=frailty,
        rate_ratio_low=low,
        rate_ratio_high=high,
        failures_per_year=own,
        usual_failures_per_year=usual,
    )
