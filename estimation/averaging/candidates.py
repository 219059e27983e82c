"""Which candidate models are worth fitting to a set of lives."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, Ints, NotIdentifiable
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
from estimation.averaging.strata import BadBatch, Frailty, LatentClasses, StepChange
from estimation.averaging.weights import ModelAverage, average_models

_PLENTY = 100  # failures, from which a score test has the power to rule out the other shapes
_LATE_START = 0.15  # of a typical age: a first failure before this leaves no room for a failure-free period
_GREATEST_SHAPE = 30
_BATCHES_TRIED = 80  # the periods with the highest scores; the others add next to nothing
_NEAR_CONSTANT = 4  # the log shape's distance from 0, in rough standard errors, within which a constant rate is tried

# The scores from which each sort of model could earn any weight. Those for few failures are more lenient.
_SHAPE_SCORE = 1.9
_STEP_SCORE = 1.6
_STEP_SCORE_IF_FEW = 1
_BATCH_SCORE = 3.0
_FRAILTY_SCORE = 0.3
_FRAILTY_SCORE_IF_FEW = -0.7
_FRAILTY_SCORE_IF_STEEPER = 2


@dataclass(frozen=True, kw_only=True)
class LivesToAverage:
    counts: Counts
    unit: Ints  # of each life
    units: Ints  # those that are in service
    fitted_on: Floats  # -inf where it is unknown
    shape: float  # of the plain Weibull

    def candidate_models(self, *, other_shapes: bool, step_change: bool, frailty: bool) -> list[CandidateModel]:
        """The Weibull, and whichever of the sorts that are asked for a score test does not rule out."""
        cumulative_hazard = self.counts.ages ** min(self.shape, _GREATEST_SHAPE)
        cumulative_hazard *= self.counts.failures / (cumulative_hazard @ self.counts.watched)
        models = [CandidateModel(self.counts)]
        if other_shapes:
            models += self._other_shapes(cumulative_hazard)
        if step_change:
            models += self._step_change(cumulative_hazard) + self._bad_batch(cumulative_hazard)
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

    def _bad_batch(self, cumulative_hazard: Floats) -> list[CandidateModel]:
        model = BadBatch(self.counts, self.fitted_on, tried=np.zeros(0, np.int64))
        if not model.periods.size:
            return []
        scores = screens.batch_scores(model, cumulative_hazard)
        likeliest = np.argsort(-scores, kind="stable")[:_BATCHES_TRIED]
        return [replace(model, tried=likeliest)] if scores.max() > _BATCH_SCORE else []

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
