"""Fit both models of condition, and keep the one that foretells past lives better."""

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.condition.forecasts import HAZARDS
from estimation.condition.health import FEWEST_LIVES

from ...audit.cohort import Cohort
from ...site.tables import fold
from ..fits import AgeFit, Check, ConditionFit, Declined, Fit
from ..lifetime import (
    Lifetime,
)
from ..ranges import range_check, range_estimates
from . import matching
from .cuts import Cuts
from .hazards import MODEL, fit_hazards_and_chain
from .model import ProportionalHazardsFit
from .visits import visits_of

_BEATS_HAZARDS, _BEATS_AGE = 1.0, 2.0  # in standard errors


@dataclass(frozen=True, kw_only=True)
class PathsPredictBest(Check):
    """Its value is their lead in standard errors, over the hazards model or else over age alone."""

    name = "paths_predict_best"
    beats_hazards: bool


def fit_monitoring(cohort: Cohort, plain: AgeFit) -> ConditionFit | Declined | None:
    """The paths are judged on lives that they were not taught. Their rivals, being small, are not refitted."""
    wanted = None if cohort.beliefs.measures is None else set(map(fold, cohort.beliefs.measures))
    read = np.unique(cohort.common_readings.measure).tolist()
    measures = [i for i in read if wanted is None or fold(cohort.measures[i]) in wanted]
    if not measures or plain.history.repaired:
        return None
    lives, visits = visits_of(cohort, plain.history.ages)
    hazards = fit_hazards_and_chain(cohort, plain, lives, visits, measures)
    visits = visits.of(measures)
    by_age = cohort.beliefs.renewed_by_age or plain.history.renewal_ages.at_one_age
    if np.sum(lives.failed & lives.known) < FEWEST_LIVES or not len(cuts := Cuts.of(lives, visits, by_age)):
        return hazards
    rival, needed = None, _BEATS_AGE
    if isinstance(hazards, ProportionalHazardsFit):
        monitoring = hazards.monitoring
        calibration = cuts.calibration(forecast := monitoring.forecast(cohort, cuts.life, cuts.age))
        rival, needed = cuts.score(forecast), _BEATS_HAZARDS
        hazards = replace(
            hazards,
            monitoring=replace(monitoring, calibration=calibration),
            checks=(range_check(calibration),),
            estimates=(*hazards.estimates, *range_estimates(MODEL, calibration)),
        )
    elif plain.lifetime:
        rival = cuts.score(_by_age(plain.lifetime, cuts))
    banded = any(cohort.stated(cohort.beliefs.bands, cohort.measures[i]) for i in measures)
    if rival is None or banded or cohort.failure_levels.keys() >= set(measures):  # the site has said how to judge them
        return hazards
    with contextlib.suppress(NotIdentifiable):
        held = matching.held_out(lives, visits, cuts, rival)
        if held is not None and (lead := cuts.lead(scores := cuts.score(held), rival)) > needed:
            model = matching.matched(cohort, plain, lives, visits, measures, cuts.calibration(held))
            check = PathsPredictBest(passed=True, value=lead, beats_hazards=isinstance(hazards, Fit))
            gain = float(np.mean(scores - rival)) * len(np.unique(cuts.life)) + (
                hazards.gain if isinstance(hazards, Fit) else 0.0
            )
            return replace(model, checks=(check, *model.checks), gain=gain)
    return hazards


def _by_age(lifetime: Lifetime, cuts: Cuts) -> Floats:
    ends = lifetime.life.age_at(lifetime.life.cumulative_hazard(cuts.age) + HAZARDS[:, None])
    return np.maximum(ends - cuts.age, 0)
