"""A cohort's lives as the candidate models need them."""

from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints
from estimation.averaging.candidates import LivesToAverage
from estimation.averaging.counts import Counts
from estimation.grouping import openers
from estimation.life import weibull
from estimation.life.lives import Lives

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.timing import common_modes


@dataclass(frozen=True, kw_only=True)
class Sample(LivesToAverage):
    """The rows of `spells` first, and then any time that parts of unknown age survived. Covariates are taken out."""

    spells: Ints
    mode: Ints
    acceleration_factor: Floats  # of every spell, by its covariates

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        ages: Ages,
        rows: Bools,
        *,
        acceleration_factor: Floats,
        undated: Lives | None = None,
        near: float = 1.5,
    ) -> "Sample":
        """`near` is a shape from which to search."""
        spells = np.flatnonzero(rows & ages.counted())
        own = ages[spells]
        factor = acceleration_factor[spells]
        lives = replace(own, start=own.start / factor, stop=own.stop / factor).rows()
        if undated is not None:
            lives = Lives.stack([lives, undated]).pooled()
        undated_rows = len(lives.stop) - len(spells)

        everyone = np.union1d(cohort.spells.position_id, cohort.positions.position_id)
        unit = np.searchsorted(everyone, cohort.spells.position_id[spells])
        opened = openers(cohort.spells.first, ages.renewed)
        fitted_on = np.where(ages.start[opened] > 0, -np.inf, ages.start_day[opened])[spells]
        return cls(
            counts=Counts.of(lives),
            spells=spells,
            unit=np.append(unit, len(everyone) + np.arange(undated_rows)),
            units=np.searchsorted(everyone, cohort.positions.position_id),
            fitted_on=np.append(fitted_on, np.full(undated_rows, -np.inf)),
            mode=np.append(common_modes(cohort.spells)[spells], np.full(undated_rows, -1)),
            shape=weibull.guiding_shape(lives, near),
            acceleration_factor=acceleration_factor,
        )
