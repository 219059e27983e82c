"""Fit both models of condition, and keep the one that foretells past lives better."""

import contextlib
from dataclasses import replace

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.condition.forecasts import HAZARDS
from estimation.condition.health import FEWEST_LIVES

from ...audit.cohort import Cohort
from ...site.tables import fold
from ..model import Check, Declined, Fitted, Model
from ..ranges import range_check, range_estimates
from . import matching
from .cuts import Cuts
from .hazards import MODEL, fit_hazards_and_chain
from .model import Monitoring
from .visits import visits_of

_BEATS_HAZARDS, _BEATS_AGE = 1.0, 2.0  # in standard errors


def fit_monitoring(cohort: Cohort, plain: Model) -> Model | Declined | None:
    """The paths are judged on lives that they were not taught. Their rivals, being small, are not refitted."""
    wanted = None if cohort.policy.measures is None else set(map(fold, cohort.policy.measures))
    read = np.unique(cohort.common_readings.measure).tolist()
    measures = [i for i in read if wanted is None or fold(cohort.measures[i]) in wanted]
    if not measures or plain.history.repaired:
        return None
    lives, visits = visits_of(cohort, plain.history.ages)
    hazards = fit_hazards_and_chain(cohort, plain, lives, visits, measures)
    visits = visits.of(measures)
    if np.sum(lives.failed & lives.known) < FEWEST_LIVES or not len(cuts := Cuts.of(lives, visits, plain.history)):
        return hazards
    rival, needed, beaten = None, _BEATS_AGE, "age alone"
    if isinstance(hazards, Model) and isinstance(monitoring := hazards.detail, Monitoring):
        calibration = cuts.calibration(forecast := monitoring.forecast(cohort, cuts.life, cuts.age))
        rival, needed, beaten = cuts.score(forecast), _BEATS_HAZARDS, "the hazards model"
        hazards = replace(
            hazards,
            detail=replace(monitoring, calibration=calibration),
            checks=(range_check(calibration),),
            estimates=(*hazards.estimates, *range_estimates(MODEL, calibration)),
        )
    elif plain.fitted:
        rival = cuts.score(_by_age(plain.fitted, cuts))
    banded = any(cohort.stated(cohort.policy.bands, cohort.measures[i]) for i in measures)
    if rival is None or banded or cohort.failure_levels.keys() >= set(measures):  # the site has said how to judge them
        return hazards
    with contextlib.suppress(NotIdentifiable):
        held = matching.held_out(lives, visits, cuts, rival)
        if held is not None and (lead := cuts.lead(scores := cuts.score(held), rival)) > needed:
            model = matching.matched(cohort, plain, lives, visits, measures, cuts.calibration(held))
            detail = f"On lives that it was not taught, matching whole paths foretells the end better than {beaten}"
            gain = float(np.mean(scores - rival)) * len(np.unique(cuts.life)) + getattr(hazards, "gain", 0.0)
            return replace(model, checks=(Check("paths_predict_best", True, lead, detail), *model.checks), gain=gain)
    return hazards


def _by_age(fitted: Fitted, cuts: Cuts) -> Floats:
    ends = fitted.life.age_at(fitted.life.cumulative_hazard(cuts.age) + HAZARDS[:, None])
    return np.maximum(ends - cuts.age, 0)
