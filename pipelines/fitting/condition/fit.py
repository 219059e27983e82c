"""Fit both models of condition, and keep the one that foretells past lives better."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.calibration import Calibration
from estimation.condition.forecasts import HAZARDS
from estimation.condition.health import FEWEST_LIVES

from ...audit.cohort import Cohort
from ...site.tables import fold
from ..fits import AgeFit, Check, ConditionFit, Declined, Fit
from ..lifetime import Lifetime
from ..ranges import range_check, range_estimates
from . import matching
from .cuts import Cuts
from .hazards import MODEL, fit_hazards_and_chain
from .model import ProportionalHazardsFit
from .visits import visits_of

_BEATS_HAZARDS = 1.0  # in standard errors
_BEATS_AGE = 2.0


@dataclass(frozen=True, kw_only=True)
class PathsPredictBest(Check):
    """Its value is their lead in standard errors, over the hazards model or else over age alone."""

    name = "paths_predict_best"
    beats_hazards: bool


@dataclass(frozen=True, kw_only=True)
class _Baseline:
    """The model that the paths must beat."""

    scores: Floats  # at each cut
    lead_needed: float
    gain: float  # its own, over age alone


def fit_monitoring(cohort: Cohort, plain: AgeFit) -> ConditionFit | Declined | None:
    """The paths are cross-validated. The models that they must beat, being small, are not refitted."""
    wanted = None if cohort.beliefs.measures is None else set(map(fold, cohort.beliefs.measures))
    read = np.unique(cohort.common_readings.measure).tolist()
    measures = [i for i in read if wanted is None or fold(cohort.measures[i]) in wanted]
    if not measures or plain.history.repaired:
        return None
    lives, visits = visits_of(cohort, plain.history.ages)
    hazards = fit_hazards_and_chain(cohort, plain, lives, visits, measures)
    visits = visits.of(measures)
    renewed_by_age = cohort.beliefs.renewed_by_age or plain.history.renewal_ages.at_one_age
    if np.sum(lives.failed & lives.known) < FEWEST_LIVES:
        return hazards
    cuts = Cuts.of(lives, visits, renewed_by_age)
    if not len(cuts):
        return hazards

    if isinstance(hazards, ProportionalHazardsFit):
        forecast = hazards.monitoring.forecast(cohort, cuts.life, cuts.age)
        hazards = _calibrated(hazards, cuts.calibration(forecast))
        baseline = _Baseline(scores=cuts.score(forecast), lead_needed=_BEATS_HAZARDS, gain=hazards.gain)
    elif plain.lifetime:
        baseline = _Baseline(scores=cuts.score(_by_age(plain.lifetime, cuts)), lead_needed=_BEATS_AGE, gain=0.0)
    else:
        return hazards
    if _site_says_how_to_judge(cohort, measures):
        return hazards

    with contextlib.suppress(NotIdentifiable):
        held_out = matching.held_out(lives, visits, cuts, baseline.scores)
        if held_out is None:
            return hazards
        scores = cuts.score(held_out)
        lead = cuts.lead(scores, baseline.scores)
        if lead > baseline.lead_needed:
            fit = matching.matched(cohort, plain, lives, visits, measures, cuts.calibration(held_out))
            check = PathsPredictBest(passed=True, value=lead, beats_hazards=isinstance(hazards, Fit))
            gain_over_baseline = float(np.mean(scores - baseline.scores)) * len(np.unique(cuts.life))
            return replace(fit, checks=(check, *fit.checks), gain=gain_over_baseline + baseline.gain)
    return hazards


def _calibrated(fit: ProportionalHazardsFit, calibration: Calibration) -> ProportionalHazardsFit:
    return replace(
        fit,
        monitoring=replace(fit.monitoring, calibration=calibration),
        checks=(range_check(calibration),),
        estimates=(*fit.estimates, *range_estimates(MODEL, calibration)),
    )


def _site_says_how_to_judge(cohort: Cohort, measures: list[int]) -> bool:
    any_has_bands = any(cohort.stated(cohort.beliefs.bands, cohort.measures[measure]) for measure in measures)
    all_have_levels = cohort.failure_levels.keys() >= set(measures)
    return any_has_bands or all_have_levels


def _by_age(lifetime: Lifetime, cuts: Cuts) -> Floats:
    ends = lifetime.life.age_at(lifetime.life.cumulative_hazard(cuts.age) + HAZARDS[:, None])
    return np.maximum(ends - cuts.age, 0)
