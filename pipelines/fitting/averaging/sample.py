"""A cohort's lives as the candidate models need them, and which of those models are worth fitting."""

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
from estimation.averaging.weights import ModelAverage, average_models
from estimation.grouping import openers
from estimation.life import weibull
from estimation.life.lives import Lives

from ...audit.ages import Ages
from ...audit.cohort import Cohort
from ...audit.timing import common_modes

_PLENTY = 100  # failures, from which a score test has the power to rule out the other shapes
_LATE_START = 0.15  # of a typical age: a first failure before this leaves no room for a failure-free period
_GREATEST_SHAPE = 30
_NEAR_CONSTANT = 4  # the log shape's distance from 0, in rough standard errors, within which a constant rate is tried

# The scores from which each sort of model could earn any weight. Those for few failures are more lenient.
_SHAPE_SCORE = 1.9
_STEP_SCORE = 1.6
_STEP_SCORE_IF_FEW = 1
_FRAILTY_SCORE = 0.3
_FRAILTY_SCORE_IF_FEW = -0.7
_FRAILTY_SCORE_IF_STEEPER = 2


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

    def candidate_models(self, *, other_shapes: bool, step_change: bool, frailty: bool) -> list[CandidateModel]:
        """The Weibull, and whichever of the sorts that are asked for a score test does not rule out."""
        cumulative_hazard = self.counts.ages ** min(self.shape, _GREATEST_SHAPE)
        cumulative_hazard *= self.counts.failures / (cumulative_hazard @ self.counts.watched)
        models = [CandidateModel(self.counts)]
        if other_shapes:
            models += self._other_shapes(cumulative_hazard)
        if step_change:
            models += self._step_change(cumulative_hazard)
        if frailty:
            models += self._frailty(cumulative_hazard)
        return models

    def average(self, models: list[CandidateModel]) -> ModelAverage:
        return average_models(models, np.log(self.shape))

    @property
    def _has_few_failures(self) -> bool:
        return self.counts.failures < _PLENTY

    def _other_shapes(self, cumulative_hazard: Floats) -> list[CandidateModel]:
        counts = self.counts
        models: list[CandidateModel] = []
        if abs(np.log(self.shape)) * np.sqrt(counts.failures) < _NEAR_CONSTANT:
            models.append(Constant(counts))
        if self._has_few_failures or screens.shape_score(counts, cumulative_hazard) > _SHAPE_SCORE:
            models += [LognormalLife(counts), RandomMode(counts), EarlyFailures(counts), SmoothHazard(counts)]
            first_failure = counts.ages[counts.failed > 0][0]
            if first_failure > _LATE_START:
                models.append(FailureFree(counts))
        return models

    def _step_change(self, cumulative_hazard: Floats) -> list[CandidateModel]:
        needed = _STEP_SCORE_IF_FEW if self._has_few_failures else _STEP_SCORE
        with contextlib.suppress(NotIdentifiable):
            model = StepChange(self.counts, self.fitted_on)
            if screens.step_score(model, cumulative_hazard) > needed:
                return [model]
        return []

    def _frailty(self, cumulative_hazard: Floats) -> list[CandidateModel]:
        """Assets that differ, in two latent classes or by a continuous frailty."""
        counts = self.counts
        units = int(max(self.unit.max(), self.units.max())) + 1
        if units < 2:
            return []
        latent_classes = LatentClasses(counts, self.unit, units)
        failures, watched = latent_classes.own
        score = screens.frailty_score(failures, watched @ cumulative_hazard)
        needed = _FRAILTY_SCORE_IF_FEW if self._has_few_failures else _FRAILTY_SCORE

        # Assets that differ pass for a lower shape, which then hides them; so try a higher one too.
        steeper = counts.ages ** min(max(1.25 * self.shape, 1), _GREATEST_SHAPE)
        score_if_steeper = screens.frailty_score(failures, watched @ steeper)
        may_be_hidden = counts.failures < 3 * _PLENTY and score_if_steeper > _FRAILTY_SCORE_IF_STEEPER
        if score > needed or may_be_hidden:
            return [latent_classes, Frailty(counts, self.unit, units)]
        return []
