"""A cohort's rows of bad_actors.csv."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from estimation.arrays import Floats

from ..audit.cohort import Cohort
from ..fitting.model import Model
from ..site.rows import Flag, Number, Rows, Text, Whole


@dataclass(frozen=True, kw_only=True)
class BadActor(Rows):
    asset_id: Text
    asset_class: Text
    component: Text
    excess_cost_per_year: Number
    bad_actor: Flag
    failures: Whole
    rate_ratio: Number
    rate_ratio_low: Number
    rate_ratio_high: Number
    failures_per_year: Number
    usual_failures_per_year: Number


def bad_actors(cohort: Cohort, model: Model, failure_cost: Floats) -> BadActor | None:
    """Every position of a cohort whose assets differ, against an average one of the same age and history."""
    process = model.process
    if process is None or not process.spread:
        return None
    ratio, spells = process.rate_shape / process.rate_rate, cohort.spells
    places = np.unique(spells.position_id, return_inverse=True)[1]
    failures = cohort.at_positions(spells.position_id, np.bincount(places, model.history.ages.failed)[places], 0)
    life, age = process.life.stretched(process.acceleration_factor), np.nan_to_num(process.age)
    if model.history.repaired:
        usual = life.cumulative_hazard(age + cohort.yearly_use) - life.cumulative_hazard(age)
        usual = usual if process.repair == 1 else life.hazard(np.maximum(age, 1e-9)) * cohort.yearly_use
        own = usual * ratio
    else:  # a renewed part's long-run rate goes with its mean life
        usual = cohort.yearly_use / life.mean_life()
        own = usual * ratio ** (1 / life.shape)
    low, high = special.gammaincinv(process.rate_shape, [[0.05], [0.95]]) / process.rate_rate
    return BadActor(
        asset_id=cohort.positions.asset_id,
        asset_class=cohort.asset_class,
        component=cohort.component,
        excess_cost_per_year=(own - usual) * failure_cost,
        bad_actor=low > 1,
        failures=failures,
        rate_ratio=ratio,
        rate_ratio_low=low,
        rate_ratio_high=high,
        failures_per_year=own,
        usual_failures_per_year=usual,
    )
