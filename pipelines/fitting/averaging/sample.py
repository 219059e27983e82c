"""A cohort's lives with what the rivals need to know of each, and which rivals are worth fitting to them."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints, NotIdentifiable
from estimation.averaging import screens
from estimation.averaging.counts import Counts
from estimation.averaging.shapes import (
    CandidateModel,
    Constant,
    EarlyFailures,
    FailureFree,
    LognormalLife,
    RandomMode,
    SmoothHazard,
)
from estimation.averaging.strata import Frailty, LatentClasses, StepChange
from estimation.grouping import openers
from estimation.life import weibull
from estimation.life.lives import Lives

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.timing import common_modes

_PLENTY = 100  # failures, from which a score test has the power to rule out the other shapes
_LATE_START = 0.15  # of a typical age: a first failure before this leaves no room for a failure-free period
_BEND, _STEP, _SPREAD = 1.9, 1.6, 0.3  # the scores from which each kind of rival could earn any weight


@dataclass(frozen=True)
class Sample:
    """The rows of `spells` first, and then any time that parts of unknown age survived. Covariates are taken out."""

    counts: Counts
    spells: Ints
    unit: Ints
    units: Ints  # each position in service's
    fitted_on: Floats
    mode: Ints
    shape: float  # of the plain Weibull
    acceleration_factor: Floats  # of every spell, by its covariates

    @classmethod
    def of(
        cls,
        cohort: Cohort,
        ages: Ages,
        rows: Bools,
        extra: Lives | None,
        acceleration_factor: Floats,
        near: float = 1.5,
    ) -> "Sample":
        """`near` is a shape from which to search."""
        spells = np.flatnonzero(rows & ages.counted())
        own, position = ages[spells], cohort.spells.position_id
        lives = replace(
            own, start=own.start / acceleration_factor[spells], stop=own.stop / acceleration_factor[spells]
        ).rows()
        lives = lives if extra is None else Lives.stack([lives, extra]).pooled()
        everyone = np.union1d(position, cohort.positions.position_id)
        opened = openers(cohort.spells.first, ages.renewed)
        fitted_on = np.where(ages.start[opened] > 0, -np.inf, ages.start_day[opened])[spells]
        more = len(lives.stop) - len(spells)
        return cls(
            Counts.of(lives),
            spells,
            np.append(np.searchsorted(everyone, position[spells]), len(everyone) + np.arange(more)),
            np.searchsorted(everyone, cohort.positions.position_id),
            np.append(fitted_on, np.full(more, -np.inf)),
            np.append(common_modes(cohort.spells)[spells], np.full(more, -1)),
            weibull.guiding_shape(lives, near),
            acceleration_factor,
        )

    def rivals(self, other_shapes: bool, assets_may_differ: bool, renewed: bool = True) -> list[CandidateModel]:
        """The Weibull, and whichever others a score test does not rule out."""
        counts = self.counts
        cumulative = counts.ages ** min(self.shape, 30)
        cumulative *= counts.failures / (cumulative @ counts.watched)
        found = [CandidateModel(counts)]
        if other_shapes and abs(np.log(self.shape)) * np.sqrt(counts.failures) < 4:
            found.append(Constant(counts))
        if other_shapes and (counts.failures < _PLENTY or screens.shape_score(counts, cumulative) > _BEND):
            found += [kind(counts) for kind in (LognormalLife, RandomMode, EarlyFailures, SmoothHazard)]
            if counts.ages[counts.failed > 0][0] > _LATE_START:
                found.append(FailureFree(counts))
        with contextlib.suppress(NotIdentifiable):
            step = StepChange(counts, self.fitted_on)
            if (
                other_shapes
                and renewed
                and screens.step_score(step, cumulative) > (_STEP if counts.failures >= _PLENTY else 1)
            ):
                found.append(step)
        size = int(max(self.unit.max(), self.units.max())) + 1
        if assets_may_differ and size > 1:
            kinds = LatentClasses(counts, self.unit, size)
            # Assets that differ pass for a lower shape, which then hides them; so try a higher one too.
            tried = (cumulative, counts.ages ** min(max(1.25 * self.shape, 1), 30))
            scores = [screens.frailty_score(kinds.own[0], kinds.own[1] @ each) for each in tried]
            if scores[0] > (_SPREAD if counts.failures >= _PLENTY else -0.7) or (
                counts.failures < 3 * _PLENTY and scores[1] > 2
            ):
                found += [kinds, Frailty(counts, self.unit, size)]
        return found
