"""A setting that bears on the records or the lives, and not only on their price, needs new fits."""

import contextlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from datetime import date
from pathlib import Path

from .. import logs
from ..audit.beliefs import Beliefs
from ..audit.cohort import Outline
from ..decision.stored import StoredInputs, matched
from ..nightly import stages
from ..nightly.job import Job
from ..site import Site
from ..site.settings import Settings
from ..sources.loader import Loaded
from ..workers import Workers
from .last_run import StoredClasses

_ONLY_PRICED = {"currency", "risk_horizon_days", "defaults", "cohort", "system", "plan", "renewal", "planning", "crew"}


def needs_new_fits(stored: StoredClasses, before: Settings, after: Settings) -> bool:
    if before.model_dump(exclude=_ONLY_PRICED) != after.model_dump(exclude=_ONLY_PRICED):
        return True
    if before.renewal and after.renewal and before.renewal.asset_classes != after.renewal.asset_classes:
        return True
    if after.rules.columns - before.rules.columns:  # only the columns that rules went by were stored
        return True
    ruled = zip(stored.cohorts, matched(stored.cohorts, before), matched(stored.cohorts, after), strict=True)
    return any(_basis(each, before, then) != _basis(each, after, now) for each, then, now in ruled)


def _basis(stored: StoredInputs, settings: Settings, ruled: Collection[str]) -> tuple[Beliefs, str, str | None]:
    """All of the settings that this cohort's fit rests on."""
    cohort = stored.outline
    stated = settings.policy(cohort.asset_class, cohort.component)
    answers = stored.answers.unless_stated(*stated)
    own, set_by = answers.applied_to(*stated)
    is_budgeted = bool(settings.renewal and settings.renewal.covers(cohort.asset_class))
    beliefs = Beliefs.of(own, set_by, answers, is_budgeted, ruled)
    if not cohort.measures:  # these two only bear on a model of readings
        beliefs = replace(beliefs, renewed_by_age=False, inspection_interval=None)
    if cohort.measures or not (cohort.season or cohort.beliefs.ages_by_calendar):  # no season was found, or can be
        beliefs = replace(beliefs, ages_by_calendar=False)
    return beliefs, own.age_basis, own.meter_unit


@contextlib.contextmanager
def refitted(
    published: Path, settings: Settings, as_of: date, is_selected: Callable[[Outline], bool], workers: Workers
) -> Iterator[stages.Verdicts]:
    """From a scratch copy of the records, as if the last run had not yet been made."""
    logs.info("That setting bears on the fits, so they are made again")
    with Job(Site(published.parent, settings), logs.info, dry=True, warehouse=published) as job:
        job.db.execute("update runs set published = false where run_id = (select max(run_id) from runs)")
        records = job.build_lives(Loaded(), as_of)
        classes = {cohort.asset_class for cohort in records.outlines if is_selected(cohort)}
        has_plans = records.spans_classes
        fits = stages.fit(
            stages.audit(records, workers), settings, workers, lambda cohort: has_plans or cohort.asset_class in classes
        )
        yield stages.judge(fits, workers)
