"""Anything else to know before acting."""

from collections.abc import Sequence

import numpy as np

from estimation.arrays import Texts

from ..audit.cohort import Cohort
from ..fitting.model import Model, Note
from ..policies.recommendation import Recommendation

_OLD_METER_DAYS = 90


def written(notes: Sequence[Note], size: int) -> Texts:
    """Each position's sentences, joined."""
    text = np.full(size, "", dtype=object)
    for where, sentence in notes:
        if np.any(where):
            text = np.where(where, text + sentence + " ", text)
    return text


def warnings(cohort: Cohort, model: Model, rows: Recommendation) -> list[Note]:
    positions, limit, fitted = cohort.positions, cohort.policy.max_failure_probability, model.fitted
    unmetered = np.isnan(positions.daily_use)
    dearer = (rows.saving_per_year < -0.1 * rows.current_cost_per_year) & ~(rows.cap_cost_per_year > 0)
    over = np.zeros(cohort.size, dtype=bool)
    if limit is not None:
        over = (rows.failure_probability > limit) & ~(rows.due_date <= cohort.today)
        over |= fitted is not None and fitted.life_at().failure_probability(0.0, cohort.horizon) > limit
    return [
        (~model.history.age_known & ~unmetered, "The last renewal is not on record, so the age is a lower bound."),
        (unmetered, "It has no meter readings, so its age and due date are unknown."),
        (
            positions.last_meter_day < cohort.today - _OLD_METER_DAYS,
            "The last meter reading is old; usage since is estimated.",
        ),
        (positions.daily_use == 0, "Its meter has not moved lately, so it has no due date or yearly cost; check it."),
        (
            dearer,
            "This costs more than today's practice appears to; check the costs and the site's limits "
            "before changing it.",
        ),
        (
            positions.unread != "",
            "The latest value of " + positions.unread + " looks like a placeholder and was not used; read it again.",
        ),
        (positions.silent, "The asset has gone silent; check that it is still in service."),
        (
            over,
            "The site's cap on the failure probability is not met, and the records show no renewal that would meet it.",
        ),
    ]
